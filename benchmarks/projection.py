"""A projection, not a measurement: the efficiency of default settings on many ranks.

The share of the busiest rank is timed here, in the blocks that the whole run would have, in turn
with a million particles that stand for the run on one rank. The Allreduce is the model of
`ascf bench`: log2(ranks) exchanges of 2 microseconds and 1 GB/s for each message. Jitter and
contention are left out.
"""

from __future__ import annotations

import json
import math
import tempfile
from pathlib import Path
from typing import Any

from common import ascf_json, parser

SIZES = [(10**6, 100), (10**6, 128), (10**7, 1000), (10**8, 10000)]
SAMPLE = 10**6


def write(path: Path, count: int, time: dict[str, float], **component: int) -> Path:
    halo = {"particles": {"model": "hernquist", "count": count}, "basis": {"model": "hernquist"}}
    path.write_text(json.dumps({"components": [{**halo, **component}], "time": time}))
    return path


def project(folder: Path, total: int, ranks: int, time: dict[str, float]) -> None:
    brief = ("--scratch", folder, "--seconds", 0.1, "--rounds")
    whole = write(folder / "whole.yaml", total, time)
    forecast: dict[str, Any] = ascf_json("bench", "--config", whole, "--ranks", ranks, *brief, 1)[
        "forecast"
    ]
    block = int(forecast["block_size"])
    share = math.ceil(math.ceil(total / block) / ranks) * block
    configs = [write(folder / f"{n}.yaml", n, time, block_size=block) for n in (SAMPLE, share)]
    alone, busiest = (
        p["seconds_per_step"] for p in ascf_json("bench", *configs, *brief, 5)["points"]
    )
    network = forecast["message_seconds_per_step"]
    efficiency = alone * total / SAMPLE / ranks / (busiest + network)
    messages = forecast["messages_per_step"]
    print(
        f"{total:10.0e}{ranks:7}{share:7}{1e3 * busiest:9.2f}{messages:10.0f}"
        f"{forecast['bytes_per_step'] / messages / 1e3:9.1f}{1e3 * network:9.2f}{efficiency:12.0%}",
        flush=True,
    )


def main() -> None:
    parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        for title, time in (("one step", {"step": 0.01, "end": 100}), ("levels", {"end": 100.0})):
            print(
                title, "\n particles  ranks  share  work ms  messages  kB each  sent ms  efficiency"
            )
            for total, ranks in SIZES:
                project(Path(name), total, ranks, time)


if __name__ == "__main__":
    main()
