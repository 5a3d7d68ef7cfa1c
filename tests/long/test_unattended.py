"""Hard cases with nothing chosen for them, and the shipped configs that no other long test runs."""

import numpy as np
import pytest

from support import CONFIGS, MILKY_WAY, assert_healthy, diagnostics, halo, write_config


def worst(table):
    return abs(table["energy_error"]).max()


def test_a_cold_collapse(ascf):
    """On these particles, with a step and a softening of 0.02, falcON's r10 and r50 average 0.119
    and 0.822 after t = 4. The half-mass radius swings, so one moment may be further off."""
    particles = {"model": "plummer", "cutoff": 10, "count": 1e5, "velocity_factor": 0.1}
    config = {"components": [{"particles": particles, "centre": "track"}], "time": {"end": 10}}
    table = ascf.run(config, ranks=2)
    radii = [table["halo.r10"], table["halo.r50"]]
    means = [np.interp(np.linspace(4.1, 10, 60), table["time"], r).mean() for r in radii]
    jumps = table["refit_energy"][-1] / abs(table["energy"][0])
    print(
        f"collapse: energy error {worst(table):.1e}, refits {jumps:.1e}; r10 and r50 end at "
        f"{radii[0][-1]:.3f} and {radii[1][-1]:.3f}, and average {means[0]:.3f} and {means[1]:.3f}"
    )
    assert_healthy("out")
    assert worst(table) < 1e-3
    assert radii[0][-1] == pytest.approx(0.11, rel=0.05)
    assert radii[1][-1] == pytest.approx(0.76, rel=0.05)
    assert means == pytest.approx([0.119, 0.822], rel=0.05)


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
    assert worst(table) < 1e-4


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
