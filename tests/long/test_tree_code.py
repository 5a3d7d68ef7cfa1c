"""A satellite sinks and two haloes merge as in a tree code, and a compact satellite as a body."""

import numpy as np
import pytest
import yaml
from scipy.spatial import cKDTree

from support import CONFIGS, ROOT, assert_healthy, read_table, rms, snapshot, vectors


def densest_place(p):
    """By shrinking spheres, from the sampled particle whose neighbours are nearest."""
    sample = p.x[:: max(1, len(p.x) // 3000)]
    reach = cKDTree(sample).query(sample, [40])[0][:, 0]
    centre, radius = sample[reach.argmin()], 3 * reach.min()
    for _ in range(60):
        near = np.linalg.norm(p.x - centre, axis=1) < radius
        centre = p.x[near].mean(axis=0)
        if near.sum() > max(200, len(p.x) / 50):
            radius *= 0.9
    return centre


def with_defaults(name, end):
    """The first part of a config's run, with the steps and the centres left to ascf."""
    config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text())
    for component in config["components"]:
        del component["centre"]
    return config | {"time": {"end": end}}


class Comparison:
    """A run in the directory `name` beside the tree code's, at the times that it has reached."""

    def __init__(self, name, table, inner_radius):
        assert_healthy(name)
        tree = read_table((ROOT / "tests" / "reference" / f"{name}.tsv").read_text())
        reached = tree["time"] < table["time"][-1] + 1e-6
        self.name, self.time = name, tree["time"][reached]
        separation, masses = [], []
        for i, time in enumerate(self.time):
            pair = [snapshot(f"{name}/snapshot_{i:04}.hdf5", kind) for kind in (1, 2)]
            assert pair[0].time == pytest.approx(time)
            centres = [densest_place(p) for p in pair]
            radii = [np.linalg.norm(p.x - centre, axis=1) for p, centre in zip(pair, centres)]
            separation.append(np.linalg.norm(centres[1] - centres[0]))
            masses.append([p.m[r < inner_radius].sum() for p, r in zip(pair, radii)])
        self.separation, self.masses = np.array(separation), np.array(masses)
        self.tree_separation = np.linalg.norm(vectors(tree, "d"), axis=1)[reached]
        self.miss = self.separation - self.tree_separation
        self.tree_masses = np.column_stack([tree["mass_first"], tree["mass_last"]])[reached]
        self.energy, self.momentum = abs(table["energy_error"]).max(), table["momentum_drift"].max()
        print(f"{name}: energy error {self.energy:.1e}, momentum drift {self.momentum:.1e}")

    def draw(self, axes):
        axes.plot(self.time, self.separation, "C0", self.time, self.tree_separation, "k.")
        axes.set(title=f"{self.name} (dots: falcON)", xlabel="time", ylabel="separation")


def check_sinking(table):
    run = Comparison("sink", table, inner_radius=0.5)
    orbit = rms(run.miss[run.time <= 44])
    mass = rms((run.masses / run.tree_masses - 1)[run.time <= 60, 1])
    print(f"sink: separation within {orbit:.3f} rms, the satellite's inner mass {mass:.1%}")
    assert orbit < 0.06
    assert mass < 0.04
    assert run.energy < 3e-4
    assert run.momentum < 1e-4
    return run


def check_merging(table):
    run = Comparison("merger", table, inner_radius=1)
    orbit = rms(run.miss[run.time <= 36])
    mass = rms((run.masses / run.tree_masses - 1)[run.time <= 36])
    print(f"merger: separation within {orbit:.3f} rms, the inner masses {mass:.1%}")
    assert orbit < 0.08
    assert mass < 0.02
    assert run.energy < 1e-3
    assert run.momentum < 5e-4
    return run


@pytest.mark.physics
def test_a_satellite_sinks_through_two_pericentres(ascf):
    check_sinking(ascf.run(with_defaults("sink", end=44), "sink"))


@pytest.mark.physics
def test_two_haloes_pass_and_fall_back(ascf):
    check_merging(ascf.run(with_defaults("merger", end=36), "merger"))


def test_a_satellite_sinks_and_two_haloes_merge(ascf, picture):
    check_sinking(ascf.run(CONFIGS / "sink.yaml", "sink", ranks=2)).draw(picture[0])
    run = check_merging(ascf.run(CONFIGS / "merger.yaml", "merger", ranks=2))
    run.draw(picture[1])
    ours, theirs = (masses[run.time > 48].mean(axis=0) for masses in (run.masses, run.tree_masses))
    orbit, mass = abs(run.miss[run.time <= 36]).max(), abs(ours / theirs - 1).max()
    print(f"merger: separation within {orbit:.3f} at most, the remnant's inner mass {mass:.1%}")
    assert orbit < 0.1
    assert mass < 0.03


def test_a_compact_satellite_sinks_like_a_body(ascf):
    host = {
        "name": "host",
        "centre": "track",
        "particles": {"model": "hernquist", "cutoff": 30, "count": 6e4},
    }
    orbit = {"mass": 0.05, "position": [5, 0, 0], "velocity": [-0.1, 0.28, 0]}
    plummer = {"model": "plummer", "scale": 0.1, "cutoff": 1, "count": 3000, **orbit}
    satellite = {"name": "satellite", "centre": "track", "particles": plummer}
    common = {"time": {"step": 0.025, "end": 30}, "output": {"coefficients_every": 1}}
    body = {"name": "satellite", "softening": 0.1, **orbit}
    live, rigid = (
        np.linalg.norm(vectors(table, "satellite.") - vectors(table, "host."), axis=1)
        for table in (
            ascf.run({"components": [host, satellite], **common}, "live", ranks=2),
            ascf.run({"components": [host], "bodies": [body], **common}, "body", ranks=2),
        )
    )
    miss = abs(live / rigid - 1)
    print(f"radii differ by {rms(miss):.1%} rms, {miss.max():.1%} at most")
    assert miss.max() < 0.03
