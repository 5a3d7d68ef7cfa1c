"""A satellite sinks and two haloes merge as in a tree code, and a compact satellite as a body."""

import numpy as np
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


def against_the_tree(ascf, axes, name, radius):
    """The times, the miss in separation, and both codes' inner masses [time, component]."""
    table = ascf.run(CONFIGS / f"{name}.yaml", name, ranks=2)
    assert_healthy(name)
    tree = read_table((ROOT / "tests" / "reference" / f"{name}.tsv").read_text())
    separation, masses = [], []
    for i in range(len(tree["time"])):
        pair = [snapshot(f"{name}/snapshot_{i:04}.hdf5", kind) for kind in (1, 2)]
        centres = [densest_place(p) for p in pair]
        separation.append(np.linalg.norm(centres[1] - centres[0]))
        masses.append(
            [p.m[np.linalg.norm(p.x - c, axis=1) < radius].sum() for p, c in zip(pair, centres)]
        )
    theirs = np.linalg.norm(vectors(tree, "d"), axis=1)
    axes.plot(tree["time"], separation, "C0", tree["time"], theirs, "k.")
    axes.set(title=f"{name} (dots: falcON)", xlabel="time", ylabel="separation")
    energy, momentum = abs(table["energy_error"]).max(), table["momentum_drift"].max()
    print(f"{name}: energy error {energy:.1e}, momentum drift {momentum:.1e}")
    assert energy < 1e-3
    assert momentum < 1e-3
    tree_masses = np.column_stack([tree["mass_first"], tree["mass_last"]])
    return tree["time"], separation - theirs, np.array(masses), tree_masses


def test_a_satellite_sinks_and_two_haloes_merge(ascf, picture):
    time, miss, ours, theirs = against_the_tree(ascf, picture[0], "sink", 0.5)
    orbit, mass = rms(miss[time <= 44]), rms((ours / theirs - 1)[time <= 60, 1])
    print(f"sink: separation within {orbit:.3f} rms, the satellite's inner mass {mass:.1%}")
    assert orbit < 0.1
    assert mass < 0.05

    time, miss, ours, theirs = against_the_tree(ascf, picture[1], "merger", 1)
    orbit = abs(miss[time <= 36]).max()
    mass = abs(ours[time > 48].mean(axis=0) / theirs[time > 48].mean(axis=0) - 1).max()
    print(f"merger: separation within {orbit:.3f}, the remnant's inner mass {mass:.1%}")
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
