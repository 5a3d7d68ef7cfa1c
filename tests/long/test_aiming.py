"""Real satellites arrive where they are observed, with the default tolerances."""

from pathlib import Path

import numpy as np

from support import assert_healthy, vectors, write_config

HALO = {
    "name": "halo",
    "particles": {
        "model": "nfw",
        "mass": "1e12 Msun",
        "concentration": 12,
        "virial_radius": 260,
        "count": 200_000,
    },
    "basis": {"nmax": 8, "lmax": 4},
}


def satellite(name, mass, scale, cutoff, count, position, velocity):
    model = {"model": "hernquist", "mass": mass, "scale": scale, "cutoff": cutoff}
    return {
        "name": name,
        "particles": {**model, "count": count},
        "basis": {"nmax": 6, "lmax": 2},
        "arrives": {"position": position, "velocity": velocity, "relative_to": "halo"},
    }


LMC = satellite("lmc", 15, 17, 120, 30_000, [-1.1, -41.1, -27.9], [-57, -226, 221])
SAGITTARIUS = satellite("sgr", 1, 4, 25, 10_000, [17.5, 2.5, -6.5], [237.9, -24.3, 209])


def test_two_satellites_arrive_at_once(ascf):
    satellites = [LMC, SAGITTARIUS]
    settings = {"units": "galactic", "components": [HALO, *satellites], "time": {"end": "2 Gyr"}}
    print(ascf("aim", write_config(settings), "-o", "aimed.yaml", "--progress", "none").stderr)
    table = ascf.run(Path("aimed.yaml"))
    assert_healthy("out")
    for one in satellites:
        x, v = (
            vectors(table, one["name"] + key) - vectors(table, "halo" + key) for key in (".", ".v")
        )
        assert np.linalg.norm(x[-1] - one["arrives"]["position"]) < 1
        assert np.linalg.norm(v[-1] - one["arrives"]["velocity"]) < 5
    outwards = (x * v).sum(axis=1) > 0
    assert (outwards[1:] & ~outwards[:-1]).sum() == 2  # The pericentres of Sagittarius.
