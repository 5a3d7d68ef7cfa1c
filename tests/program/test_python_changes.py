"""A program's own physics: changing velocities and masses between steps, from Python."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from ascf import AscfError, Simulation
from support import (
    ROOT,
    assert_same_run,
    everything,
    halo,
    thorough,
    vectors,
    write_config,
)

pytestmark = pytest.mark.usefixtures("ascf")
EXAMPLES = ROOT / "examples"


def tracked(*arguments, **rest):
    config = halo(*arguments, **rest)
    config["components"][0]["centre"] = "track"
    return config


def stir(simulation, until=None):
    """Changes every component in a way that depends on its particles alone."""
    for dt in simulation.steps(until):
        for name in simulation.counts:
            p = simulation.particles(name)
            mass = p.mass * (1 - 0.6 * dt * (p.id % 3)) if name == "halo" else None
            simulation.change(name, velocity=p.velocity + 0.1 * dt * np.sin(p.position), mass=mass)


def test_a_kick_is_booked_as_work_and_takes_the_centre_along():
    kick = np.array([30.0, 0, -10])
    with Simulation(tracked(forces={"conserve_momentum": True}), quiet=True) as simulation:
        simulation.step(3)
        p, before = simulation.particles(), simulation.diagnostics
        simulation.change(velocity=p.velocity + kick)
        after = simulation.diagnostics
        assert after["work"] == pytest.approx(p.mass @ (p.velocity @ kick + kick @ kick / 2))
        for name in ("energy_error", "momentum_drift"):
            assert after[name] == pytest.approx(before[name], abs=1e-10)
        simulation.run()
        last = simulation.diagnostics
        assert simulation.verdict == "healthy"
    np.testing.assert_allclose(vectors(last, "p")[0], p.mass.sum() * kick, atol=0.01)
    np.testing.assert_allclose(vectors(last, "halo.")[0], 0.85 * kick, atol=0.1)


def test_new_masses_give_a_new_field_at_once():
    with Simulation(halo(), quiet=True) as simulation:
        before, mass = simulation.diagnostics, simulation.particles().mass
        simulation.change(mass=mass / 5)
        expected = before["kinetic"] / 5 + before["potential"] / 25
        assert simulation.diagnostics["work"] == pytest.approx(expected - before["energy"], 1e-5)
        far = simulation.field()([1e5, 0, 0]).potential
        assert far == pytest.approx(-mass.sum() / 5e5, rel=0.02)


@pytest.mark.parametrize(("factor", "boost"), [(1e-5, 0), (1, 100)])
def test_earlier_errors_keep_their_weight_in_the_verdict(factor, boost):
    """Scaling masses by f and speeds by its root only slows time, and a boost changes nothing."""
    with Simulation(tracked(500, end=2), quiet=True) as simulation:
        simulation.step(10)
        p = simulation.particles()
        simulation.change(velocity=p.velocity * factor**0.5 + boost, mass=p.mass * factor)
        simulation.run()
        assert simulation.verdict == "healthy"


@pytest.mark.parametrize(("factor", "boost"), [(1e-5, 0), (1, 100)])
def test_neither_much_work_nor_a_heavy_start_hides_a_later_error(factor, boost):
    well = [] if boost else [{"model": "plummer", "mass": 1, "scale": 1}]
    config = tracked(500, step=1.5, end=60, external=well)
    config["time"]["stop_if_ruined"] = False
    with Simulation(config, quiet=True) as simulation:
        p = simulation.particles()
        simulation.change(velocity=p.velocity + boost, mass=p.mass * factor)
        assert "energy" not in simulation.verdict
        simulation.run()
        assert "energy" in simulation.verdict


@pytest.mark.parametrize("levels", [1, thorough(3)])
def test_a_resumed_run_has_the_same_bits(levels):
    def config(directory, end):
        whole = everything(levels, 700)
        whole["time"]["end"] = end
        whole["output"] |= {"directory": directory, "snapshot_every": 0.8}
        return whole

    with Simulation(config("whole", 0.8), quiet=True) as simulation:
        stir(simulation)
    with Simulation(config("parts", 0.8), quiet=True) as simulation:
        stir(simulation, 0.25)
        Path("parts/stop").touch()
        with pytest.raises(AscfError, match="stop file"):
            stir(simulation)
    with Simulation(config("parts", 0.8), resume=True, quiet=True) as simulation:
        assert simulation.time == pytest.approx(0.3)
        stir(simulation)
    assert_same_run("whole", "parts")


def test_changing_nothing_changes_no_bit(ascf):
    config = tracked(500, end=0.5, output={"directory": "same"})
    with Simulation(config, quiet=True) as simulation:
        for _ in simulation.steps():
            p = simulation.particles()
            simulation.change(velocity=p.velocity, mass=p.mass)
    ascf.run(config, "plain")
    assert_same_run("plain", "same")


def test_the_program_warns_that_it_lacks_the_physics(ascf):
    config = halo(200, end=0.1, output={"directory": "out"})
    with Simulation(config, quiet=True) as simulation:
        stir(simulation)
    said = ascf("run", write_config(config), "--resume", time__end=0.2).stderr
    assert "without that program's physics" in said


def test_a_satellite_that_becomes_too_light_for_friction_says_so():
    config = tracked(1000)
    dwarf = {"model": "plummer", "mass": 0.2, "scale": 0.5, "count": 200, "position": [5, 0, 0]}
    config["components"].append({**config["components"][0], "name": "dwarf", "particles": dwarf})
    with Simulation(config, quiet=True) as simulation:
        assert simulation.verdict == "healthy"
        simulation.change("dwarf", mass=simulation.particles("dwarf").mass / 1000)
        assert "dynamical friction" in simulation.verdict


def test_a_bad_change_is_refused_and_leaves_the_run_as_it_was():
    with Simulation({**everything(1, 700), "output": {"directory": "out"}}, quiet=True) as run:
        p, before = run.particles(), run.diagnostics
        last_is = np.arange(700) == 699
        for name, change, words in [
            ("halo", {}, "give a velocity or a mass"),
            ("hole", {"mass": [1]}, "no component 'hole'"),
            ("halo", {"velocity": [1, 0, 0]}, r"shape \(700, 3\)"),
            ("halo", {"velocity": 2 * p.velocity, "mass": 1.0 - 2 * last_is}, "700 .* negative"),
            ("halo", {"velocity": p.velocity * np.nan}, "velocity that is not finite"),
            ("halo", {"mass": 0 * p.mass}, "total mass must stay above zero"),
            ("stars", {"mass": np.ones(50)}, "it is a tracer"),
        ]:
            with pytest.raises(AscfError, match=words):
                run.change(name, **change)
        np.testing.assert_array_equal(run.particles().velocity, p.velocity)
        np.testing.assert_equal(run.diagnostics, before)
        with pytest.raises(AscfError, match=r"beyond time\.end"):
            next(run.steps(5))
        assert len(list(run.steps(0.15))) == 3
    disc = Simulation(halo(200, "kuzmin"), quiet=True)
    with disc, pytest.raises(AscfError, match="razor-thin"):
        disc.change(velocity=np.ones((200, 3)))


@pytest.mark.thorough
def test_dark_matter_scatters_at_the_rate_of_kinetic_theory():
    example = runpy.run_path(str(EXAMPLES / "self_interaction.py"))
    with Simulation(halo(100_000, "hernquist", step=1e-3), quiet=True) as simulation:
        p = simulation.particles()
    velocity, expected = example["scatter"](p, 0.2)
    assert 2 * expected / 0.2 / len(p.mass) == pytest.approx(example["mean_rate"](), rel=0.06)
    assert (velocity != p.velocity).any(axis=1).sum() == pytest.approx(2 * expected, rel=0.12)
    assert (velocity**2).sum() == pytest.approx((p.velocity**2).sum(), rel=1e-12)
    np.testing.assert_allclose(velocity.sum(axis=0), p.velocity.sum(axis=0), atol=1e-9)
