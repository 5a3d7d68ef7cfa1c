"""Fields that ride on a live component, against bodies and the laws of conservation."""

from pathlib import Path

import numpy as np
import pytest

from support import assert_healthy, assert_same_run, thorough, vectors, write_config

INTRUDER = {"name": "intruder", "mass": 0.2, "softening": 1.5, "position": [4, 0, 1]}
DISC = {"name": "disc", "model": "miyamoto-nagai", "mass": 0.2, "a": 0.3, "b": 0.1}
PLAIN, LEVELS = {"step": 0.02}, {"step": 0.16, "levels": 4, "local_levels": 0}
LOCAL = {**LEVELS, "local_levels": 2}


def galaxy(*fields, time=PLAIN, end=1.6, count=1000, bodies=(INTRUDER,), **particles):
    component = {
        "name": "halo",
        "centre": "track",
        "block_size": 200,
        "particles": {"model": "hernquist", "cutoff": 10, "count": count, **particles},
        "basis": {"model": "hernquist", "nmax": 4, "lmax": 2},
    }
    return {
        "components": [component],
        "external": [{"follows": "halo", **field} for field in fields],
        "bodies": list(bodies),
        "time": {"end": end, **time},
    }


@pytest.mark.parametrize("time", [PLAIN, thorough(LEVELS), thorough(LOCAL)])
def test_a_plummer_sphere_in_two_parts_moves_as_a_body_does(ascf, time):
    start = {"position": [1, 2, 0], "velocity": [0, 0.3, 0.1]}
    body = {"name": "core", "mass": 0.3, "softening": 0.5, **start}
    parts = [
        {"name": "core", "model": "plummer", "mass": 0.1, "scale": 0.5, "pattern_speed": 1},
        {"name": "rest", "model": "point-mass", "mass": 0.2, "softening": 0.5},
    ]
    trace = {"model": "plummer", "mass": 1e-12}  # With it, both runs hand on the centre's recoil.
    free = ascf.run(galaxy(trace, time=time, bodies=[body], **start), "body")
    found = ascf.run(galaxy(*parts, time=time, bodies=[], **start))
    assert np.ptp(vectors(free, "core.v"), axis=0).max() > 0.01
    for prefix in ("core.", "core.v", "p"):
        assert vectors(found, prefix) == pytest.approx(vectors(free, prefix), abs=1e-4)
    assert found["energy"] == pytest.approx(free["energy"], rel=1e-4)


def changing(time, **rest):
    """A bar that grows from nothing and a disc with a history, between a wide and a small body."""
    Path("history.txt").write_text("t mass scale\n0 0 0.3\n1 0.2 0.4\n2 0.1 0.3\n")
    bar = {"model": "bar", "mass": 0.1, "a": 0.5, "b": 0.2, "c": 0.2, "pattern_speed": 1}
    hole = {"name": "hole", "mass": 0.12, "softening": 0.2, "position": [0, 1, 0]}
    fields = {**DISC, "history": "history.txt"}, {**bar, "grow": [0, 1]}
    bodies = [{**INTRUDER, "softening": 0.2}, hole]
    return galaxy(*fields, time=time, bodies=bodies, velocity=[0.5, 0, 0], **rest)


@pytest.mark.parametrize("time", [{"step": 0.005}, thorough({})])
def test_momentum_and_energy_are_kept_while_it_changes(ascf, time):
    table = ascf.run(changing(time))
    assert_healthy("out")
    assert np.ptp(table["work"]) > abs(table["energy"][0])
    assert abs(table["energy_error"]).max() < (1e-4 if time else 5e-4)
    assert table["momentum_drift"].max() < (2e-5 if time else 2e-4)
    assert np.linalg.norm(vectors(table, "disc.") - vectors(table, "halo."), axis=1).max() < 0.1


def test_every_force_has_its_reaction_with_local_levels(ascf):
    """The halo is too light for its expansion's own error in the momentum to show."""
    config = changing({**LOCAL, "step": 0.04}, mass=1e-3, count=200)
    config["bodies"] = [{**body, "softening": 1} for body in config["bodies"]]
    assert ascf.run(config)["momentum_drift"].max() < 1e-7


@pytest.mark.thorough
def test_the_reflex_is_that_of_a_free_mass(ascf):
    """A fixed disc takes most of it away. The cusp wanders by a tenth of the distance."""
    far = {**INTRUDER, "softening": 0.4, "position": [6, 0, 3], "velocity": [-0.3, 0.3, 0]}
    free = {"name": "disc", "mass": DISC["mass"], "softening": 0.4}
    runs = {
        "follows": galaxy(DISC, bodies=[far]),
        "body": galaxy(bodies=[far, free]),
        "fixed": galaxy({**DISC, "follows": None}, bodies=[far]),
    }
    moved = {}
    for name, config in runs.items():
        table = ascf.run(config, name, time__end=12, time__step=0.04, halo__particles__count=4000)
        moved[name] = vectors(table, "halo.")[-1]
    size = np.linalg.norm(moved["body"])
    assert np.linalg.norm(moved["follows"] - moved["body"]) < 0.15 * size
    assert np.linalg.norm(moved["fixed"]) < 0.3 * size


@pytest.mark.thorough
@pytest.mark.parametrize("time", [PLAIN, LOCAL, {}])
def test_the_same_bits_on_more_ranks_and_after_a_restart(ascf, time):
    config = {**changing(time, end=0.96), "output": {"snapshot_every": 0.48}}
    ascf.run(config, "whole")
    ascf.run(config, "parts", time__end=0.48, ranks=3)
    ascf.run(config, "parts", "--resume")
    assert_same_run("whole", "parts")


@pytest.mark.thorough
def test_two_galaxies_each_keep_their_disc(ascf):
    config = galaxy(DISC, {**DISC, "name": "small", "mass": 0.1, "follows": "other"}, bodies=[])
    other = galaxy(mass=0.5, position=[3, 0, 1], velocity=[-0.3, 0.4, 0])["components"][0]
    config["components"].append({**other, "name": "other"})
    table = ascf.run(config, time__end=4)
    assert_healthy("out")
    assert table["momentum_drift"].max() < 2e-4
    assert abs(table["energy_error"]).max() < 2e-3
    for field, centre in (("disc.", "halo."), ("small.", "other.")):
        assert np.linalg.norm(vectors(table, field) - vectors(table, centre), axis=1).max() < 0.15


@pytest.mark.thorough
def test_a_field_that_is_torn_from_its_centre_makes_the_run_doubtful(ascf):
    """A small body captures it, in the middle of a wide, light halo."""
    passing = {"mass": 0.01, "softening": 0.02, "position": [0.05, 0, 0], "velocity": [0, 0.4, 0]}
    speck = {"name": "speck", "model": "plummer", "mass": 1e-4, "scale": 0.01}
    config = galaxy(speck, end=6, bodies=[passing], mass=1e-3)
    said = ascf("run", write_config(config)).stderr
    assert "the field speck has left the centre of halo" in said
    assert "by t = 0, the field" not in said
    assert "a centre" in said


def test_a_branch_keeps_it_where_it_was(ascf):
    first = ascf.run(galaxy(DISC, end=0.2), "first")
    heavier = galaxy({**DISC, "mass": 0.3}, end=0.22)
    branch = ascf.run(heavier, "branch", "--from", "first/snapshot_0001.hdf5")
    for prefix in ("disc.", "disc.v"):
        assert list(vectors(branch, prefix)[0]) == list(vectors(first, prefix)[-1])


@pytest.mark.parametrize(
    ("field", "bodies", "warns"),
    [
        ({"follows": None}, [INTRUDER], True),
        ({}, [INTRUDER], False),
        ({"follows": None}, [], False),
        ({"follows": None, "mass": 1e-3}, [INTRUDER], False),
        ({"follows": None, "position": [9, 0, 0]}, [INTRUDER], False),
    ],
)
def test_a_fixed_field_that_holds_a_component_back_is_warned_of(ascf, field, bodies, warns):
    said = ascf("check", write_config(galaxy({**DISC, **field}, bodies=bodies))).stderr
    assert ("disc is fixed, so it holds back halo, which intruder would move" in said) == warns
    assert ("holds back" in said) == warns


@pytest.mark.parametrize(
    ("field", "component", "saying"),
    [
        ({**DISC, "follows": "hallo"}, {}, "did you mean 'halo'"),
        ({**DISC, "position": [1, 0, 0]}, {}, "takes the place of position"),
        (DISC, {"centre": [0, 0, 0]}, "has a fixed centre"),
        (DISC, {"tracer": True, "basis": None}, "are tracers"),
        ({"model": "nfw"}, {}, "give it a cutoff"),
        ({"model": "logarithmic", "v0": 1}, {}, "positive mass"),
        ({"model": "point-mass", "mass": 1}, {}, "needs a softening"),
    ],
)
def test_what_cannot_follow_is_refused(ascf, field, component, saying):
    config = galaxy(field)
    config["components"][0].update(component)
    ascf.refuses("check", write_config(config), saying=saying)
