"""Ellipsoids keep their shape for twenty half-mass dynamical times."""

import numpy as np
import pytest

from ellipsoids import axis_ratios
from support import assert_healthy, snapshot

RATIOS = [0.7, 0.5]


def centred(x):
    """Shrinks a sphere on to the densest place."""
    for share in (0.5, 0.25, 0.1, 0.1, 0.05, 0.05):
        r = np.linalg.norm(x, axis=1)
        x = x - x[r < np.quantile(r, share)].mean(axis=0)
    return x


@pytest.mark.parametrize(
    ("model", "count", "dynamical_time"),
    [("plummer", 2e6, 1.37), ("hernquist", 5e5, 3.44), ("nfw,concentration=10", 5e5, 6.2)],
)
def test_cores_and_cusps_keep_their_axis_ratios(ascf, model, count, dynamical_time):
    """A core is hard to measure: exact samples of 5e5 scatter by 0.02 in b/a at r10."""
    particles = {"model": model, "count": count, "axis_ratios": RATIOS}
    ascf.run({"components": [{"particles": particles}], "time": {"end": 20 * dynamical_time}})
    assert_healthy("out")
    first, last = axis_ratios(snapshot("out/snapshot_0000.hdf5").x), snapshot("out")
    last = axis_ratios(centred(last.x))
    print(f"{model}: from {first.round(3).tolist()} to {last.round(3).tolist()}")
    assert abs(first - RATIOS).max() < 0.02
    assert abs(last - RATIOS).max() < 0.04


def test_a_halo_a_bulge_and_a_disc_keep_their_flattening(ascf):
    """The halo is oblate, so that the disc's equilibrium is a true one. All are tilted."""
    parts = {
        "halo": {"model": "hernquist", "mass": 10, "scale": 4, "axis_ratios": [1, 0.7]},
        "bulge": {"model": "hernquist", "mass": 0.2, "scale": 0.3, "cutoff": 3},
        "disc": {"model": "exponential-disc", "mass": 0.5, "height": 0.15, "toomre_q": 2},
    }
    shared = {"count": 50000, "tilt": [30, 0, 0], "within": list(parts)}
    components = [{"name": name, "particles": {**own, **shared}} for name, own in parts.items()]
    table = ascf.run({"components": components, "time": {"end": 15}})
    for name in parts:
        radius, flatness = table[f"{name}.r50"], table[f"{name}.c_over_a"]
        print(f"{name}: r50 {radius[[0, -1]]}, c/a {flatness[[0, -1]]}")
        assert abs(flatness - flatness[0]).max() < 0.04


def test_a_sphere_keeps_its_size_and_shape_in_a_disc_and_a_flattened_halo(ascf):
    """Tracers in formulae feel no noise, so whatever changes was wrong at the start."""
    stars = {"model": "hernquist", "scale": 0.3, "cutoff": 3, "count": 50000}
    config = {
        "components": [
            {"name": "stars", "tracer": True, "particles": {**stars, "within": ["disc", "halo"]}}
        ],
        "external": [
            {"name": "disc", "model": "miyamoto-nagai", "mass": 0.5, "a": 1, "b": 0.15},
            {"name": "halo", "model": "logarithmic", "v0": 0.7, "core": 0.05, "qz": 0.85},
        ],
        "time": {"end": 15},
    }
    table = ascf.run(config)
    drift = {
        key: abs(table[f"stars.{key}"] / table[f"stars.{key}"][0] - 1).max()
        for key in ("r10", "r50", "c_over_a")
    }
    print(drift)
    assert max(drift.values()) < 0.04
