"""Live components that feel each other: conservation, the same bits, and what is left uncoupled."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from support import assert_same_run, snapshot, thorough, write_config, write_snapshot


def encounter(count=3000, levels=1, end=6, **basis):
    """A satellite of a fifth passes through its host's core."""
    orbit = {"position": [2, 0, 0], "velocity": [-0.35, 0.25, 0]}
    orders = {"model": "plummer", "nmax": 4, "lmax": 2}
    return {
        "components": [
            {
                "name": "host",
                "centre": "track",
                "block_size": count // 5,
                "particles": {"model": "plummer", "cutoff": 10, "count": count},
                "basis": orders,
            },
            {
                "name": "satellite",
                "centre": "track",
                "block_size": count // 7,
                "particles": {
                    "model": "plummer",
                    "mass": 0.2,
                    "scale": 0.4,
                    "cutoff": 3,
                    "count": count // 2,
                    **orbit,
                },
                "basis": {**orders, "scale": 0.4, **basis},
            },
        ],
        "time": {"step": 0.02 * 2 ** (levels - 1), "levels": levels, "end": end},
        "output": {"snapshot_every": end / 2, "coefficients_every": 0.24},
    }


def worst(table, name="energy_error"):
    return abs(table[name]).max()


def test_energy_and_momentum_are_kept_only_by_the_mutual_coupling(ascf):
    mutual = ascf.run(encounter())
    old = ascf.run(encounter(), "old", forces__coupling="expansions")
    assert worst(mutual) < 3e-4
    assert worst(mutual, "momentum_drift") < 1e-4
    assert worst(old) > 0.01


@pytest.mark.parametrize(
    "basis",
    [
        {},
        {"freeze": "monopole"},
        {"freeze": "all"},
        thorough({"drop_dipole": True}),
        thorough({"mmax": 1}),
    ],
)
def test_about_fixed_centres_the_forces_are_the_energys_gradient(ascf, basis):
    """Then only the leapfrog errs, and half the step leaves a quarter of the error."""
    config = encounter(1000, end=0.96, **basis)
    for component, centre in zip(config["components"], ([0, 0, 0], [1.8, 0.1, 0])):
        component["centre"] = centre
    coarse, fine = (worst(ascf.run(config, f"out{h}", time__step=h)) for h in (0.04, 0.02))
    assert fine < 1e-4
    assert coarse / fine == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    "basis",
    [
        {"freeze": "monopole"},
        {"live_m": 2, "other_m": "none"},
        {"mmax": 0},
        thorough({"even_l": True}),
        thorough({"drop_dipole": True}),
    ],
)
def test_others_feel_no_term_that_is_frozen_or_left_out(ascf, basis):
    """One very short step from rest shows the force on the host's particles."""
    config = encounter(1000, **basis)
    config["time"] = {"step": 1e-9, "end": 1e-9}
    for component, centre in zip(config["components"], ([0, 0, 0], [1.8, 0.1, 0])):
        component["centre"] = centre
        component["particles"].update(velocity_factor=0, velocity=[0, 0, 0])
    del config["output"]
    for coupling in ("mutual", "expansions"):
        ascf.run(config, coupling, forces__coupling=coupling)
    np.testing.assert_allclose(snapshot("mutual").v, snapshot("expansions").v, rtol=1e-9)


@pytest.mark.parametrize("frozen", ["host", thorough("satellite")])
def test_the_work_of_a_frozen_field_closes_the_account_about_tracked_centres(ascf, frozen):
    table = ascf.run(encounter(end=4), **{f"{frozen}__basis__freeze": "all"})
    assert worst(table) < 1e-3
    assert worst(table, "work") > 5e-3 * abs(table["energy"][0])


def test_the_energy_is_that_of_direct_summation(ascf):
    """The expansions are poor on purpose, so that the product of their errors alone is small."""
    config = encounter(1500, end=0.02, nmax=1, lmax=1, scale=0.6)
    config["components"][0].update(centre=[0.3, 0, 0], basis={"model": "plummer", "nmax": 1})
    config["components"][0]["basis"]["lmax"] = 0
    together = {
        coupling: ascf.run(config, coupling, forces__coupling=coupling)["potential"][0]
        for coupling in ("mutual", "expansions")
    }
    a, b = (snapshot("mutual/snapshot_0000.hdf5", kind) for kind in (1, 2))
    direct = -a.m @ (1 / np.linalg.norm(a.x[:, None] - b.x, axis=2)) @ b.m
    alone = 0
    for kind, component in enumerate(config["components"], 1):
        particles = {"file": "mutual/snapshot_0000.hdf5", "type": kind}
        one = {**config, "components": [{**component, "particles": particles}]}
        alone += ascf.run(one, component["name"])["potential"][0]
    miss = {name: abs((total - alone) / direct - 1) for name, total in together.items()}
    assert miss["mutual"] < 2e-3
    assert miss["expansions"] > 0.02


@pytest.mark.thorough
def test_levels_follow_the_plain_step(ascf):
    plain, levels = ascf.run(encounter(), "plain"), ascf.run(encounter(levels=3), "levels")
    assert worst(levels) < 4e-4
    np.testing.assert_allclose(levels["satellite.x"][:-1], plain["satellite.x"][:-1], atol=0.02)


@pytest.mark.parametrize(
    ("levels", "basis"),
    [(3, {"freeze": "monopole"}), thorough(1, {"scale": 4, "refit_every": 0.4})],
)
def test_the_same_bits_on_any_ranks_and_across_a_restart(ascf, levels, basis):
    config = encounter(1500, levels, 0.96, **basis)
    table = ascf.run(config, "whole")
    assert ("refit_every" in basis) == (table["refit_energy"][-1] != 0)
    shutil.copytree("whole", "cut")
    Path("cut/snapshot_0002.hdf5").unlink()
    ascf.run(config, "cut", "--resume", ranks=3)
    assert_same_run("whole", "cut")


def test_two_discs_are_coupled_too(ascf):
    def disc(name, scale, x):
        """Kuzmin's, of unit mass, on circular orbits."""
        share, angle = np.random.default_rng(x).uniform(0, [[0.9], [2 * np.pi]], (2, 1000))
        R = scale * np.sqrt((1 - share) ** -2 - 1)
        out = np.column_stack([np.cos(angle), np.sin(angle), 0 * R]) * R[:, None]
        v = np.cross([0, 0, 1], out) * (R**2 + scale**2)[:, None] ** -0.75
        path = write_snapshot(f"{name}.hdf5", np.add(out, [x, 0, 0]), v, np.full(1000, 9e-4))
        basis = {"model": "kuzmin", "scale": scale, "nmax": 3, "mmax": 2}
        return {"name": name, "centre": [x, 0, 0], "particles": {"file": path}, "basis": basis}

    config = {"components": [disc("a", 1, 0), disc("b", 0.6, 2)], "time": {"end": 0.6}}
    coarse, fine = (worst(ascf.run(config, f"out{h}", time__step=h)) for h in (0.02, 0.01))
    assert coarse / fine == pytest.approx(4, rel=0.15)


def test_a_satellite_of_a_few_host_particles_is_warned_about(ascf):
    said = ascf("run", write_config(encounter(300, end=0.02))).stderr
    assert "satellite weighs only as much as" in said
    assert "too little dynamical friction" in said


def test_a_resumed_run_keeps_its_coupling(ascf):
    config = encounter(1000, end=0.48)
    ascf.run(config, "whole", forces__coupling="expansions")
    shutil.copytree("whole", "out")
    Path("out/snapshot_0002.hdf5").unlink()
    resume = ("run", "run.yaml", "--resume", "--set=output.directory=out")
    ascf.refuses(*resume, forces__coupling="mutual", saying="coupling")
    assert "began with forces.coupling: expansions" in ascf(*resume).stderr
    assert_same_run("whole", "out")


def passing_satellites():
    """Two light ones pass each other in the outskirts of a heavy host."""
    orders = {"model": "plummer", "nmax": 2, "lmax": 1, "refit": False}
    small = {"model": "plummer", "mass": 0.05, "scale": 0.1, "cutoff": 0.6, "count": 300}
    host = {"particles": {"model": "plummer", "cutoff": 5, "count": 3000}, "basis": orders}
    satellites = [
        {
            "particles": {**small, "position": [12 + 0.2 * side, side, 0]}
            | {"velocity": [0, -0.5 * side, 0]},
            "basis": {**orders, "scale": 0.1},
        }
        for side in (-1, 1)
    ]
    time = {"step": 0.04, "levels": 3, "end": 4.8}
    return {"components": [host, *satellites], "time": time, "output": {"snapshot_every": 0.4}}


@pytest.mark.thorough
def test_a_pair_parts_further_out_than_it_joined_and_the_jumps_are_booked(ascf):
    table = ascf.run(passing_satellites(), "whole", output__coefficients_every=0.04)
    jumps = np.flatnonzero(np.diff(table["refit_energy"])) + 1
    names = sorted(name[:-2] for name in table if name.endswith(".y"))
    places = [np.column_stack([table[f"{name}.{k}"] for k in "xyz"]) for name in names]
    one, other = (place for place in places if place[0, 0] > 6)
    joined, parted = np.linalg.norm(one - other, axis=1)[jumps]
    assert parted > 1.25 * joined
    # No larger a change is left at those rows than at the others.
    changes = abs(np.diff(table["energy_error"]))
    assert changes[jumps - 1].max() <= np.delete(changes, jumps - 1).max()
    settings = {"output__coefficients_every": 0.04}
    ascf.run(passing_satellites(), time__end=3.2, ranks=2, **settings)
    ascf.run(passing_satellites(), "out", "--resume", **settings)
    assert_same_run("whole", "out")
