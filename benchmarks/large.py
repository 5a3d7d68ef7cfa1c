"""Time and memory from a million particles up: drawn, stepped, written, and resumed.

Memory is the peak resident size of the largest rank. 1e8 particles need 7 GB of memory and 20 GB of
disk in --scratch.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from pathlib import Path

from common import ENVIRONMENT, ROOT, command, parser

STEP, STEPS = 0.02, 5


def measure(line: list[str]) -> tuple[float, float]:
    """Seconds, and the peak bytes of the largest process."""
    began = time.perf_counter()
    process = subprocess.Popen(line, env=ENVIRONMENT, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(line)} failed")
    return time.perf_counter() - began, 1024.0 * usage.ru_maxrss


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--counts", type=float, nargs="+", default=[1e6, 1e7, 1e8])
    options.add_argument("--ranks", type=int, default=2)
    options.add_argument("--scratch", type=Path, default=".")
    given = options.parse_args()
    print("particles  part     seconds  ns/particle  MB/rank  bound")
    for count in given.counts:
        with tempfile.TemporaryDirectory(dir=given.scratch) as folder:
            for part, steps in (("start", STEPS), ("resume", 2 * STEPS)):
                seconds, peak = measure(
                    command(
                        "run",
                        ROOT / "configs" / "hernquist.yaml",
                        "--resume",
                        ranks=given.ranks,
                        halo__particles__count=count,
                        time__end=steps * STEP,
                        output__directory=folder,
                        output__snapshot_every=STEPS * STEP,
                    )
                )
                bound = 80e-6 * count / given.ranks + 100
                speed = f"{seconds:9.1f}{1e9 * seconds / count:13.0f}"
                print(f"{count:9.0e}  {part:7}{speed}{1e-6 * peak:9.0f}{bound:7.0f}", flush=True)


if __name__ == "__main__":
    main()
