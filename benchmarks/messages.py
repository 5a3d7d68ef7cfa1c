"""The messages in a default step of four kinds of run, each of a million particles, and the
efficiency that `ascf bench` projects for them on 128 ranks. projection.py has the network's model.
"""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

from common import ascf_json, parser

ORBIT = {"position": [5, 0, 0], "velocity": [-0.1, 0.24, 0]}
SATELLITE = {"model": "hernquist", "mass": 0.05, "scale": 0.2, "cutoff": 1.5, **ORBIT}
DISC = {"model": "exponential-disc", "mass": 0.05, "scale": 0.3, "height": 0.03, "within": "halo"}


def halo(count: float, **more: str) -> dict[str, Any]:
    particles = {"model": "hernquist", "cutoff": 30, "count": count, **more}
    return {"name": "halo", "particles": particles}


RUNS: dict[str, dict[str, Any]] = {
    "A halo alone": {"components": [halo(1e6)]},
    "With a body": {
        "components": [halo(1e6)],
        "bodies": [{"mass": 0.05, "softening": 0.3, **ORBIT}],
    },
    "With a live satellite": {
        "components": [halo(9e5), {"name": "other", "particles": {**SATELLITE, "count": 1e5}}]
    },
    "With a disc": {
        "components": [
            halo(7e5, within="disc"),
            {"name": "disc", "particles": {**DISC, "count": 3e5}},
        ]
    },
}


def main() -> None:
    parser(__doc__).parse_args()
    print(f"{'run':24}{'messages':>9}{'kB each':>9}{'one rank, ms':>14}{'efficiency':>12}")
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in RUNS.items():
            config = Path(folder, "run.yaml")
            config.write_text(json.dumps({**settings, "time": {"end": 100}}))
            found = ascf_json("bench", "--config", config, "--ranks", 128, "--scratch", folder)
            step = {k.removesuffix("_per_step"): v for k, v in found["forecast"].items()}
            alone = 128 * step["seconds"] * step["efficiency"]
            print(
                f"{name:24}{step['messages']:9.0f}{step['bytes'] / step['messages'] / 1e3:9.1f}"
                f"{1e3 * alone:14.0f}{step['efficiency']:12.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
