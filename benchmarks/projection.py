"""A projection, not a measurement: the strong scaling of a billion particles.

A rank's cost is measured here, for the block size that so many particles get, and at the share that
each rank would hold. The one Allreduce is modelled by recursive doubling: log2(ranks) rounds, each
a latency plus the whole message over the bandwidth. Jitter and contention are left out.
"""

from __future__ import annotations

import math
from pathlib import Path

from matplotlib.figure import Figure

from common import ascf_json, parser

TOTAL, BLOCKS = 10**9, 16384
MESSAGE_BYTES = 24 * 11 * 49 + 48  # Three 64-bit digits for each coefficient, and the votes.


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--latency", type=float, default=2e-6, help="seconds")
    options.add_argument("--bandwidth", type=float, default=1e9, help="bytes a second, for a rank")
    options.add_argument("-o", "--output", type=Path, default="projection.png")
    given = options.parse_args()

    block = math.ceil(TOTAL / BLOCKS)
    counts, steps = [256, 1024, 4096, 16384], []
    print(" ranks  compute ms  Allreduce ms  efficiency")
    for ranks in counts:
        count = BLOCKS // ranks * block
        compute = ascf_json("bench", "--count", count, halo__block_size=block)["seconds_per_step"]
        network = math.log2(ranks) * (given.latency + MESSAGE_BYTES / given.bandwidth)
        steps.append(compute + network)
        print(f"{ranks:6}{1e3 * compute:12.1f}{1e3 * network:14.2f}{compute / steps[-1]:12.3f}")

    figure = Figure(figsize=(4.5, 3.2), layout="constrained")
    axes = figure.add_subplot()
    axes.loglog(counts, steps, "o-", label="projected")
    axes.loglog(counts, [steps[0] * counts[0] / ranks for ranks in counts], "k:", label="perfect")
    axes.set(title="Projection: 1e9 particles", xlabel="ranks", ylabel="seconds per step")
    axes.legend()
    figure.savefig(given.output, dpi=90)


if __name__ == "__main__":
    main()
