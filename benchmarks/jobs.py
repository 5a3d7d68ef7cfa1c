"""Whole jobs, as their configs have them, on one core, set-up and output included.

If pyfalcon can be imported, its force on the same particles is timed too. That is multiplied by the
steps that a tree code with one global step needs, which leaves out its own set-up and output.
"""

from __future__ import annotations

import importlib
import importlib.util
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from common import ROOT, ascf, parser

# The config, the tree code's softening, and its steps.
JOBS = {
    "An NFW halo": ("nfw", 0.5, 2500),
    "The Milky Way and the LMC": ("milky-way-lmc", 0.5, 1000),
    "A barred galaxy": ("barred-milky-way", 0.1, 2800),
}


def tree_force_seconds(snapshot: Path, softening: float) -> tuple[int, float]:
    with h5py.File(snapshot) as file:
        groups = [group for name, group in file.items() if name.startswith("PartType")]
        x, m = (np.concatenate([g[key][:] for g in groups]) for key in ("Coordinates", "Masses"))
    if not importlib.util.find_spec("pyfalcon"):
        return len(m), float("nan")
    gravity, times = importlib.import_module("pyfalcon").gravity, []
    for _ in range(3):
        began = time.perf_counter()
        gravity(x, m, softening)
        times.append(time.perf_counter() - began)
    return len(m), float(np.median(times))


def main() -> None:
    options = parser(__doc__)
    options.add_argument("configs", nargs="*", help="of the three; by default all")
    wanted = options.parse_args().configs
    print(f"{'job':28}{'particles':>10}{'ascf s':>9}{'falcON s':>10}{'ratio':>7}")
    for job, (config, softening, steps) in JOBS.items():
        if wanted and config not in wanted:
            continue
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            ascf("run", ROOT / "configs" / f"{config}.yaml", output__directory=Path(folder, "out"))
            ours = time.perf_counter() - began
            count, force = tree_force_seconds(Path(folder, "out", "snapshot_0000.hdf5"), softening)
        theirs = steps * force
        print(f"{job:28}{count:10}{ours:9.1f}{theirs:10.0f}{theirs / ours:7.1f}", flush=True)


if __name__ == "__main__":
    main()
