"""External fields that change as a table says, against orbits that scipy integrates."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support import assert_same_run, halo, snapshot, thorough, write_config

STARS = np.array([[1, 0, 0.2, 0, 0.7, 0.1], [-0.4, 1.5, 0, -0.5, 0, 0.3]])
END = 3


def write_history(**columns):
    np.savetxt("history.txt", np.column_stack(list(columns.values())), header=" ".join(columns))


def mass(t):
    return 1.5 + 0.5 * np.sin(2 * t)


def scale(t):
    return 0.8 + 0.3 * np.cos(3 * t)


def hernquist(x, t):
    return -mass(t) / (np.linalg.norm(x) + scale(t))


def disc(x, t):
    lifted = scale(t) + np.hypot(x[2], scale(t) / 4)
    return -mass(t) / np.sqrt(x[0] ** 2 + x[1] ** 2 + lifted**2)


def point(x, t):
    return -2 * mass(t) / np.sqrt(x @ x + scale(t) ** 2)


def turning_oval(x, t):
    """Its pattern speed is mass(t)."""
    angle = np.radians(30) + 1.5 * t + (1 - np.cos(2 * t)) / 4
    turned = (x[0] + 1j * x[1]) * np.exp(-1j * angle)
    return np.log(scale(t) ** 2 + turned.real**2 + (turned.imag / 0.7) ** 2 + x[2] ** 2) / 2


def orbit(potential, start):
    def motion(t, w):
        steps = 1e-5 * np.eye(3)
        pull = [(potential(w[:3] - h, t) - potential(w[:3] + h, t)) / 2e-5 for h in steps]
        return [*w[3:], *pull]

    return solve_ivp(motion, (1, END), start, method="DOP853", rtol=1e-8, atol=1e-8).y[:3, -1]


@pytest.mark.parametrize(
    ("field", "column", "potential"),
    [
        thorough({"model": "hernquist"}, "mass", hernquist),
        ({"model": "miyamoto-nagai", "a": 2, "b": 0.5}, "mass", disc),
        thorough({"model": "point-mass", "mass": 2}, "strength", point),
        ({"model": "logarithmic", "v0": 1, "qy": 0.7, "angle": 30}, "pattern_speed", turning_oval),
    ],
)
def test_orbits_and_work(ascf, field, column, potential):
    """The stars are too light to feel each other."""
    t = np.linspace(0, END, 301)
    write_history(t=t, scale=scale(t), **{column: mass(t)})
    bodies = [
        {"name": f"s{i}", "mass": 1e-9, "softening": 1, "position": [*w[:3]], "velocity": [*w[3:]]}
        for i, w in enumerate(STARS)
    ]
    np.savetxt("stars.txt", np.c_[np.ones(2), STARS], header="m x y z vx vy vz")
    config = {
        "components": [{"tracer": True, "particles": {"file": "stars.txt"}}],
        "external": [{**field, "history": "history.txt"}],
        "bodies": bodies,
        "time": {"start": 1, "step": 0.002, "end": END},
    }
    table = ascf.run(config)
    assert snapshot("out").x == pytest.approx(
        np.array([orbit(potential, w) for w in STARS]), abs=3e-5
    )
    assert np.ptp(table["energy"]) > 1e-10
    assert abs(table["energy"] - table["energy"][0] - table["work"]).max() < 3e-14


def with_a_burst(**time):
    write_history(t=[0, 0.5, 0.51, 0.53, 1], mass=[0.3, 0.3, 0, 0.2, 0.3], scale=[1, 1, 2, 1, 0.7])
    config = halo(count=1000, external=[{"name": "gas", "model": "plummer"}])
    config["external"][0]["history"] = "history.txt"
    config["components"][0]["particles"]["within"] = "gas"
    return {**config, "time": {"end": 1, **time}}


def test_an_adaptive_run_resolves_a_burst_and_a_fixed_step_warns(ascf):
    table = ascf.run(with_a_burst())
    assert np.ptp(table["work"]) > 0.02
    assert abs(table["energy_error"]).max() < 5e-4
    assert "that changes within 0.01" in ascf("check", write_config(with_a_burst(step=0.05))).stderr


@pytest.mark.parametrize("time", [thorough({"step": 0.002}), thorough({"local_levels": 2})])
def test_the_same_bits_on_more_ranks_and_after_a_restart(ascf, time):
    config = {**with_a_burst(**time), "output": {"snapshot_every": 0.26}}
    config["components"][0]["block_size"] = 200
    ascf.run(config, "whole", time__end=0.78)
    ascf.run(config, "parts", time__end=0.52, ranks=3)
    ascf.run(config, "parts", "--resume", time__end=0.78)
    assert_same_run("whole", "parts")
    write_history(t=[0, 1], mass=[0.3, 0.3])
    ascf.refuses("run", "run.yaml", "--resume", output__directory="parts", saying="not the one")


def test_units_in_the_header(ascf):
    config = halo(count=100, step=0.001, end=0.01, units="galactic")
    config["external"] = [{"model": "bar", "a": 1, "b": 1, "c": 1, "history": "history.txt"}]
    write_history(t=[0, 0.020454243], mass=[1, 2], scale=[1, 3], pattern_speed=[40, 30])
    plain = ascf.run(config, "plain")
    Path("history.txt").write_text(
        "Pattern speed (km/s/kpc),time (Myr),scale (pc),mass (Msun)\n"
        "40,0,1000,1e10\n30,20,3000,2e10\n"
    )
    assert ascf.run(config)["work"] == pytest.approx(plain["work"], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "field", "saying"),
    [
        ("0 1\n1 2", {}, "needs a header line"),
        ("t mass\n0 1", {}, "at least two rows"),
        ("t mass\n0 1\n0.5 2", {}, "covers t = 0 to 0.5"),
        ("t mass\n0 1\n1 1\n1 2", {}, "give a jump a short time"),
        ("t mass\n0 1\n1 -1", {}, "cannot be negative"),
        ("t scale\n0 1\n1 0", {}, "must be positive"),
        ("t mass scael\n0 1 1\n1 1 2", {}, "did you mean 'scale'"),
        ("t mass b\n0 1 1\n1 1 2", {}, "but not 'b'"),
        ("t mass strength\n0 1 1\n1 1 2", {}, "both mass and strength"),
        ("t mass\n0 0\n1 1", {}, "must start with some mass"),
        ("t mass\n0 1\n1 1", {"model": "logarithmic", "v0": 1}, "has no mass"),
        ("t scale\n0 1\n1 1", {"model": "point-mass"}, "needs a mass"),
    ],
)
def test_bad_histories(ascf, text, field, saying):
    config = with_a_burst(step=0.1)
    config["external"][0].update(field)
    Path("history.txt").write_text(text + "\n")
    ascf.refuses("check", write_config(config), saying=saying)
