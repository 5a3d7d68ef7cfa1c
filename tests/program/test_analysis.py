"""expand, field, orbits, export and growth."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import interpolate, special

from support import everything, halo, read_table, rms, snapshot, vectors, write_config

POINTS = np.random.default_rng(2).normal(size=(40, 3))


def test_expand_gives_the_coefficients_of_the_run(ascf):
    ascf.run(halo(9000, output={"snapshot_every": 0.5, "variance": True}), forces__accuracy=1e-10)
    words = (
        *sorted(Path("out").glob("snapshot_*"), reverse=True),
        "--basis",
        "plummer",
        "--nmax",
        4,
        "--lmax",
        2,
        "--variance",
    )
    ascf("expand", *words, "-o", "one.hdf5")
    ascf("expand", *words, "-o", "three.hdf5", ranks=3)
    assert Path("one.hdf5").read_bytes() == Path("three.hdf5").read_bytes()
    with h5py.File("one.hdf5") as ours, h5py.File("out/coefficients.hdf5") as runs:
        for name in ("time", "coefficients", "variance"):
            np.testing.assert_allclose(
                ours["halo"][name], runs["halo"][name], rtol=1e-10, atol=1e-14
            )


@pytest.mark.thorough
def test_expand_finds_the_centre_and_a_basis(ascf):
    ascf.ics({"model": "hernquist", "count": 50000, "position": [7, 0, 0]})
    ascf("expand", "ics.hdf5", "--centre", "track", "--lmax", 2, "-o", "c.hdf5")
    assert ascf.field("c.hdf5", [[8, 0, 0]])["ax"][0] == pytest.approx(-0.25, rel=0.03)


def test_a_series_is_interpolated_as_it_is_asked_to_be(ascf):
    """A ball far from the origin, whose mass and place are polynomials in time."""
    times, ball = np.array([0.1, 0.2, 0.4, 0.5, 0.8, 0.9]), np.vstack([POINTS, -POINTS] * 2)
    for t in times:
        rows = np.column_stack(
            [np.full(160, (1 + t**3) / 160), np.add(ball, [50 + 9 * t**2, 0, 0])]
        )
        np.savetxt(f"{t}.txt", rows, header=f"time = {t}\nm x y z")
    np.savetxt("centres.txt", [[t, 50 + 9 * t**2, 0, 0] for t in (0, 0.3, 1)])
    words = (*(f"{t}.txt" for t in times), "--basis", "plummer", "--nmax", 0, "--lmax", 0)
    words += ("--units", "galactic", "-o", "c.hdf5", "--force")
    assert "use --centre track" in ascf("expand", *words).stderr
    ascf("expand", *words, "--centres", "centres.txt", "--interpolation", "smooth")
    smooth = ascf.table("field", "c.hdf5", "--grid", f"{50 + 9 * 0.7**2}:150:2,0,0", "--time", 0.7)
    far = ascf.table("field", "c.hdf5", "--grid", f"{150 - 9 * 0.45},0,0", "--time", 0.2)
    assert abs(smooth["ax"][0]) < 1e-6
    assert smooth["potential"][1] / far["potential"][0] == pytest.approx(1.343 / 1.008, rel=1e-12)

    with h5py.File("c.hdf5", "a") as file:  # As an earlier version wrote it.
        del file["halo"].attrs["interpolation"]
    old = ascf("field", "c.hdf5", "--grid", f"{50 + 9 * (0.25 + 2 * 0.64) / 3},0,0", "--time", 0.7)
    assert "its times are scale factors" in old.stderr
    assert abs(read_table(old.stdout)["ax"][0]) < 1e-6


def test_the_field_is_exact_at_stored_times_and_refused_outside(ascf):
    ascf.run(everything(), output__coefficients_every=0.2)
    for number, time in enumerate((0, 0.4, 0.8, 1.2)):
        series, alone = (
            ascf.field("out", POINTS, "--time", time),
            ascf.field(f"out/snapshot_{number:04}.hdf5", POINTS),
        )
        for name, values in alone.items():
            np.testing.assert_allclose(series[name], values, rtol=1e-14)
    parts = [ascf.field("out", POINTS, "--component", name)["ax"] for name in ("halo", "satellite")]
    np.testing.assert_allclose(sum(parts), alone["ax"], atol=1e-15)
    for time in (-0.01, 1.21):
        ascf.refuses(
            "field", "out", "--grid", "1,1,1", "--time", time, saying="covers t = 0 to 1.2"
        )
    ascf.refuses(
        "field", "out", "--grid", "1,1,1", "--component", "hallo", saying="halo, satellite"
    )


def test_force_and_density_are_the_potentials_derivatives(ascf):
    ascf.run(
        halo(lmax=4),
        halo__centre="track",
        halo__particles__stretch="[1, 0.7, 0.5]",
        halo__basis__scale=2,
    )
    table = ascf.table(
        "field", "out", "--time", 0.73, "--grid", "0.499:0.501:3,0.299:0.301:3,-0.201:-0.199:3"
    )
    potential = table["potential"].reshape(3, 3, 3)
    lines = potential[:, 1, 1], potential[1, :, 1], potential[1, 1, :]
    np.testing.assert_allclose(
        vectors(table, "a")[13], [(a - c) / 2e-3 for a, _, c in lines], rtol=1e-5
    )
    assert 4 * np.pi * table["density"][13] == pytest.approx(
        sum(a - 2 * b + c for a, b, c in lines) / 1e-6, rel=1e-4
    )


@pytest.mark.thorough
def test_a_replayed_orbit_converges_as_the_cadence_shrinks(ascf):
    config = halo(step=0.01, end=8, output={"snapshot_every": 8})
    misses = []
    for every in (0.4, 0.1, 0.01):
        ascf.run(
            config,
            f"out{every}",
            output__coefficients_every=every,
            halo__centre="track",
            halo__particles__velocity="[0.1, 0, 0]",
        )
        words = (
            "--particles",
            f"out{every}/snapshot_0000.hdf5",
            "--last-id",
            50,
            "--step",
            0.01,
            "--every",
            8,
        )
        table = ascf.table("orbits", f"out{every}", *words)
        misses.append(rms(vectors(table, "")[50:] - snapshot(f"out{every}").x[:50]))
    print(misses)
    assert misses[0] > 5 * misses[1] > 25 * misses[2]
    assert misses[2] < 3e-5


@pytest.mark.thorough
def test_orbits_go_backwards_on_any_number_of_ranks(ascf):
    ascf.run(halo(5000, step=0.02), output__coefficients_every=0.02)
    words = ("orbits", "out", "--particles", "out/snapshot_0001.hdf5", "--to", 0, "--every", 1)
    assert ascf(*words).stdout == ascf(*words, ranks=3).stdout
    table = ascf.table(*words)
    np.testing.assert_allclose(
        vectors(table, "")[5000:], snapshot("out/snapshot_0000.hdf5").x, atol=2e-4
    )
    np.savetxt("six.txt", [[1, 0, 0, 0, 0.5, 0]])
    steady = ascf.table("orbits", "out/snapshot_0001.hdf5", "--particles", "six.txt", "--to", 30)
    assert np.ptp(steady["potential"] + (vectors(steady, "v") ** 2).sum(axis=1) / 2) < 1e-4


def test_a_recorded_run_is_an_external_field(ascf):
    ascf.run(halo(step=0.02, end=2), "first", output__coefficients_every=0.02)
    tracers = {"tracer": True, "particles": {"file": "first/snapshot_0000.hdf5"}}
    config = {
        **halo(step=0.02, end=2),
        "components": [tracers],
        "external": [{"model": "recorded", "file": "first/coefficients.hdf5"}],
    }
    ascf.run(config, ranks=2)
    np.testing.assert_allclose(snapshot("out").x, snapshot("first").x, atol=1e-4)
    ascf.refuses(
        "run",
        write_config(config),
        time__end=3,
        output__directory="longer",
        saying="covers t = 0 to 2",
    )


def test_agamas_table_holds_the_field(ascf):
    ascf.run(halo(end=0, lmax=3), halo__particles__stretch="[1, 0.7, 0.5]")
    done = ascf("export", "out", "--format", "agama")
    assert float(done.stderr.split()[-1]) < 1e-3
    values = np.loadtxt(done.stdout.partition("#Phi\n")[2].partition("\n\n")[0].splitlines())
    r, azimuth = np.linalg.norm(POINTS, axis=1), np.arctan2(POINTS[:, 1], POINTS[:, 0])
    terms = interpolate.CubicSpline(np.log(values[:, 0]), values[:, 1:])(np.log(r))
    potential = 0
    for l in range(4):
        for m in range(-l, l + 1):
            k = abs(m)
            norm = np.sqrt(
                (2 if m else 1) * (2 * l + 1) * special.factorial(l - k) / special.factorial(l + k)
            )
            wave = np.cos(k * azimuth) if m >= 0 else np.sin(k * azimuth)
            potential += (
                terms[:, l * l + l + m] * norm * special.lpmv(k, l, POINTS[:, 2] / r) * wave
            )
    np.testing.assert_allclose(potential, ascf.field("out", POINTS)["potential"], rtol=1e-5)


def test_growth_recovers_a_known_mode_from_noise(ascf):
    ascf.run(
        halo(200, end=100, step=0.5), output__coefficients_every=0.5, time__stop_if_ruined="false"
    )
    with h5py.File("out/coefficients.hdf5", "r+") as file:
        t = file["halo/time"][:][:, None]
        wave = 1e-5 * np.exp(0.08 * t + 2j * 0.3 * t) * [1, -0.5j, 0.2, 0, 0]
        c = np.random.default_rng(3).normal(0, 2e-5, file["halo/coefficients"].shape)
        c[:, :, 8] += wave.real
        c[:, :, 4] += wave.imag
        file["halo/coefficients"][:] = c
    fit = ascf.json("growth", "out")
    assert fit["m"] == 2
    assert abs(fit["growth_rate"] - 0.08) < 3 * fit["growth_rate_error"] < 0.005
    assert abs(fit["pattern_speed"] - 0.3) < 3 * fit["pattern_speed_error"] < 0.005
    ascf.refuses("growth", "out", "--from", 99, saying="at least 8 rows")


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "lmax"), [("hernquist", 6), ("hernquist", 3), ("kuzmin", 6)])
def test_many_points_get_the_field_that_a_few_do(ascf, name, lmax):
    ascf.run(halo(500, name, end=0, nmax=10, lmax=lmax))
    rng = np.random.default_rng(1)
    points = rng.normal(size=(17000, 3)) * np.exp(rng.normal(0, 2, (17000, 1)))
    points[:2] = [[0, 0, 0], [1e9, 0, 0]]
    points[:, 2] *= name == "hernquist"
    many, few = ascf.field("out", points), ascf.field("out", points[:500])
    np.testing.assert_allclose(many["potential"][:500], few["potential"], rtol=1e-12)
    missed = np.linalg.norm(vectors(many, "a")[:500] - vectors(few, "a"), axis=1)
    assert (missed <= 1e-9 * np.linalg.norm(vectors(few, "a"), axis=1)).all()
    assert np.median(abs(many["density"][1:500] / few["density"][1:] - 1)) < 1e-8
