"""The physics does not depend on order, frame or units, nor on how far a run is meant to go."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest

from ascf import Simulation
from support import Program, assert_same_run, diagnostics, snapshot, thorough, write_config

Settings = dict[str, Any]

SMALL = {"nmax": 4, "lmax": 2}
LENGTHS = {"scale", "cutoff", "multipole_core", "height", "softening"}


def drawn(name: str, count: int, model: str = "hernquist", **particles: Any) -> Settings:
    return {"name": name, "particles": {"model": model, "count": count, **particles}}


# In galactic units. Components are drawn once, and the runs then read them from tables.
ORBIT = {"position": [40, 0, 5], "velocity": [0, 150, 20]}
SATELLITE = drawn("satellite", 500, "plummer", mass=15, scale=4, cutoff=20, **ORBIT)
DISC = {"mass": 5, "scale": 3, "height": 0.5, "toomre_q": 2, "within": "halo"}
CLUMP = {"name": "clump", "model": "plummer", "mass": 30, "scale": 2, "position": [45, 3, 5]}
HOST = {"name": "host", "model": "hernquist", "mass": 100, "scale": 15}
SYSTEMS: dict[str, Settings] = {
    "host, satellite and bodies": {
        "components": [
            drawn("host", 1500, mass=100, scale=15, cutoff=100),
            SATELLITE,
            drawn("stars", 100, scale=5, cutoff=30, within="host") | {"tracer": True},
        ],
        "bodies": [
            {"name": "one", "mass": 0.5, "softening": 2, "position": [0, 20, 0]},
            {"name": "other", "mass": 0.2, "softening": 1, "velocity": [90, 0, 0]},
        ],
    },
    "steady fields": {"components": [SATELLITE], "external": [HOST, CLUMP]},
    "changing fields": {
        "components": [SATELLITE],
        "external": [HOST, CLUMP | {"velocity": [0, 100, 0], "grow": [0, 1]}],
    },
    "disc and halo": {
        "components": [
            drawn("disc", 1500, "exponential-disc", **DISC),
            drawn("halo", 1500, mass=40, scale=10, cutoff=60, within="disc"),
        ]
    },
}


@dataclass
class View:
    """Another frame and other units, in which all lists are in another order."""

    shift: np.ndarray
    boost: np.ndarray
    length: float = 1
    mass: float = 1
    speed: float = 1
    random: np.random.Generator | None = None

    @classmethod
    def drawn_from(cls, seed: int) -> "View":
        random = np.random.default_rng(seed)
        shift, boost = random.normal(size=(2, 3))
        length, mass, speed = 10 ** random.uniform(-2, 2, 3)
        return cls(200 * shift, 400 * boost, length, mass, speed, random)

    @property
    def time(self) -> float:
        return self.length / self.speed

    def reorder(self, items: list[Settings]) -> list[Settings]:
        return items[::-1] if self.random else items

    def place(self, given: Settings) -> Settings:
        """A body or an external field."""
        units = {"mass": self.mass, "grow": self.time} | dict.fromkeys(LENGTHS, self.length)
        return (
            given
            | {key: np.divide(given[key], units[key]).tolist() for key in units.keys() & given}
            | {"position": ((given.get("position", 0) + self.shift) / self.length).tolist()}
            | {"velocity": ((given.get("velocity", 0) + self.boost) / self.speed).tolist()}
        )


def run_in(ascf: Program, system: Settings, view: View, time: Settings) -> dict[str, Any]:
    """What the run chose and where its particles ended, in the first frame, units and order."""
    parts, rows = [], {}
    for kind, part in enumerate(system["components"], 1):
        p, name = snapshot("ics.hdf5", kind), part["name"]
        rows[name] = view.random.permutation(len(p.m)) if view.random else np.arange(len(p.m))
        columns = p.m / view.mass, (p.x + view.shift) / view.length, (p.v + view.boost) / view.speed
        np.savetxt(f"{name}.txt", np.column_stack(columns)[rows[name]], header="m x y z vx vy vz")
        basis = {} if part.get("tracer") else {"basis": SMALL}
        parts.append(part | basis | {"particles": {"file": f"{name}.txt"}})
    config: Settings = {"components": view.reorder(parts), "time": time}
    for key in system.keys() - config.keys():
        config[key] = view.reorder([view.place(item) for item in system[key]])
    config["forces"] = {"precision": "double"}
    config["units"] = {
        "length": f"{view.length:.17g} kpc",
        "mass": f"{1e10 * view.mass:.17g} Msun",
        "velocity": f"{view.speed:.17g} km/s",
    }
    shutil.rmtree("out", ignore_errors=True)
    said = ascf("run", write_config(config)).stderr
    times = diagnostics()["time"] * view.time
    found = {"times": times, "verdict": set(said.partition("verdict:")[2].split())}
    for kind, part in enumerate(config["components"], 1):
        p, name = snapshot("out", kind), part["name"]
        x = p.x * view.length - view.shift - view.boost * times[-1]
        found[name] = {
            "tracked": f"{name}: found its centre" in said,
            "bases": {} if part.get("tracer") else bases_of(name, view),
            "x": x[np.argsort(p.ids)][np.argsort(rows[name])],
        }
    return found


def bases_of(name: str, view: View) -> dict[tuple[int, str], float]:
    """The lengths of each basis, by their keys. Any other term is itself a key."""
    with h5py.File("out/coefficients.hdf5") as file:
        lines = file[f"{name}/bases"][()].tobytes().decode().strip("\0").split()
    return {
        (number, key if key in LENGTHS else term): (
            float(value) * view.length if key in LENGTHS else 0
        )
        for number, line in enumerate(lines)
        for term in line.split(",")
        for key, _, value in [term.partition("=")]
    }


@pytest.mark.parametrize(
    ("name", "time", "seed"),
    [
        ("host, satellite and bodies", {"end": "0.1 Gyr"}, 1),
        ("steady fields", {"end": "0.02 Gyr"}, 2),
        thorough("changing fields", {"end": "0.1 Gyr", "levels": 3}, 3),
        thorough("disc and halo", {"end": "0.05 Gyr"}, 4),
    ],
)
def test_order_frame_and_units_change_neither_the_choices_nor_the_run(
    ascf: Program, name: str, time: Settings, seed: int
) -> None:
    system = SYSTEMS[name]
    ascf("ics", write_config(system | {"units": "galactic"}), "-o", "ics.hdf5")
    first = run_in(ascf, system, View(np.zeros(3), np.zeros(3)), time)
    other = run_in(ascf, system, View.drawn_from(seed), time)
    np.testing.assert_allclose(other["times"], first["times"], rtol=1e-12)
    assert other["verdict"] == first["verdict"]
    for part in system["components"]:
        a, b = first[part["name"]], other[part["name"]]
        assert a["tracked"] and b["tracked"]
        assert b["bases"] == pytest.approx(a["bases"], rel=2e-9)
        # The systems are some 10 kpc across, and their bases' lengths have ten digits.
        assert np.quantile(np.linalg.norm(a["x"] - b["x"], axis=1), 0.99) < 1e-6


def lone(**time: float) -> Settings:
    return {"components": [drawn("halo", 1000, cutoff=20) | {"basis": SMALL}], "time": time}


def test_a_simulation_with_no_end_is_the_run_that_has_one() -> None:
    ends = []
    for settings in (lone(), lone(end=5)):
        with Simulation(settings) as simulation:
            simulation.step(2)
            ends.append(simulation.particles().position)
    np.testing.assert_array_equal(*ends)


def test_a_trial_that_is_shorter_than_a_step_extends_to_the_straight_run(ascf: Program) -> None:
    ascf.run(lone(end=1), "straight")
    said = ascf("run", "run.yaml", time__end=0.002).stderr
    assert f"so the run ends at t = {diagnostics('straight')['time'][1]:g};" in said
    ascf("run", "run.yaml", "--resume")
    assert_same_run("straight", "out")


def test_a_step_that_was_cut_for_a_trial_s_outputs_is_not_kept_in_silence(ascf: Program) -> None:
    ascf.run(lone(end=0.002), output__snapshot_every=0.002)
    said = ascf("run", "run.yaml", "--resume", time__end=0.004).stderr
    assert "keeps the time.step of 0.002" in said


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"output": {"snapshot_every": 1e-300}}, "output.snapshot_every"),
        thorough({"output": {"coefficients_every": 1e-20}}, "output.coefficients_every"),
        thorough({"external": [{"model": "plummer", "grow": [0, 1e-30]}]}, "external fields"),
        thorough({"external": [{"model": "plummer", "pattern_speed": 1e30}]}, "external fields"),
        thorough({"time": {"end": 1e30, "levels": 1}}, "orbits"),
    ],
)
def test_a_chosen_step_has_the_limit_of_a_given_one(
    ascf: Program, settings: Settings, cause: str
) -> None:
    ascf.refuses("run", write_config(lone(end=1) | settings), saying=["1e15 steps", cause])
    assert not Path("out").exists()


def test_a_kept_step_has_the_limit_of_a_given_one(ascf: Program) -> None:
    ascf.run(lone(end=0))
    ascf.refuses("run", "run.yaml", "--resume", time__end=1e30, saying="1e15 steps")
