"""A projection, not a measurement: the efficiency of default settings on many ranks.

These are the forecasts of `ascf bench`. It times a million particles here, in the blocks that the
whole run would have, and in turn with them the busiest rank's blocks alone. An Allreduce is
log2(ranks) exchanges of 2 microseconds and 1 GB/s for each message. Jitter and contention are left
out. Each size is also shown on the nearest lower rank count at which a rank gets one more block,
since that shares them least evenly.
"""

from __future__ import annotations

import json
import math
import tempfile
from pathlib import Path

from common import ascf_json, parser

SIZES = [(10**6, 128), (10**7, 1000), (10**8, 10000)]
HEADING = " particles  ranks  block  step ms  fixed ms  sent ms  messages  kB each  efficiency"


def project(folder: Path, total: int, ranks: int, time: dict[str, float]) -> int:
    """Prints a row, and gives the number of blocks."""
    halo = {"particles": {"model": "hernquist", "count": total}, "basis": {"model": "hernquist"}}
    config = folder / "run.yaml"
    config.write_text(json.dumps({"components": [halo], "time": time}))
    results = ascf_json("bench", "--config", config, "--ranks", ranks, "--scratch", folder)
    step = {k.removesuffix("_per_step"): v for k, v in results["forecast"].items()}
    print(
        f"{total:10.0e}{ranks:7}{step['block_size']:7}{1e3 * step['seconds']:9.2f}"
        f"{1e3 * step['fixed_seconds']:10.2f}{1e3 * step['message_seconds']:9.2f}"
        f"{step['messages']:10.0f}{step['bytes'] / step['messages'] / 1e3:9.1f}"
        f"{step['efficiency']:12.0%}",
        flush=True,
    )
    return math.ceil(total / int(step["block_size"]))


def main() -> None:
    parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        for title, time in (("one step", {"step": 0.01, "end": 100}), ("levels", {"end": 100.0})):
            print(f"{title}\n{HEADING}")
            for total, ranks in SIZES:
                blocks = project(Path(name), total, ranks, time)
                most = math.ceil(blocks / ranks)
                project(Path(name), total, (blocks - 1) // most, time)


if __name__ == "__main__":
    main()
