"""The verdict on the energy and on friction: neither diluted, nor raised without cause."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest

from support import Program, diagnostics, snapshot, thorough, write_config, write_snapshot

Settings = dict[str, Any]
SMALL = {"nmax": 4, "lmax": 2}
FIXED = SMALL | {"model": "plummer", "scale": 0.6, "refit": False}
COLLAPSING = {"model": "plummer", "count": 1000, "velocity_factor": 0.5}


def judge(ascf: Program, config: Settings, *words: str) -> tuple[str, float]:
    """The verdict, and the largest energy error on which it rests."""
    done = ascf("run", write_config(config), *words or ["--force"], time__stop_if_ruined=False)
    with h5py.File(sorted(Path("out").glob("snapshot_*.hdf5"))[-1]) as file:
        worst = float(file["ascf"].attrs["worst_energy_error"])
    return done.stderr.splitlines()[-1].partition("verdict: ")[2], worst


def sphere(ascf: Program, time: Settings, fast: int = 0, speed: float = 0) -> Settings:
    p = ascf.ics(COLLAPSING)
    p.v[:fast, 0] = speed
    particles = {"file": write_snapshot("sphere.hdf5", p.x, p.v, p.m)}
    component = {"particles": particles, "basis": FIXED, "centre": "track"}
    return {"components": [component], "time": time}


@pytest.mark.parametrize(("fast", "speed"), [(1, 1e3), thorough(1, 1e6), thorough(10, 100)])
def test_fast_particles_do_not_hide_a_ruined_run(ascf: Program, fast: int, speed: float) -> None:
    verdict, _ = judge(ascf, sphere(ascf, {"step": 0.7, "end": 20}, fast, speed))
    assert verdict.startswith("ruined")
    assert np.abs(diagnostics()["energy_error"]).max() < 0.01  # The column is of all matter.


@pytest.mark.parametrize("time", [{"step": 0.02}, thorough({})])
def test_a_fast_particles_own_error_raises_no_alarm(ascf: Program, time: Settings) -> None:
    config = sphere(ascf, {"end": 2, **time}, 1, 1e5)
    config["components"][0]["centre"] = [0, 0, 0]
    verdict, worst = judge(ascf, config)
    assert verdict == "healthy"
    table = diagnostics()
    assert worst < 1e-3 < np.ptp(table["energy"]) / abs(table["potential"][0])


def test_a_fast_body_does_not_dilute_the_error(ascf: Program) -> None:
    config = sphere(ascf, {"step": 0.3, "end": 3})
    _, alone = judge(ascf, config)
    body = {"mass": 0.01, "softening": 0.1, "position": [1e4, 0, 0], "velocity": [1e3, 0, 0]}
    verdict, worst = judge(ascf, config | {"bodies": [body]})
    assert "the energy" in verdict
    assert "friction" not in verdict
    assert worst == pytest.approx(alone, rel=0.01)


def test_a_restart_remembers_what_the_error_is_held_against(ascf: Program) -> None:
    config = sphere(ascf, {"step": 0.7, "end": 14}, 1, 1e3)
    whole = judge(ascf, config)
    judge(ascf, config | {"time": {"step": 0.7, "end": 0.7}})
    assert judge(ascf, config, "--resume") == whole


@pytest.mark.parametrize("fields", [[], [{"model": "plummer", "mass": 1, "scale": 2}]])
def test_the_error_and_the_steps_are_the_same_in_a_moving_frame(
    ascf: Program, fields: list[Settings]
) -> None:
    found = []
    for speed in (0, 40):
        particles = COLLAPSING | {"velocity": [speed, 0, 0]}
        component = {"particles": particles, "basis": FIXED, "centre": "track"}
        moving = [field | {"velocity": [speed, 0, 0]} for field in fields]
        config = {"components": [component], "external": moving, "time": {"end": 2}}
        _, worst = judge(ascf, config | {"forces": {"precision": "double"}})
        with h5py.File(sorted(Path("out").glob("snapshot_*.hdf5"))[-1]) as file:
            found.append([worst, file["ascf"].attrs["caution"]])
    assert found[0][1] < 1
    assert found[1] == pytest.approx(found[0], rel=1e-6)


def cluster_in_recorded_galaxy(ascf: Program, time: Settings, **cluster: float) -> Settings:
    halo = {"model": "nfw", "mass": 100, "concentration": 10, "virial_radius": 260, "count": 4000}
    cloud = {"model": "hernquist", "mass": 15, "scale": 17, "cutoff": 120, "count": 600}
    cloud |= {"position": [80, 0, 0], "velocity": [-100, 200, 0]}
    parts = [{"particles": p, "basis": SMALL, "centre": "track"} for p in (halo, cloud)]
    galaxy = {"components": parts, "units": "galactic", "time": {"step": 0.01, "end": 0.7}}
    ascf.run(galaxy, "galaxy", output__coefficients_every=0.01)
    stars = {"model": "plummer", "mass": 1e-5, "scale": 0.01, "count": 500, **cluster}
    stars |= {"position": [20, 0, 0], "velocity": [0, 120, 60]}
    return {
        "units": "galactic",
        "components": [{"name": "cluster", "particles": stars, "basis": SMALL}],
        "external": [{"model": "recorded", "file": "galaxy/coefficients.hdf5"}],
        "time": time,
    }


@pytest.mark.parametrize("step", [{"step": 2e-4}, thorough({"step": 5e-5}), thorough({"end": 0.4})])
def test_the_error_of_a_clusters_orbit_is_not_held_against_its_binding_energy(
    ascf: Program, step: Settings
) -> None:
    verdict, _ = judge(ascf, cluster_in_recorded_galaxy(ascf, {"end": 0.15, **step}))
    assert verdict == "healthy"
    table = diagnostics()
    binding = 3 * np.pi / 64 * 43009 * 1e-5**2 / 0.01
    assert np.abs(table["energy_error"] * table["energy"][0]).max() > 0.15 * binding
    assert table["cluster.r50"][-1] == pytest.approx(table["cluster.r50"][0], rel=0.15)


@pytest.mark.thorough
def test_what_tides_do_to_a_cluster_is_no_error(ascf: Program) -> None:
    config = cluster_in_recorded_galaxy(ascf, {"end": 0.6}, mass=1e-6, scale=0.015)
    assert judge(ascf, config)[0] == "healthy"
    assert diagnostics()["cluster.bound_fraction"][-1] < 0.95


def test_a_cluster_that_its_steps_heat_is_doubted(ascf: Program) -> None:
    verdict, _ = judge(ascf, cluster_in_recorded_galaxy(ascf, {"step": 6e-4, "end": 0.6}))
    assert verdict.startswith("doubtful, because of the energy")
    table = diagnostics()
    assert table["cluster.power_l0"][-1] < 0.9 * table["cluster.power_l0"][0]


@pytest.mark.parametrize(
    ("body", "is_warned_of"),
    [
        ({"mass": 3e-4}, True),
        ({"mass": 0.06}, False),
        ({"mass": 1e-9}, False),
        thorough({"mass": 0}, False),
        thorough({"mass": 3e-3, "position": [0, 0, 0], "velocity": [0, 0, 0]}, False),
        thorough({"mass": 3e-3, "position": [0, 0, 0]}, True),
    ],
)
def test_a_body_that_should_sink_among_too_few_particles_is_warned_of(
    ascf: Program, body: Settings, is_warned_of: bool
) -> None:
    orbit = {"name": "cluster", "softening": 0.1, "position": [0.5, 0, 0], "velocity": [0, 0.4, 0]}
    host = {"name": "dwarf", "particles": {"model": "hernquist", "count": 2000}, "basis": SMALL}
    config = {"components": [host], "bodies": [orbit | body], "time": {"end": 0}}
    said = ascf("run", write_config(config)).stderr
    assert said.count("warning: cluster weighs only") == is_warned_of
    assert ("dynamical friction" in said.splitlines()[-1]) == is_warned_of
    if is_warned_of:
        assert f"give dwarf {100 / body['mass']:.2g} particles" in said


PLUNGING = {"position": [1, 0, 0], "velocity": [0, 1e-6, 0]}


def one_tracer(external, velocity=(0, 0.5, 0), **time):
    np.savetxt("star.txt", [[1, 0, 0, *velocity]], header="x y z vx vy vz")
    star = {"tracer": True, "particles": {"file": "star.txt"}}
    return {"components": [star], "external": [external], "time": {"end": 2, **time}}


def test_what_a_cusp_throws_out_is_doubted(ascf):
    cusp = {"model": "logarithmic", "v0": 1}
    said = ascf("run", write_config(one_tracer(cusp, PLUNGING["velocity"]))).stderr
    assert "particles of" in said and said.endswith("doubtful, because of the time step\n")
    config = one_tracer(cusp) | {"bodies": [{"mass": 1e-12, "softening": 1e-3, **PLUNGING}]}
    config["bodies"].append({"mass": 1e-3, "softening": 1, "position": [50, 0, 0]})
    assert "has passed a point mass" in ascf("run", write_config(config), "--force").stderr
    assert ascf("run", write_config(one_tracer(cusp)), "--force").stderr.endswith("healthy\n")


def test_a_given_step_that_would_miss_a_pulse_is_doubted(ascf):
    pulse = {"model": "plummer", "mass": 30, "grow": [1.03, 1.04], "fade": [1.04, 1.05]}
    said = ascf("run", write_config(one_tracer(pulse, step=0.1))).stderr
    assert "changes within 0.01" in said and "doubtful" in said
    assert ascf("run", "run.yaml", "--force", time__end=1).stderr.endswith("healthy\n")


def test_a_recorded_flyby_is_not_stepped_over(ascf):
    """The impulse approximation gives 2 G M b / (v (b^2 + a^2)) for a Plummer sphere."""
    passing = {"model": "plummer", "mass": 1e-3, "scale": 0.2, "count": 4000}
    passing |= {"position": [1.3, 0, -20], "velocity": [0, 0, 20]}
    basis = {"model": "plummer", "scale": 0.2, "nmax": 0, "lmax": 0}
    source = {"components": [{"particles": passing, "basis": basis}]}
    ascf.run(source | {"time": {"step": 0.1, "end": 2}}, "source", output__coefficients_every=0.1)
    recorded = {"model": "recorded", "file": "source/coefficients.hdf5"}
    ascf.run(one_tracer(recorded, (0, 0, 0)))
    assert snapshot("out").v[0, 0] == pytest.approx(2e-3 * 0.3 / (20 * 0.13), rel=0.06)
