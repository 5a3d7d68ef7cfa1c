"""A cusp whose deepest levels are local."""

import h5py
import numpy as np

from support import snapshot, write_snapshot


def evolve(ascf, directory, **time):
    halo = {"particles": {"model": "hernquist", "count": 3e5}}
    return ascf.run({"components": [halo], "time": time}, directory, ranks=2)


def test_the_inner_orbits_are_those_of_a_short_global_step(ascf):
    """These go round once or more."""
    ends = {}
    for name, step in (("levels", {}), ("short", {"step": 0.002})):
        evolve(ascf, name, end=2, **step)
        last = snapshot(name)
        ends[name] = last.x[np.argsort(last.ids)]
    radius = np.linalg.norm(ends["short"], axis=1)
    missed = np.linalg.norm(ends["levels"] - ends["short"], axis=1) / radius
    print(
        f"the median inner particle is off by {np.median(missed[radius < 0.1]):.2%} of its radius"
    )
    assert np.median(missed[radius < 0.1]) < 0.015


def test_it_is_not_cooled_by_its_particles_own_wells(ascf):
    table = evolve(ascf, "out", end=60)
    with h5py.File("out/snapshot_0001.hdf5") as file:
        assert file["ascf"].attrs["local_levels"] == 3
    print(f"energy error {abs(table['energy_error']).max():.1e}")
    assert abs(table["energy_error"]).max() < 3e-5


def test_a_nucleus_that_collapses_keeps_its_levels_shared(ascf):
    """It is sparse enough for local levels, and falls in within a tenth of the first step."""
    halo = ascf.ics({"model": "hernquist", "count": 3e5}, "halo.hdf5")
    cold = {"model": "plummer", "mass": 0.06, "scale": 0.04, "velocity_factor": 0.3}
    nucleus = ascf.ics({**cold, "count": 18000}, "nucleus.hdf5")
    both = [np.concatenate([getattr(p, name) for p in (halo, nucleus)]) for name in "xvm"]
    component = {
        "particles": {"file": write_snapshot("both.hdf5", *both)},
        "centre": [0, 0, 0],
        "basis": {"model": "hernquist", "scale": 0.15, "nmax": 16, "lmax": 2},
    }
    table = ascf.run({"components": [component], "time": {"end": 1}}, ranks=2)
    print(f"energy error {abs(table['energy_error']).max():.1e}")
    assert abs(table["energy_error"]).max() < 1e-3
