"""Ordinary set-ups with defaults alone, each beside a run with a small step and a named basis."""

import copy
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from support import MILKY_WAY, vectors, write_config

SEEDS = 3
COUNT = 8000


def sphere(random, **more):
    """A halo of unit mass and scale, and a basis that suits it."""
    model, extra, basis = [
        ("plummer", {}, {"model": "plummer"}),
        ("hernquist", {}, {"model": "hernquist"}),
        ("isochrone", {}, {"model": "isochrone"}),
        ("nfw", {"cutoff": 6}, {"model": "hernquist", "scale": 2}),
        ("dehnen", {"gamma": 0.5}, {"model": "hernquist", "scale": 1.5}),
    ][random.integers(5)]
    particles = {"model": model, "cutoff": 20, **extra, "count": COUNT, **more}
    return {"particles": particles, "basis": basis}


def dwarf(name, mass, scale, position, velocity, count=COUNT // 2):
    particles = {"model": "plummer", "mass": mass, "scale": scale, "cutoff": 8 * scale}
    particles |= {"count": count, "position": position, "velocity": velocity}
    return {"name": name, "particles": particles, "basis": {"model": "plummer", "scale": scale}}


def alone(component, end=12, step=0.01, **rest):
    return {"components": [component], "time": {"end": end, "step": step}, **rest}


def equilibrium(random):
    return alone(sphere(random, rotation=random.uniform(0, 1)), 20)


def stretched(random):
    return alone(sphere(random, stretch=[1, random.uniform(0.6, 1), random.uniform(0.4, 0.8)]))


def moving(random):
    place, velocity = random.normal(size=(2, 3)).tolist()
    return alone(sphere(random, position=place, velocity=velocity))


def collapse(random):
    halo = sphere(random, velocity_factor=random.uniform(0.3, 0.6))
    return alone(halo | {"basis": {"model": "hernquist", "scale": 0.7, "nmax": 16}}, 8, 0.004)


def black_hole(random):
    hole = {"model": "point-mass", "mass": random.uniform(0.02, 0.1), "softening": 0.05}
    return alone(sphere(random), 10, 0.002, external=[hole | {"grow": [0, 5]}])


def growing_disc(random):
    disc = {"model": "miyamoto-nagai", "mass": random.uniform(0.05, 0.3), "a": 0.5, "b": 0.1}
    return alone(sphere(random), 12, 0.005, external=[disc | {"grow": [1, 8]}])


def turning_bar(random):
    bar = {"model": "bar", "mass": 0.1, "a": 0.8, "b": 0.2, "c": 0.1, "grow": [0, 3]}
    return alone(sphere(random), external=[bar | {"pattern_speed": random.uniform(0.3, 0.8)}])


def sinking_body(random):
    body = {"mass": random.uniform(0.02, 0.1), "softening": 0.2, "position": [3, 0, 0]}
    return alone(sphere(random), 16, bodies=[body | {"velocity": [0, random.uniform(0.2, 0.4), 0]}])


def dwarf_in_the_galaxy(random):
    velocity = [0, random.uniform(70, 140), 30]
    component = dwarf("dwarf", random.uniform(0.02, 0.1), 0.7, [40, 0, 10], velocity)
    return alone(component, 0.5, 2e-4, units="galactic", external=MILKY_WAY)


def encounter(random):
    speed, mass = random.uniform(0.15, 0.4), random.uniform(0.3, 1)
    one = dwarf("one", 1, 1, [-3, 0, 0], [speed * mass, -0.1 * mass, 0])
    other = dwarf("other", mass, 0.8, [3, 0, 0], [-speed, 0.1, 0])
    return {"components": [one, other], "time": {"end": 12, "step": 0.01}}


def live_satellite(random):
    satellite = dwarf("satellite", random.uniform(0.03, 0.1), 0.25, [4, 0, 0], [0, 0.3, 0], 2000)
    host = sphere(random) | {"name": "host"}
    return {"components": [host, satellite], "time": {"end": 12, "step": 0.01}}


KINDS = [
    equilibrium,
    stretched,
    moving,
    collapse,
    black_hole,
    growing_disc,
    turning_bar,
    sinking_body,
    dwarf_in_the_galaxy,
    encounter,
    live_satellite,
]


def with_defaults(careful):
    plain = copy.deepcopy(careful)
    del plain["time"]["step"]
    for component in plain["components"]:
        del component["basis"], component["centre"]
    return plain


def differences(ours, theirs):
    """In the radii over the last quarter of the run, and in the centres over the sizes."""
    times = np.linspace(0.75, 1, 20) * theirs["time"][-1]

    def late(table, values):
        return np.array([np.interp(times, table["time"], column) for column in values])

    radii, places = [], []
    for name in (key.removesuffix("r50") for key in theirs if key.endswith(".r50")):
        a, b = (late(t, [t[f"{name}r{share}"] for share in (10, 50, 75)]) for t in (ours, theirs))
        radii.append(abs(a.mean(axis=1) / b.mean(axis=1) - 1).max())
        a, c = (late(t, vectors(t, name).T) for t in (ours, theirs))
        places.append(np.linalg.norm(a - c, axis=0).mean() / b[1].mean())
    return max(radii), max(places)


def compare(ascf, kind, seed):
    careful = kind(np.random.default_rng([seed, KINDS.index(kind)]))
    for number, component in enumerate(careful["components"]):
        component["particles"]["seed"] = 10 * seed + number
        component["centre"] = "track"
    name, tables = f"{kind.__name__}-{seed}", []
    for label, config in (("careful", careful), ("default", with_defaults(careful))):
        path = write_config(config, f"{name}-{label}.yaml")
        tables.append(ascf.run(path, f"{name}-{label}"))
    radii, places = differences(tables[1], tables[0])
    energy = abs(tables[1]["energy_error"]).max()
    print(f"{name}: radii {radii:.3f}, centres {places:.3f}, energy {energy:.1e}")
    return radii, places, energy


def test_each_agrees_with_its_careful_run(ascf):
    cases = [(kind, seed) for seed in range(SEEDS) for kind in KINDS]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda case: compare(ascf, *case), cases))
    radii, places, energy = np.max(outcomes, axis=0)
    print(f"at worst: radii {radii:.3f}, centres {places:.3f}, energy {energy:.1e}")
    assert radii < 0.05
    assert places < 0.15
    assert energy < 1e-3
