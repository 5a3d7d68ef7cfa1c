"""What a run chooses for itself, and what it says when it goes wrong."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support import (
    MILKY_WAY,
    assert_same_run,
    diagnostics,
    halo,
    snapshot,
    thorough,
    write_config,
    write_snapshot,
)

SMALL = {"nmax": 6, "lmax": 2}


def lone(time, basis=SMALL, **particles):
    particles = {"model": "plummer", "cutoff": 10, "count": 1000, **particles}
    return {"components": [{"particles": particles, "basis": basis}], "time": time}


def in_the_galaxy(time, **particles):
    basis = {"model": "plummer", "scale": particles["scale"], **SMALL}
    return lone(time, basis, cutoff=None, **particles) | {
        "units": "galactic",
        "external": MILKY_WAY,
    }


def last_line(said):
    return said.splitlines()[-1]


@pytest.mark.thorough
def test_a_cold_collapse_is_followed_and_resumes_to_the_bit(ascf):
    config = lone({"end": 1.6}, {"nmax": 8, "lmax": 0}, count=1500, velocity_factor=0.2)
    config["output"] = {"snapshot_every": 0.4}
    said = ascf("run", write_config(config), output__directory="whole").stderr
    table = diagnostics("whole")
    assert "refitted" in said
    assert last_line(said).endswith("verdict: healthy")
    assert table["halo.r10"][-1] < 0.3 * table["halo.r10"][0]
    assert abs(table["energy_error"]).max() < 1e-3
    ascf.run(config, "out", time__end=1.2, ranks=2)
    ascf.run(config, "out", "--resume")
    assert_same_run("whole", "out")


@pytest.mark.parametrize(("step", "levels"), [("40 Myr", 10), thorough("10 Myr", 8)])
def test_a_cluster_keeps_its_mass_through_steps_of_many_crossing_times(ascf, step, levels):
    time = {"step": step, "levels": levels, "end": "80 Myr"}
    orbit = {"position": [20, 0, 5], "velocity": [0, 70, 0]}
    table = ascf.run(in_the_galaxy(time, mass="1e5 Msun", scale="10 pc", count=400, **orbit))
    assert table["halo.bound_fraction"][-1] > 0.95
    centre = [table[f"halo.{axis}"][-1] for axis in "xyz"]
    assert np.linalg.norm(np.median(snapshot("out").x, axis=0) - centre) < 0.003


def test_a_dwarf_that_dissolves_says_so_and_its_debris_goes_on(ascf):
    orbit = {"position": [12, 0, 3], "velocity": [0, 90, 0]}
    config = in_the_galaxy({"end": "0.5 Gyr"}, mass="1e6 Msun", scale=0.5, count=300, **orbit)
    said = ascf("run", write_config(config)).stderr
    assert said.count("halo has dissolved") == 1
    assert last_line(said).endswith("verdict: healthy")
    assert abs(diagnostics()["energy_error"]).max() < 1e-3
    # It is too light to matter, so its stars must end where tracers do.
    del config["components"][0]["basis"]
    ascf.run(config, "tracers", halo__tracer=True, time__step="0.25 Myr")
    ends = [p.x[np.argsort(p.ids)] for p in (snapshot("out"), snapshot("tracers"))]
    assert np.median(np.linalg.norm(ends[0] - ends[1], axis=1)) < 0.3


def test_a_step_is_chosen_for_a_field_that_has_yet_to_grow(ascf):
    hole = {"model": "point-mass", "mass": 0.3, "softening": 0.05, "grow": [0, 1]}
    config = lone({"end": 2}, {"model": "plummer", **SMALL}, count=500) | {"external": [hole]}
    assert abs(ascf.run(config)["energy_error"]).max() < 1e-3


@pytest.mark.parametrize(
    ("virial_ratio", "offset", "tracked"),
    [
        (0.42, 0, True),
        thorough(0.58, 0, False),
        thorough(0.06, 0, True),
        (0.04, 0, False),
        thorough(0, 0.5, True),
    ],
)
def test_a_collapse_is_tracked_unless_it_is_very_cold(ascf, virial_ratio, offset, tracked):
    """A ball of unit mass and radius, with the density 1 / r, has W = -2 / 3."""
    random = np.random.default_rng(3)
    x, v = random.normal(size=(2, 2000, 3))
    x *= np.sqrt(random.uniform(size=(2000, 1))) / np.linalg.norm(x, axis=1, keepdims=True)
    x, v = np.vstack([x, -x]) + offset, np.vstack([v, -v])
    v *= np.sqrt(virial_ratio * 2 / 3 / (v**2).sum(axis=1).mean())
    np.savetxt(
        "ball.txt", np.column_stack([np.full(4000, 1 / 4000), x, v]), header="m x y z vx vy vz"
    )
    config = {
        "components": [{"particles": {"file": "ball.txt"}, "basis": SMALL}],
        "time": {"end": 0},
    }
    said = ascf("run", write_config(config), output__directory="out").stderr
    assert ("so it has centre: track" in said) == tracked


@pytest.mark.parametrize(("step", "healthy"), [(0.15, False), thorough(0.02, True)])
def test_the_verdict_on_the_energy_is_the_same_in_a_moving_frame(ascf, step, healthy):
    config = lone({"step": step, "end": 3}, velocity_factor=0.5)
    config["components"][0]["centre"] = "track"
    for speed in (0, 30):
        said = ascf(
            "run",
            write_config(config),
            output__directory=f"at-{speed}",
            halo__particles__velocity=f"[{speed}, 0, 0]",
        ).stderr
        assert ("the energy error has grown" not in said) == healthy


def test_particles_that_lie_off_the_origin_are_tracked_in_a_run_and_warned_of_in_expand(ascf):
    p = ascf.ics({"model": "plummer", "count": 4000})
    write_snapshot("far.hdf5", p.x + np.array([1.5, 0, 0]), p.v, p.m)
    config = {"components": [{"particles": {"file": "far.hdf5"}, "basis": SMALL}]}
    assert ascf.run(config, time__end=0)["halo.x"][0] == pytest.approx(1.5, abs=0.1)
    said = ascf("expand", "far.hdf5", "--basis", "plummer", "-o", "c.hdf5").stderr
    assert "warning" in said
    assert "--centre track" in said


@pytest.mark.parametrize(
    ("settings", "words", "cause"),
    [
        ({"time__step": 0.8, "time__end": 8}, "a step of 0.8 is too long", "the time step"),
        ({"halo__basis__scale": 40}, "the basis does not fit halo", "a basis"),
        thorough(
            {"halo__centre": "[0, 0, 0]", "halo__particles__velocity": "[2, 0, 0]"},
            "set centre: track",
            "a centre",
        ),
    ],
)
def test_a_doubt_is_raised_once_and_outlives_a_restart(ascf, settings, words, cause):
    config = write_config(halo(4000))
    said = ascf("run", config, time__stop_if_ruined=False, **settings).stderr
    assert said.count(words) == 1
    assert cause in last_line(said).partition("verdict:")[2]
    longer = settings | {"time__end": settings.get("time__end", 1) + 0.1}
    said = ascf("run", config, "--resume", time__stop_if_ruined=False, **longer).stderr
    assert words not in said
    assert cause in last_line(said).partition("verdict:")[2]


def test_a_ruined_run_fails_with_a_checkpoint_unless_it_is_told_to_go_on(ascf):
    config = halo(500, step=0.5, end=40, external=[{"model": "point-mass", "mass": 1}])
    said = ascf("run", write_config(config), status=1, ranks=2).stderr
    assert "the energy error has grown" in said
    assert "verdict: ruined" in said
    with h5py.File("out/checkpoint.hdf5") as file:
        assert 0 < file["Header"].attrs["Time"] < 40
    said = ascf("run", "run.yaml", "--resume", time__stop_if_ruined=False).stderr
    assert "verdict: ruined" in last_line(said)
    assert diagnostics()["time"][-1] == 40
    ascf.refuses("run", "run.yaml", "--resume", saying="verdict: ruined", status=1)


def test_check_points_out_an_absurd_length_and_fails_what_run_would(ascf):
    config = lone({"end": "2 Gyr"}, mass=1e12, scale=20, cutoff=200) | {"units": "galactic"}
    assert "mass: 1e12 Msun" in ascf("check", write_config(config)).stderr
    free = {"components": [{"tracer": True, "particles": {"model": "plummer", "count": 9}}]}
    ascf.refuses("check", write_config(free), saying="time.end")
    ascf.refuses("check", "run.yaml", time__end=1, saying="there is no force")
    assert not Path("out").exists()


def test_a_brief_event_shortens_the_steps_only_while_it_lasts(ascf):
    """The field vanishes in a hundredth of a step, so the work is the particles' energy in it."""
    well = {"model": "plummer", "mass": 0.1, "scale": 0.5}
    config = lone({"end": 2}, {"model": "plummer", **SMALL})
    steady = ascf.run(config | {"external": [well]}, "steady", output__snapshot_every=1)
    sudden = [{**well, "fade": [1, 1.001]}]
    table = ascf.run(config | {"external": sudden}, output__snapshot_every=1)
    assert len(table["time"]) == len(steady["time"])
    then = snapshot("steady/snapshot_0001.hdf5")
    assert table["work"][-1] == pytest.approx(0.1 * then.m @ (then.r**2 + 0.25) ** -0.5, rel=1e-3)
    assert abs(table["energy_error"]).max() < 1e-3
