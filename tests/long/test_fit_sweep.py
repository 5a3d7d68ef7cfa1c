"""The fitted basis against named ones at every radius, over cores, cusps, sizes and seeds."""

import os
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from haloes import HALOES, Halo
from support import Program

SEEDS = 10


def compare(parent, name, count, refined):
    """What is wrong with the fits to this halo."""
    label = f"{name}, {count:g}" + ", refined" * refined
    folder = parent / label
    folder.mkdir()
    os.chdir(folder)
    ascf, halo = Program(), Halo(name, count, refined)
    outer = count * np.array([0.5, 0.7, 0.9, 0.97, 0.99])
    inside = np.concatenate([[1e-6, 1], np.geomspace(10, count / 3, 12), outer])
    r = halo.radius_holding(inside)
    files = [halo.draw(seed) for seed in range(SEEDS)]
    named = [halo.misses(ascf, files, basis, r)[0].mean(axis=0) for basis in halo.named]
    best = np.sqrt(np.min(named, axis=0))
    fits = [halo.misses(ascf, [file], "auto", r) for file in files]
    ours = np.sqrt(np.mean([misses[0] for misses, _ in fits], axis=0))
    slopes = np.array([float(re.search(r"gamma=([\d.]+)", said)[1]) for _, said in fits])
    for file in files:
        Path(file).unlink()
    ratio = ours / np.maximum(best, 0.005)
    print(
        f"{label}: {ratio[2:].max():.2f} times the best at {inside[2 + ratio[2:].argmax()]:.0f} "
        f"particles, {ratio[0]:.2f} at the centre; gamma {np.sort(slopes).round(2)}",
        flush=True,
    )
    faults = ["too large an error"] * bool(ratio[2:].max() > 2)
    # The true slope at the radius that holds a hundred particles, and three standard deviations.
    if slopes.max() > halo.slope(halo.radius_holding(100)) + 1:
        faults.append("too steep a cusp")
    if halo.slope(1e-4) < 0.01 and ratio[0] > 2:
        faults.append("too much force at the centre of a core")
    # With fewer particles, a cusp and a core inside the innermost twenty are equally likely.
    if refined and halo.gamma >= 1 and count >= 1e5 and abs(np.median(slopes) - halo.gamma) > 0.15:
        faults.append("a lost cusp")
    return [f"{label}: {fault}" for fault in faults]


def test_auto_is_as_good_as_a_named_basis_at_every_radius(tmp_path):
    cases = [
        (tmp_path, name, count, refined)
        for count in (1e3, 1e4, 1e5, 1e6)
        for name in HALOES
        for refined in (False, True)
        if count < 1e6 or not refined or name in ("Plummer", "gamma 1")
    ]
    with ProcessPoolExecutor() as pool:
        faults = [fault for found in pool.map(compare, *zip(*cases)) for fault in found]
    assert faults == []
