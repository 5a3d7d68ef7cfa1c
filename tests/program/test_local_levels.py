"""The deepest levels of an adaptive run, which move with no message."""

import h5py
import numpy as np
import pytest

from support import assert_same_run, snapshot, thorough, vectors, write_config

BASIS = {"model": "hernquist", "nmax": 6, "lmax": 2}
GROWING = [{"model": "plummer", "mass": 0.1, "position": [3, 0, 0], "grow": [0, 4]}]


def cusp(count=3e5, end=2, **rest):
    particles = {"model": "hernquist", "count": count}
    component = {"name": "halo", "particles": particles, "basis": BASIS}
    return {
        "components": [component],
        "time": {"end": end},
        "output": {"snapshot_every": end / 2},
        **rest,
    }


def with_satellite():
    config = cusp()
    particles = {"model": "hernquist", "mass": 0.3, "count": 1e5, "position": [4, 0, 0]}
    config["components"].append({"name": "other", "particles": particles, "basis": BASIS})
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
    "alone": cusp(),
    "work": cusp(external=GROWING),
    "coupled": with_satellite(),
}


@pytest.mark.parametrize("case", ["moving", *map(thorough, ("work", "alone", "coupled"))])
def test_the_same_bits_on_any_ranks_and_across_a_restart(ascf, case):
    config = CASES[case]
    table = ascf.run(config, "whole")
    assert local_levels("whole/snapshot_0001.hdf5") > 0
    if case in ("moving", "alone"):
        assert local_levels("whole/snapshot_0001.hdf5", "kept_levels") > 0
    assert abs(table["energy_error"]).max() < 3e-4
    ascf.run(config, "out", time__end=1, ranks=3)
    ascf.run(config, "out", "--resume", ranks=2)
    assert_same_run("whole", "out")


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
def test_a_step_has_few_and_short_messages(ascf):
    """Seven levels would have 64, of three sets on average."""
    config = write_config({**cusp(end=100), "output": {}})
    words = ("--ranks", 128, "--seconds", 0, "--rounds", 1)
    forecast = ascf.json("bench", "--config", config, *words, halo__basis__lmax=6)["forecast"]
    half_a_set, diagnostics = 4 * 7 * 49, 6000
    assert forecast["messages_per_step"] == 8
    assert forecast["bytes_per_step"] < 8 * half_a_set + diagnostics
    assert 0 < forecast["efficiency"] < 1


@pytest.mark.thorough
def test_bodies_and_few_particles_keep_every_level_shared(ascf):
    ascf.run(cusp(3000), "few")
    ascf.run(cusp(end=1, bodies=[{"mass": 1e-3, "softening": 0.3, "position": [1, 0, 0]}]))
    assert local_levels("few/snapshot_0001.hdf5") == 0
    assert local_levels("out/snapshot_0001.hdf5") == 0
