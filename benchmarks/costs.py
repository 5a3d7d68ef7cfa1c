"""What each feature adds to the plain step of a million particles, on one core.

All cases are held at once and take turns, so that a machine's slow moments fall on all alike.
"""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from common import ascf, ascf_json, parser

MILKY_WAY = [
    {"model": "hernquist", "mass": 0.01, "scale": 0.05},
    {"model": "miyamoto-nagai", "mass": 0.07, "a": 0.2, "b": 0.02},
    {"model": "nfw", "mass": 0.5, "scale": 1},
]


def cases(folder: Path, count: float) -> dict[str, dict[str, Any]]:
    halo = {"particles": {"file": str(folder / "halo.hdf5")}, "basis": {"model": "hernquist"}}
    places = np.random.default_rng(1).normal(size=(16, 3)).tolist()
    bodies = [{"mass": 1e-3, "softening": 0.1, "position": place} for place in places]
    recorded = {"model": "recorded", "file": str(folder / "record" / "coefficients.hdf5")}
    disc = {"particles": {"model": "exponential-disc", "height": 0.1, "count": count}}
    return {
        "the plain step": {"components": [halo]},
        "double precision": {"components": [halo], "forces": {"precision": "double"}},
        "a bulge, disc and halo": {"components": [halo], "external": MILKY_WAY},
        "sixteen bodies": {"components": [halo], "bodies": bodies},
        "tracers in a recorded field": {
            "components": [{"particles": halo["particles"], "tracer": True}],
            "external": [recorded],
        },
        "a tracked centre": {"components": [{**halo, "centre": "track"}]},
        **{
            f"blocks of {size}": {"components": [{**halo, "block_size": size}]}
            for size in (65536, 4096, 1024)
        },
        "a thick disc": {"components": [disc]},
        "a thick disc of 100 particles": {
            "components": [{"particles": {**disc["particles"], "count": 100}}]
        },
    }


def write(path: Path, settings: dict[str, Any], step: float = 1e-3) -> Path:
    path.write_text(json.dumps({**settings, "time": {"step": step, "end": 1}}))
    return path


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--count", type=float, default=1e6)
    options.add_argument("--rounds", type=int, default=21)
    given = options.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        drawn = {"components": [{"particles": {"model": "hernquist", "count": given.count}}]}
        ascf("ics", write(folder / "ics.yaml", drawn), "-o", folder / "halo.hdf5")
        timed = cases(folder, given.count)
        record = write(folder / "record.yaml", timed["the plain step"], step=0.5)
        ascf("run", record, output__directory=folder / "record", time__stop_if_ruined="false")
        configs = [write(folder / f"{i}.yaml", case) for i, case in enumerate(timed.values())]
        rounds = ("--rounds", given.rounds, "--seconds", 0.1)
        points = ascf_json("bench", *configs, *rounds, "--scratch", folder)["points"]

    print(f"{'case':32}{'ms a step':>10}{'over plain':>12}")
    for case, point in zip(timed, points):
        seconds = point["seconds_per_step"]
        print(f"{case:32}{1e3 * seconds:10.2f}{seconds / points[0]['seconds_per_step']:12.2f}")


if __name__ == "__main__":
    main()
