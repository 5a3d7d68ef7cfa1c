"""`ascf orbits` chooses steps that follow the orbits."""

import numpy as np

from support import Program, halo, read_table, vectors

STEADY = ("orbits", "out/snapshot_0000.hdf5", "--particles", "stars.txt", "--from", 0)


def make_cusp(ascf: Program) -> None:
    ascf.run(halo(model="hernquist", end=0, nmax=0, lmax=0))


def test_plunging_orbits_keep_their_energy_or_are_warned_of(ascf: Program) -> None:
    make_cusp(ascf)
    for speed in (0, 0.002, 0.02):
        np.savetxt("stars.txt", [[20, 0, 0, 0, speed, 0]])
        done = ascf(*STEADY, "--to", 3000, "--every", 100)
        star = read_table(done.stdout)
        radius = np.linalg.norm(vectors(star, ""), axis=1)
        kinetic = (vectors(star, "v") ** 2).sum(axis=1) / 2
        energy = kinetic + star["potential"]
        assert np.abs(energy / energy[0] - 1).max() < 1e-4
        assert radius.max() < 20.01
        assert "warning" not in done.stderr
    assert "energy changed" in ascf(*STEADY, "--to", 3000, "--step", 2).stderr


def test_orbits_that_share_their_steps_are_the_same_on_any_number_of_ranks(ascf: Program) -> None:
    make_cusp(ascf)
    np.savetxt(
        "stars.txt", np.random.default_rng(1).normal(size=(5000, 6)) * [3, 3, 3, 0.2, 0.2, 0.2]
    )
    words = (*STEADY, "--to", 1, "--every", 1)
    assert ascf(*words).stdout == ascf(*words, ranks=2).stdout
