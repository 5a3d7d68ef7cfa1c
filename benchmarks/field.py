"""Times the field of a halo at 1e5 points, beside Agama's Multipole of the same orders.

Both codes are given their tables first, and then take turns. It needs the packages ascf and agama.
Set OMP_NUM_THREADS=1, or Agama uses every core to ascf's one.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import agama
import numpy as np

import ascf
from common import parser


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    parser(__doc__).parse_args()
    random = np.random.default_rng(1)
    root, x = np.sqrt(random.uniform(size=(100_000, 1))), random.normal(size=(100_000, 3))
    x *= root / (1 - root) / np.linalg.norm(x, axis=1, keepdims=True) * [1, 0.9, 0.7]
    field = ascf.expand(x, 1 / len(x), "hernquist", centre=[0, 0, 0])
    with tempfile.TemporaryDirectory() as folder:
        field.export(Path(folder, "halo.ini"), "agama")
        theirs = agama.Potential(str(Path(folder, "halo.ini")))
    print(f"ascf's first call, with its tables: {seconds(lambda: field(x)):.3f} s")
    rounds = [(seconds(lambda: field(x)), seconds(lambda: theirs.force(x))) for _ in range(9)]
    ours, agamas = (1e9 * statistics.median(times) / len(x) for times in zip(*rounds))
    print(f"ns a point: ascf {ours:.0f}, Agama {agamas:.0f}; ratio {agamas / ours:.1f}")


if __name__ == "__main__":
    main()
