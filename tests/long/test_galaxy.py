"""A disc, a bulge and a halo that Agama built, with an oval in the disc, against a tree code."""

import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from discs import measure_disc
from support import ROOT, assert_healthy, read_table, rms, snapshot, write_snapshot

TREE = read_table((ROOT / "tests" / "reference" / "galaxy.tsv").read_text())
# Euler angles, and a velocity.
AT_REST = (0, 0), (0, 0, 0)
TILTED_AND_MOVING = (0.7, 1.0), (0.3, -0.2, 0.5)


def write_galaxy(source, turn, velocity):
    """The components' settings, with the disc stretched as it was for the tree code."""
    with h5py.File(source) as file:
        for kind, name in enumerate(["halo", "disc", "bulge"], 1):
            x, v = (file[f"PartType{kind}/{key}"][:] for key in ("Coordinates", "Velocities"))
            x = x * ([1.1, 0.9, 1] if name == "disc" else 1)
            masses = np.full(len(x), file["Header"].attrs["MassTable"][kind])
            path = write_snapshot(f"{name}.hdf5", turn.apply(x), turn.apply(v) + velocity, masses)
            yield {"name": name, "particles": {"file": path}}


def check_oval(ascf, data, angles, velocity, end, ranks):
    turn = Rotation.from_euler("xz", angles)
    components = list(write_galaxy(data.parent / "tree-code" / "galaxy.hdf5", turn, velocity))
    config = {"components": components, "time": {"end": end}, "output": {"snapshot_every": 2}}
    table = ascf.run(config, ranks=ranks)
    tree = {name: column[TREE["time"] <= end] for name, column in TREE.items()}
    discs = [snapshot(f"out/snapshot_{i:04}.hdf5", 2) for i in range(len(tree["time"]))]
    wave, height = np.array([measure_disc(turn.inv().apply(p.x)) for p in discs]).T
    theirs = tree["a2"] * np.exp(2j * tree["angle"])
    miss, energy = rms(abs(wave - theirs)) / abs(theirs[0]), abs(table["energy_error"]).max()
    growth = [h[-1] / h[0] - 1 for h in (height.real, tree["height"])]
    print(f"the oval is within {miss:.1%}, and the energy error {energy:.1e}")
    print(f"the disc thickens by {growth[0]:.1%}, and falcON's by {growth[1]:.1%}")
    assert_healthy("out")
    assert miss < 0.12
    assert growth[0] <= growth[1]
    assert energy < 1.5e-4


@pytest.mark.physics
def test_an_oval_turns_in_a_tilted_and_moving_galaxy(ascf, data):
    check_oval(ascf, data, *TILTED_AND_MOVING, end=10, ranks=1)


@pytest.mark.parametrize(("angles", "velocity"), [AT_REST, TILTED_AND_MOVING])
def test_an_oval_turns_and_fades_as_in_a_tree_code(ascf, data, angles, velocity):
    check_oval(ascf, data, angles, velocity, end=16, ranks=2)
