"""The deepest levels, which move with no message."""

import h5py
import numpy as np
import pytest

from support import assert_same_run, snapshot, thorough, vectors, write_config

BASIS = {"model": "hernquist", "nmax": 6, "lmax": 2}
GROWING = [{"model": "plummer", "mass": 0.1, "position": [3, 0, 0], "grow": [0, 4]}]
BODY = {"name": "body", "mass": 0.01, "softening": 0.2, "position": [3, 0, 0]}
SATELLITE = {"model": "hernquist", "mass": 0.3, "position": [4, 0, 0]}
DISC = {"model": "exponential-disc", "mass": 0.1, "height": 0.1, "within": "halo"}


def cusp(count=8000, end=2, local=2, **rest):
    particles = {"model": "hernquist", "count": count}
    component = {"name": "halo", "particles": particles, "basis": BASIS}
    return {
        "components": [component],
        "time": {"end": end, "local_levels": local},
        "output": {"snapshot_every": end / 2},
        **rest,
    }


def beside(particles, basis, count=8000, **rest):
    config = cusp(count, **rest)
    other = {"name": "other", "particles": {**particles, "count": count // 3}, "basis": basis}
    config["components"].append(other)
    config["components"][0]["centre"] = "track"
    return config


def moving_with_tracers():
    config = cusp(external=[{"model": "nfw", "mass": 0.1, "scale": 5, "position": [4, 0, 0]}])
    stars = {"model": "plummer", "scale": 5, "count": 3000}
    config["components"].append({"name": "stars", "tracer": True, "particles": stars})
    return config


def local_levels(path, kind="local_levels"):
    with h5py.File(path) as file:
        return file["ascf"].attrs[kind]


CASES = {
    "moving": moving_with_tracers(),
    "body": cusp(bodies=[{**BODY, "velocity": [0, 0.3, 0]}]),
    "alone": cusp(),
    "work": cusp(external=GROWING),
    "coupled": beside(SATELLITE, BASIS),
    "disc": beside(DISC, {"nmax": 4, "mmax": 2}),
    "doubles": cusp(forces={"precision": "double"}),
    "given": cusp() | {"time": {"step": 0.25, "levels": 7, "local_levels": 2, "end": 2}},
    "auto": cusp(3e5, local="auto"),
}
QUICK = ["moving", "body"]
ALL = [*QUICK, *(thorough(case) for case in CASES if case not in QUICK)]


@pytest.mark.parametrize("case", ALL)
def test_the_same_bits_on_any_ranks_and_across_a_restart(ascf, case):
    config = CASES[case]
    table = ascf.run(config, "whole")
    assert local_levels("whole/snapshot_0001.hdf5") > 0
    assert local_levels("whole/snapshot_0001.hdf5", "kept_levels") > 0
    assert abs(table["energy_error"]).max() < 3e-4
    ascf.run(config, "out", time__end=1, ranks=3)
    ascf.run(config, "out", "--resume", ranks=2)
    assert_same_run("whole", "out")


def by_id(directory):
    last = snapshot(directory)
    return last.x[np.argsort(last.ids)]


@pytest.mark.parametrize("case", ["body", *map(thorough, ("work", "coupled", "disc"))])
def test_the_inner_orbits_are_nearly_as_good_as_with_shared_levels(ascf, case):
    tables = {
        "local": ascf.run(CASES[case], "local"),
        "shared": ascf.run(CASES[case], "shared", time__local_levels=0),
        "short": ascf.run(CASES[case], "short", time__step=0.004),
    }
    assert local_levels("shared/snapshot_0001.hdf5") == 0
    radius = np.linalg.norm(by_id("short"), axis=1)
    inner = radius < np.quantile(radius, 0.02)
    missed = {
        name: np.median(np.linalg.norm(by_id(name) - by_id("short"), axis=1)[inner])
        for name in ("local", "shared")
    }
    assert missed["local"] < 2 * missed["shared"]
    if case == "body":
        ends = {name: vectors(table, "body.")[-1] for name, table in tables.items()}
        assert np.linalg.norm(ends["local"] - ends["short"]) < 5e-4


@pytest.mark.thorough
def test_few_particles_are_not_cooled_by_their_own_wells(ascf):
    """In the field of the cycle before, they would lose a hundredth of their energy."""
    table = ascf.run(cusp(2e4, end=100, local=3), halo__basis__lmax=6, halo__basis__nmax=10)
    assert abs(table["energy_error"]).max() < 5e-4


def test_the_slopes_add_up_to_the_particles_own_coefficients(ascf):
    ascf.run(cusp())
    basis = ("--basis", "hernquist", "--nmax", 6, "--lmax", 2, "--centre", "0,0,0")
    ascf("expand", "out/snapshot_0002.hdf5", *basis, "-o", "direct.hdf5")
    points = snapshot("out").x[:100]
    followed, direct = (
        vectors(ascf.field(source, points), "a")
        for source in ("out/snapshot_0002.hdf5", "direct.hdf5")
    )
    assert np.all(np.linalg.norm(followed - direct, axis=1) < 1e-5 * np.linalg.norm(direct, axis=1))


@pytest.mark.thorough
def test_a_snapshot_with_changed_level_counts_is_refused(ascf):
    ascf.run(cusp(end=1))
    with h5py.File("out/snapshot_0002.hdf5", "r+") as file:
        file["ascf/PartType1/level_counts"][0] += 1
    branch = ("--from", "out/snapshot_0002.hdf5", "--set", "output.directory=branch")
    ascf.refuses("run", "run.yaml", *branch, saying="checksum")


@pytest.mark.thorough
@pytest.mark.parametrize("bodies", [[], [BODY]], ids=["alone", "body"])
def test_a_step_has_few_and_short_messages(ascf, bodies):
    """Seven levels would have 64."""
    config = write_config({**cusp(3e5, end=100, local="auto", bodies=bodies), "output": {}})
    words = ("--ranks", 128, "--seconds", 0, "--rounds", 1)
    forecast = ascf.json("bench", "--config", config, *words, halo__basis__lmax=6)["forecast"]
    half_a_set, diagnostics = 4 * 7 * 49, 6000
    assert forecast["messages_per_step"] == 8
    assert forecast["bytes_per_step"] < 8 * (half_a_set + 600 * len(bodies)) + diagnostics
    assert 0 < forecast["efficiency"] < 1


@pytest.mark.thorough
def test_noise_and_a_black_hole_in_the_cusp_keep_the_levels_shared(ascf):
    ascf.run(cusp(300, local="auto"), "few")
    assert local_levels("few/snapshot_0001.hdf5") == 0
    ascf.run(cusp(3e4, end=1, local=3, bodies=[{"mass": 1e-3, "softening": 0.002}]))
    assert local_levels("out/snapshot_0001.hdf5") == 0


def test_a_bad_number_is_refused(ascf):
    ascf.refuses("run", write_config(cusp(local="all")), saying="time.local_levels")
    ascf.refuses("run", write_config(cusp(local=16)), saying="time.local_levels")
