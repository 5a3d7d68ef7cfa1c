"""Hard cases with nothing chosen for them, and the shipped configs that no other long test runs."""

import numpy as np
import pytest

from support import CONFIGS, MILKY_WAY, assert_healthy, diagnostics, halo, write_config

# falcON's cold collapse of 1e5 particles, from t = 4 to 10.
TREE_MEAN_RADII = [0.119, 0.822]  # r10 and r50.
TREE_R50_RANGE = [0.74, 0.87]
TREE_LAST_R10, TREE_LAST_R50 = 0.11, 0.76


def worst(table):
    return abs(table["energy_error"]).max()


def check_collapse(ascf, count, ranks, bound):
    """Compares the remnant's mean radii with falcON's, and gives its r10 and r50 after t = 4."""
    particles = {"model": "plummer", "cutoff": 10, "count": count, "velocity_factor": 0.1}
    config = {"components": [{"particles": particles, "centre": "track"}], "time": {"end": 10}}
    table = ascf.run(config, ranks=ranks)
    times = np.linspace(4.1, 10, 60)
    r10, r50 = (np.interp(times, table["time"], table[f"halo.{name}"]) for name in ("r10", "r50"))
    jumps = table["refit_energy"][-1] / abs(table["energy"][0])
    print(
        f"collapse: energy error {worst(table):.1e}, refits {jumps:.1e}; r10 averages "
        f"{r10.mean():.3f} and ends at {r10[-1]:.3f}; r50 averages {r50.mean():.3f} and swings "
        f"from {r50.min():.3f} to {r50.max():.3f}"
    )
    assert_healthy("out")
    assert worst(table) < 1e-3
    assert [r10.mean(), r50.mean()] == pytest.approx(TREE_MEAN_RADII, rel=bound)
    return r10, r50


@pytest.mark.physics
def test_a_cold_collapse_of_fewer_particles(ascf):
    """These are not falcON's particles, and one draw's radii differ from another's by 3%."""
    check_collapse(ascf, 5e4, ranks=1, bound=0.05 + 2 * 0.03)


def test_a_cold_collapse(ascf):
    """The half-mass radius swings as far as falcON's, but not in phase with it."""
    r10, r50 = check_collapse(ascf, 1e5, ranks=2, bound=0.05)
    assert r10[-1] == pytest.approx(TREE_LAST_R10, rel=0.05)
    assert r50[-1] == pytest.approx(TREE_LAST_R50, rel=0.05)
    assert [r50.min(), r50.max()] == pytest.approx(TREE_R50_RANGE, rel=0.05)


def satellite(time, **particles):
    component = {"particles": {"model": "plummer", **particles}}
    return {"units": "galactic", "components": [component], "external": MILKY_WAY, "time": time}


def test_a_star_cluster_on_long_steps(ascf):
    """With one step of 0.02 Myr, 93% stays bound."""
    orbit = {"position": [20, 0, 5], "velocity": [0, 70, 0]}
    time = {"step": "10 Myr", "levels": 10, "end": 0.3}
    table = ascf.run(satellite(time, mass="1e5 Msun", scale="10 pc", count=3000, **orbit))
    print(f"cluster: {table['halo.bound_fraction'][-1]:.3f} bound, energy error {worst(table):.1e}")
    assert_healthy("out")
    assert worst(table) < 5e-5
    assert table["halo.bound_fraction"][-1] == pytest.approx(0.93, abs=0.02)


def test_a_dwarf_dissolves(ascf):
    orbit = {"position": [80, 0, 20], "velocity": [0, 35, 0]}
    config = satellite({"end": "4 Gyr"}, mass="1e8 Msun", scale=0.7, count=5000, **orbit)
    assert "halo has dissolved" in ascf("run", write_config(config)).stderr
    print(f"dwarf: energy error {worst(diagnostics()):.1e}")
    assert_healthy("out")
    assert worst(diagnostics()) < 1e-3


def test_levels_and_tracking_together_drain_no_energy(ascf):
    config = halo(1e5, "hernquist", step=1.6, end=50, nmax=10, lmax=4)
    table = ascf.run(config, halo__centre="track", time__levels=8, ranks=2)
    print(f"levels and tracking: energy error {worst(table):.1e}")
    assert worst(table) < 1.5e-5


@pytest.mark.parametrize(
    ("config", "counted"),
    [
        ("cold-collapse", "halo"),
        ("contraction", "halo"),
        ("demo", "halo"),
        ("every-key", None),
        ("from-file", None),
        ("hernquist", "halo"),
        ("nfw", "halo"),
        ("stripped-satellite", "satellite"),
    ],
)
def test_a_shipped_config_raises_no_false_alarm(ascf, config, counted):
    fewer = {f"{counted}__particles__count": 5e4} if counted else {}
    table = ascf.run(CONFIGS / f"{config}.yaml", ranks=2, **fewer)
    print(f"{config}: energy error {worst(table):.1e}")
    assert_healthy("out")
