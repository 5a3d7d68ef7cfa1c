"""Levels, centres, components, bodies, external fields, units and diagnostics."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import integrate

from support import halo, snapshot, thorough, vectors, write_config, write_snapshot

START = np.array([[1.0, 0.2, 0.3, 0.1, 0.7, 0.2]])


def tracer_in(ascf, external, end=4):
    write_snapshot("one.hdf5", START[:, :3], START[:, 3:], [1.0])
    config = {
        "components": [{"tracer": True, "particles": {"file": "one.hdf5"}}],
        "external": external,
    }
    ascf.run(config, time__step=5e-4, time__end=end, output__coefficients_every=1)
    return snapshot("out").rows()[0, 1:]


def integrate_orbit(acceleration, end=4):
    def slope(t, w):
        return [*w[3:], *acceleration(t, w[:3])]

    return integrate.solve_ivp(slope, (0, end), START[0], "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]


def smooth_step(s):
    s = np.clip(s, 0, 1)
    return s**3 * (10 - 15 * s + 6 * s**2)


def softened(x, mass=1.0, softening=0.5):
    return -mass * x / (x @ x + softening**2) ** 1.5


POINT = {"model": "point-mass", "mass": 1, "softening": 0.5}
TENSOR = np.array([[-1, 0.1, 0.2], [0.1, -0.5, 0.3], [0.2, 0.3, -2]])


@pytest.mark.parametrize(
    ("external", "acceleration"),
    [
        ([POINT], lambda t, x: softened(x)),
        (
            [{"model": "plummer", "scale": 0.5, "mass": 0.4}, {**POINT, "mass": 0.6}],
            lambda t, x: softened(x),
        ),
        ([{"potential": "-1/sqrt(0.25 + r^2)"}], lambda t, x: softened(x)),
        ([{"model": "tide", "tensor": [-1, -0.5, -2, 0.1, 0.2, 0.3]}], lambda t, x: TENSOR @ x),
        (
            [{**POINT, "grow": [0.5, 2], "fade": [3, 5]}],
            lambda t, x: (
                softened(x) * smooth_step((t - 0.5) / 1.5) * (1 - smooth_step((t - 3) / 2))
            ),
        ),
        (
            [{**POINT, "position": [0.2, 0, 0], "velocity": [0, 0.1, 0]}],
            lambda t, x: softened(x - [0.2, 0.1 * t, 0]),
        ),
        ([{**POINT, "path": "path.txt"}], lambda t, x: softened(x - [0.3 * np.sin(t), 0, 0.1 * t])),
    ],
)
def test_orbits_in_external_fields_follow_closed_forms(ascf, external, acceleration):
    t = np.linspace(-1, 5, 200)
    np.savetxt("path.txt", np.column_stack([t, 0.3 * np.sin(t), 0 * t, 0.1 * t]))
    np.testing.assert_allclose(tracer_in(ascf, external), integrate_orbit(acceleration), atol=3e-6)


def test_a_path_must_cover_the_run(ascf):
    Path("path.txt").write_text("t x y z\n0 0 0 0\n0.5 1 0 0\n")
    ascf.refuses(
        "run",
        write_config(halo(external=[{**POINT, "path": "path.txt"}])),
        saying="covers t = 0 to 0.5",
    )


@pytest.mark.parametrize("levels", [1, 3])
def test_the_energy_budget_includes_the_work_of_external_fields(ascf, levels):
    bar = {
        "model": "bar",
        "mass": 0.3,
        "a": 1,
        "b": 0.3,
        "c": 0.3,
        "pattern_speed": 0.7,
        "grow": [0, 3],
    }
    passing = {**POINT, "mass": 0.2, "position": [-3, 1, 0], "velocity": [1, 0, 0], "fade": [3, 5]}
    table = ascf.run(halo(step=0.02, end=6, external=[bar, passing]), time__levels=levels)
    assert abs(table["work"][-1] / table["energy"][0]) > 0.5
    assert abs(table["energy_error"]).max() < 2e-4


def test_a_body_and_the_halo_pull_on_each_other(ascf):
    body = {
        "name": "body",
        "mass": 1e-9,
        "softening": 0.03,
        "position": [2, 0, 0],
        "velocity": [0, 2 / 5**0.75, 0],
    }
    config = halo(48000, end=10, lmax=0, bodies=[body])
    light = ascf.run(config, "light", halo__particles__quiet_start="mirror")
    angle = light["time"] / 5**0.75
    np.testing.assert_allclose(
        vectors(light, "body.")[:, :2], 2 * np.c_[np.cos(angle), np.sin(angle)], atol=0.1
    )
    heavy = ascf.run(
        config,
        "heavy",
        body__mass=0.1,
        body__softening=0.3,
        halo__particles__count=5000,
        halo__basis__lmax=4,
        halo__centre="track",
    )
    change = 0.1 * np.linalg.norm(vectors(heavy, "body.v")[-1] - body["velocity"])
    assert np.linalg.norm(vectors(heavy, "p")[-1] - vectors(heavy, "p")[0]) < 0.02 * change
    assert abs(heavy["energy_error"]).max() < 2e-3


@pytest.mark.thorough
def test_sixteen_components_on_one_basis_move_as_one(ascf):
    ascf.ics({"model": "plummer", "count": 1600})
    whole = ascf.run(halo(), "whole", halo__particles="{file: ics.hdf5}")
    basis = halo()["components"][0]["basis"]
    parts = [
        {
            "particles": {"file": "ics.hdf5", "first_id": 100 * i + 1, "last_id": 100 * i + 100},
            "basis": basis,
        }
        for i in range(16)
    ]
    split = ascf.run({**halo(), "components": parts}, "split", ranks=2)
    np.testing.assert_allclose(split["energy"], whole["energy"], rtol=1e-6)
    np.testing.assert_allclose(
        np.vstack([snapshot("split", i + 1).x for i in range(16)]), snapshot("whole").x, atol=1e-4
    )


def test_tracers_follow_their_twins_and_exert_nothing(ascf):
    ascf.ics({"model": "plummer", "count": 1000})
    config = halo()
    config["components"][0]["particles"] = {"file": "ics.hdf5"}
    ascf.run(config, "alone")
    config["components"].append(
        {"name": "twins", "tracer": True, "particles": {"file": "ics.hdf5"}}
    )
    ascf.run(config)
    np.testing.assert_array_equal(snapshot("out").x, snapshot("alone").x)
    np.testing.assert_allclose(snapshot("out", 2).x, snapshot("out").x, rtol=0, atol=1e-12)
    assert not snapshot("out", 2).m.any()


@pytest.mark.thorough
def test_levels_match_a_short_global_step(ascf):
    config = halo(10000, "hernquist", step=0.4, end=4, nmax=6)
    tables = {
        "long": ascf.run(config, "long"),
        "levels": ascf.run(config, "levels", time__levels=7),
        "short": ascf.run(config, "short", time__step=0.4 / 64),
    }
    positions = {name: snapshot(name).x[np.argsort(snapshot(name).ids)] for name in tables}
    cusp = np.linalg.norm(positions["short"], axis=1) < 0.3
    miss = {
        name: np.median(np.linalg.norm(x - positions["short"], axis=1)[cusp])
        for name, x in positions.items()
    }
    assert miss["levels"] < miss["long"] / 100
    assert (
        abs(tables["levels"]["energy_error"]).max() < abs(tables["long"]["energy_error"]).max() / 30
    )


@pytest.mark.thorough
def test_changing_level_does_not_make_energy_drift(ascf):
    """Tracers change level on each of their tens of orbits through a fixed cusp."""
    stars = {"tracer": True, "particles": {"model": "hernquist", "count": 4000}}
    config = {"components": [stars], "external": [{"model": "hernquist"}]}
    ascf.run(config, time="{step: 2, levels: 8, step_fraction: 0.2, end: 200}")
    energy = []
    for p in map(snapshot, sorted(Path("out").glob("snapshot_*.hdf5"))):
        energy.append(((p.v**2).sum(axis=1) / 2 - 1 / (1 + p.r))[np.argsort(p.ids)])
    change = (energy[-1] - energy[0])[energy[0] < -0.3]
    assert abs(change.mean()) < 2e-4
    assert change.std() < 1.5e-3


def test_a_step_that_is_left_out_is_chosen(ascf):
    """The core's dynamical time is 1, and the median particle's is 2."""
    config = write_config(halo(step=None, end=1))
    said = ascf("check", config, time__levels=1).stderr
    assert "chose time.step: 0.05;" in said or "chose time.step: 0.02;" in said
    assert "chose time.step: 0.2;" in ascf("check", config).stderr


@pytest.mark.thorough
def test_an_off_centre_halo_is_found_or_warned_about(ascf):
    config = halo(20000, "hernquist", end=2, lmax=4)
    config["components"][0]["particles"].update(position=[5, -3, 2], velocity=[0.3, 0, 0])
    assert (
        "far off its fixed centre"
        in ascf(
            "run", write_config(config), output__directory="fixed", halo__centre="[0, 0, 0]"
        ).stderr
    )
    table = ascf.run(config)
    path = np.outer(table["time"], [0.3, 0, 0]) + np.array([5, -3, 2])
    np.testing.assert_allclose(vectors(table, "halo."), path, atol=0.03)
    with h5py.File("out/coefficients.hdf5") as file:
        np.testing.assert_array_equal(file["halo/centre"], vectors(table, "halo."))


def test_momentum_drifts_unless_it_is_corrected(ascf):
    free = ascf.run(halo(end=20), "free")["momentum_drift"]
    held = ascf.run(halo(end=20), "held", forces__conserve_momentum=True)["momentum_drift"]
    assert held.max() < free.max() / 10


@pytest.mark.parametrize(
    ("settings", "frozen"),
    [
        ({"freeze": "all"}, range(9)),
        ({"freeze": "monopole"}, [0]),
        ({"live_m": [1]}, [0, 2, 4, 6, 8]),
    ],
)
def test_frozen_terms_stay_and_energy_is_kept(ascf, settings, frozen):
    config = halo(step=0.02, end=3)
    config["components"][0]["basis"].update(settings)
    assert abs(ascf.run(config)["energy_error"]).max() < 1e-5
    with h5py.File("out/coefficients.hdf5") as file:
        c = file["halo/coefficients"][:]
    assert list(np.flatnonzero((c == c[0]).all(axis=(0, 1)))) == list(frozen)


@pytest.mark.thorough
def test_the_recorded_variance_is_the_scatter_among_samples(ascf):
    ratios = []
    for seed in range(4):
        ascf.run(
            halo(end=0, nmax=8, lmax=6),
            f"out{seed}",
            halo__particles__seed=seed,
            output__variance=True,
        )
        with h5py.File(f"out{seed}/coefficients.hdf5") as file:
            ratios += list(
                (file["halo/coefficients"][0] ** 2 / file["halo/variance"][0]).ravel()[1:]
            )
    assert np.mean(ratios) == pytest.approx(1, abs=4 * np.sqrt(2 / len(ratios)))


@pytest.mark.parametrize(("precision", "rounding"), [("mixed", 1e-6), thorough("double", 1e-8)])
def test_physical_units_are_n_body_units_scaled(ascf, precision, rounding):
    gravity, mass, length = 4.300917270e-6, 1e12, 20.0  # In kpc, Msun and km/s.
    speed = np.sqrt(gravity * mass / length)
    gigayear = 0.9777922217 * length / speed
    body = {"name": "body", "mass": 0.01, "softening": 0.1, "position": [1, 0, 0]}
    plain = ascf.run(halo(model="hernquist", bodies=[body]), "plain", forces__precision=precision)
    scaled = ascf.run(
        halo(model="hernquist", step=f"{50 * gigayear} Myr", end=f"{gigayear} Gyr", bodies=[body]),
        "scaled",
        forces__precision=precision,
        units="{length: kpc, mass: Msun, velocity: km/s}",
        halo__particles__mass="1e12 Msun",
        halo__particles__scale="20000 pc",
        halo__basis__scale=20,
        body__mass=1e10,
        body__softening=2,
        body__position="[0.02 Mpc, 0, 0]",
    )
    np.testing.assert_allclose(
        snapshot("scaled").x / length, snapshot("plain").x, rtol=1e-6, atol=1e-6
    )
    np.testing.assert_allclose(scaled["energy"] / (mass * speed**2), plain["energy"], rtol=rounding)
    assert scaled["G"][0] == pytest.approx(gravity, rel=1e-9)
    for name, group in (
        ("coefficients", "/"),
        ("snapshot_0001", "ascf"),
        ("snapshot_0001", "Units"),
    ):
        with h5py.File(f"scaled/{name}.hdf5") as file:
            assert file[group].attrs["G"] == scaled["G"][0]


@pytest.mark.thorough
def test_the_diagnostics_recover_what_was_put_in(ascf):
    config = halo(200000, "hernquist", end=0)
    table = ascf.run(config, "radial", halo__particles__anisotropy=0.3)
    for share in (0.01, 0.1, 0.25, 0.5, 0.75, 0.9):
        assert table[f"halo.r{100 * share:.0f}"][0] == pytest.approx(
            1 / (share**-0.5 - 1), rel=0.03
        )
    assert table["halo.anisotropy"][0] == pytest.approx(0.3, abs=0.015)
    table = ascf.run(config, "flat", halo__particles__stretch="[0.8, 0.5, 1]")
    assert (table["halo.b_over_a"][0], table["halo.c_over_a"][0]) == pytest.approx(
        (0.8, 0.5), abs=0.01
    )
    assert sum(table[f"halo.power_l{l}"][0] for l in range(3)) == pytest.approx(
        -table["potential"][0]
    )
    table = ascf.run(config, "hot", halo__particles__velocity_factor=1.6)
    p = snapshot("hot")
    bound = (p.v**2).sum(axis=1) / 2 < 1 / (1 + p.r)
    assert table["halo.bound_mass"][0] == pytest.approx(bound.mean(), abs=0.005)


@pytest.mark.thorough
def test_radii_follow_an_explosion_until_they_leave_the_bins(ascf):
    """Free tracers with v = x expand by 1 + t, too fast for a message's range of bins to follow."""
    x = np.random.default_rng(1).normal(size=(4000, 3))
    np.savetxt("cloud.txt", np.column_stack([x, x]), header="x y z vx vy vz")
    cloud = {"name": "cloud", "tracer": True, "particles": {"file": "cloud.txt"}, "centre": [0] * 3}
    config = {"components": [cloud], "external": [{"model": "plummer", "mass": 1e-30}]}
    table = ascf.run(
        {**config, "time": {"step": 2e5, "end": 1e6}}, output__coefficients_every=2e5, ranks=2
    )
    radius = np.linalg.norm(x, axis=1)
    for percent in (10, 50):
        expected = (1 + table["time"]) * np.percentile(radius, percent)
        np.testing.assert_allclose(table[f"cloud.r{percent}"], expected, rtol=0.01)
    assert np.isfinite(table["cloud.r90"][1])
    assert np.isnan(table["cloud.r90"][-1])
