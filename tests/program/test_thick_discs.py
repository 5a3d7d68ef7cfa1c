"""Discs with thickness: their fields against closed forms and Hankel transforms, and their runs."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from discs import Exponential, MiyamotoNagai, cartesian, errors, quadrature, sample
from support import (
    assert_healthy,
    assert_same_run,
    rms,
    snapshot,
    thorough,
    vectors,
    write_snapshot,
)

TURN = Rotation.from_euler("xz", (0.7, 1.0))


def write(x, m, v=None, path="disc.hdf5"):
    return write_snapshot(path, x, 0 * x if v is None else v, m)


def expand(ascf, x, m, *words):
    return ascf("expand", write(x, m), "-o", "c.hdf5", "--force", "--accuracy", 3e-5, *words).stderr


def pull(ascf, points, source="c.hdf5", *words):
    return vectors(ascf.field(source, points, *words), "a")


@pytest.mark.parametrize(
    "disc",
    [
        thorough(MiyamotoNagai(0.03)),
        thorough(MiyamotoNagai(0.3)),
        thorough(Exponential(0.1, "sech2")),
        Exponential(0.1, "exponential", bar=1.5),
        thorough(Exponential(0.08, "exponential", flare=0.4)),
    ],
)
def test_truncation_leaves_under_half_a_per_cent(ascf, disc):
    assert "geometry: thick-disc" in expand(ascf, *quadrature(disc))
    points = sample(disc, 100)[0]
    assert errors(pull(ascf, points), disc.acceleration(points))[0] < 0.005


@pytest.mark.thorough
def test_the_field_is_right_on_the_axis_in_the_plane_and_far_away(ascf):
    disc = MiyamotoNagai(0.1)
    x, m = quadrature(disc)
    expand(ascf, TURN.apply(x), m)
    directions = np.array([[0, 0, 1], [0, 0, -1], [1, 0, 0], [0.6, 0, 0.8]])
    points = (np.geomspace(0.03, 1e7, 18)[:, None, None] * directions).reshape(-1, 3)
    true = disc.acceleration(points)
    missed = TURN.inv().apply(pull(ascf, TURN.apply(points))) - true
    assert (np.linalg.norm(missed, axis=1) < 0.005 * np.linalg.norm(true, axis=1)).all()


def test_a_tilted_disc_is_found_and_a_wrong_basis_is_not_taken_in_silence(ascf):
    x, m = sample(Exponential(0.1, "sech2"), 5000)
    expand(ascf, TURN.apply(x), m, "--nmax", 2, "--mmax", 1)
    with h5py.File("c.hdf5") as file:
        assert file["halo"].attrs["geometry"] == b"thick-disc"
        np.testing.assert_allclose(file["halo/axis"][0], TURN.apply([0, 0, 1]), atol=0.003)
    for words, warning in [
        (("--axis", "0,0,1"), "set axis: track"),
        (("--basis", "hernquist"), "a sphere's basis cannot hold that"),
    ]:
        assert warning in expand(ascf, TURN.apply(x), m, "--nmax", 2, "--mmax", 1, *words)
    ascf.refuses(
        "expand",
        "disc.hdf5",
        "-o",
        "d.hdf5",
        "--basis",
        "plummer",
        "--axis",
        "track",
        saying="thick disc",
    )


def small_galaxy(turn):
    """A cool disc on circular orbits in a live Plummer halo."""
    x, m = sample(Exponential(0.15, "sech2"), 2000)
    omega = np.sqrt(5 / (9 + x[:, 0] ** 2 + x[:, 1] ** 2) ** 1.5)
    v = omega[:, None] * np.cross([0, 0, 1], x) + np.random.default_rng(1).normal(0, 0.06, x.shape)
    disc = {"file": write(turn.apply(x), 0.2 * m, turn.apply(v))}
    halo = {"model": "plummer", "mass": 5, "scale": 3, "cutoff": 30, "count": 3000}
    components = [
        {"name": "disc", "particles": disc, "block_size": 700, "basis": {"nmax": 3, "lmax": 2}},
        {"name": "halo", "particles": halo, "basis": {"nmax": 3, "lmax": 2}},
    ]
    return {"components": components, "time": {"end": 2}, "output": {"snapshot_every": 1}}


def test_a_tilted_galaxy_keeps_its_energy_and_its_bits(ascf):
    config = small_galaxy(TURN)
    table = ascf.run(config, "whole")
    assert_healthy("whole")
    assert abs(table["energy_error"]).max() < 1e-4
    spin = vectors(table, "disc.l")[-1]
    assert vectors(table, "disc.axis_")[-1] @ spin > 0.999 * np.linalg.norm(spin)
    for end, ranks in ((1, 3), (2, 1)):
        ascf.run(config, "parts", "--resume", time__end=end, ranks=ranks)
    assert_same_run("whole", "parts")


@pytest.mark.thorough
def test_a_tracked_axis_follows_a_disc_that_tips_and_a_fixed_one_warns(ascf):
    """A harmonic well that is steeper along a slanted line makes the whole disc precess."""
    x, m = sample(Exponential(0.05, "sech2"), 2000)
    line = np.array([0, np.sin(0.3), np.cos(0.3)])
    tensor = -np.eye(3) - 0.1 * np.outer(line, line)
    config = {
        "components": [
            {"name": "disc", "particles": {"file": write(x, 1e-3 * m, np.cross([0, 0, 1], x))}}
        ],
        "external": [{"model": "tide", "tensor": [*np.diag(tensor), 0, 0, tensor[1, 2]]}],
        "time": {"end": 20},
        "output": {"snapshot_every": 20},
    }
    settings = {"disc__basis": "{nmax: 2, lmax: 2}", "disc__centre": "[0, 0, 0]"}
    table = ascf.run(config, disc__axis="track", **settings)
    end = snapshot("out")
    normal = np.linalg.eigh(end.x.T @ end.x)[1][:, 0]
    assert abs(normal[2]) < 0.98
    assert abs(vectors(table, "disc.axis_")[-1] @ normal) > 0.9998
    assert (
        rms(pull(ascf, end.x[:50], "out") - pull(ascf, end.x[:50], "out/snapshot_0001.hdf5"))
        < 1e-15
    )
    done = ascf("run", "run.yaml", output__directory="fixed", disc__axis="[0, 0, 1]", **settings)
    assert "set axis: track" in done.stderr


def test_the_diagnostics_of_a_bar_that_turns_and_buckles(ascf):
    x, m = sample(Exponential(0.1, "sech2"), 20000)
    wave = np.exp(2j * np.arctan2(x[:, 1], x[:, 0]))
    m, bent = m * (1 + 0.5 * wave.real), x + [0, 0, 0.05] * wave.real[:, None]
    bent = Rotation.from_euler("z", 0.4).apply(bent)
    particles = {"file": write(bent, m, 0.7 * np.cross([0, 0, 1], bent))}
    config = {"components": [{"name": "disc", "particles": particles, "centre": [0, 0, 0]}]}
    table = ascf.run(config, time="{step: 0.1, end: 0}", disc__basis="{nmax: 2, lmax: 2}")
    found = {name.removeprefix("disc."): values[0] for name, values in table.items()}
    assert found["pattern_speed"] == pytest.approx(0.7, rel=1e-9)
    assert found["bar_angle"] == pytest.approx(0.4, abs=0.04)
    assert found["bar_strength"] == pytest.approx(0.25, rel=0.08)
    assert found["buckling"] == pytest.approx(0.025, rel=0.1)
    assert found["height"] == pytest.approx(np.sqrt(0.01 * np.pi**2 / 12 + 0.05**2 / 2), rel=0.03)
    offsets = (bent - np.average(bent, 0, m))[:, :2]
    assert table["disc.lz"][0] == pytest.approx(0.7 * m @ (offsets**2).sum(1))


@pytest.mark.thorough
def test_orbits_and_tracers_in_a_tilted_disc_are_those_of_the_closed_form(ascf):
    x, m = quadrature(MiyamotoNagai(0.2))
    expand(ascf, TURN.apply(x), m)
    start = np.array([[1.5, 0, 0.1, 0, 0.45, 0.05], [0, 3, 1, -0.4, 0, 0]])
    np.savetxt(
        "stars.txt",
        np.hstack([TURN.apply(start[:, :3]), TURN.apply(start[:, 3:])]),
        header="x y z vx vy vz",
    )
    found = ascf.table("orbits", "c.hdf5", "--particles", "stars.txt", "--to", 20, "--every", 20)
    np.savetxt("flat.txt", start, header="x y z vx vy vz")
    config = {
        "components": [{"name": "stars", "tracer": True, "particles": {"file": "flat.txt"}}],
        "external": [{"model": "miyamoto-nagai", "mass": 1, "a": 1, "b": 0.2}],
        "time": {"step": 0.01, "end": 20},
    }
    ascf.run(config)
    np.testing.assert_allclose(vectors(found, "")[2:], TURN.apply(snapshot("out").x), atol=0.02)


@pytest.mark.thorough
def test_a_recorded_galaxy_moves_tracers_as_its_run_did(ascf):
    config = small_galaxy(TURN)
    ascf.ics({"model": "plummer", "count": 50}, "stars.hdf5")
    stars = {"name": "stars", "tracer": True, "particles": {"file": "stars.hdf5"}}
    time = {"step": 0.02, "end": 1}
    config["components"].append(stars)
    ascf.run({**config, "time": time}, "live", output__coefficients_every=0.02)
    recorded = {"model": "recorded", "file": "live/coefficients.hdf5"}
    ascf.run({"components": [stars], "external": [recorded], "time": time}, "replay")
    np.testing.assert_allclose(snapshot("replay").x, snapshot("live", 3).x, atol=1e-5)
    ascf("growth", "live", "--component", "disc", "--m", 2)


def export_a_barred_disc(ascf):
    x, m = sample(Exponential(0.1, "exponential", bar=1.5), 20000)
    expand(ascf, TURN.apply(x) + 1, m, "--centre", "track")
    ascf("export", "c.hdf5", "--format", "agama", "-o", "disc.ini")
    return x


@pytest.mark.thorough
def test_a_disc_is_exported_for_agama_alone(ascf):
    export_a_barred_disc(ascf)
    assert "CylSpline" in Path("disc.ini").read_text()
    ascf.refuses("export", "c.hdf5", "--format", "galpy", saying="agama")


@pytest.mark.agama
def test_agama_gets_the_same_forces(ascf):
    agama = pytest.importorskip("agama")
    x = export_a_barred_disc(ascf)
    points = TURN.apply(np.r_[x[:200], 30 * x[:20]]) + 1
    assert errors(agama.Potential("disc.ini").force(points), pull(ascf, points))[0] < 1e-3


@pytest.mark.thorough
def test_a_ring_is_centred_on_its_middle_and_needs_more_orders(ascf):
    rng = np.random.default_rng(2)
    R, phi, z = (
        rng.normal(2, 0.15, 20000),
        rng.uniform(0, 2 * np.pi, 20000),
        rng.normal(0, 0.05, 20000),
    )
    x, m = cartesian(R, phi, z) + 5, np.full(20000, 1 / 20000)
    assert "raise basis.nmax" in expand(ascf, x, m, "--centre", "track")
    assert "warning" not in expand(ascf, x, m, "--centre", "track", "--nmax", 32, "--mmax", 1)
    with h5py.File("c.hdf5") as file:
        np.testing.assert_allclose(file["halo/centre"][0], 5, atol=0.1)


def test_a_field_is_refused_where_its_disc_turns_over(ascf):
    x, m = sample(Exponential(0.1, "sech2"), 1000)
    turns = [Rotation.from_euler("yx", (0.03, angle)) for angle in (0, 1, 2, 3.05, 3.25)]
    files = [write(turn.apply(x), m, path=f"{i}.hdf5") for i, turn in enumerate(turns)]
    ascf("expand", *files, "-o", "c.hdf5", "--nmax", 1, "--mmax", 1)
    ascf("field", "c.hdf5", "--grid", "1,1,1", "--time", 0.5)
    ascf.refuses("field", "c.hdf5", "--grid", "1,1,1", "--time", 3.5, saying="turns over")
