"""Times Hernquist's scfm beside ascf, on one core and on the same particles.

scfm fixes its orders and its largest particle count when it is compiled, so give the ones that your
binary has. Its time per step is the difference between a run of several steps and a run of none,
which takes out reading and writing. The two codes take turns, and medians are reported.
"""

from __future__ import annotations

import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from common import ascf, ascf_json, parser

STEP = 0.01


def write_bodies(source: Path, target: Path) -> None:
    with h5py.File(source) as file:
        group = file["PartType1"]
        rows = np.column_stack([group[name][:] for name in ("Masses", "Coordinates", "Velocities")])
    np.savetxt(target, rows, fmt="%.9e", header=f"{len(rows)} 0.0", comments="")


def time_scfm(binary: Path, bodies: Path, steps: int) -> float:
    folder = bodies.parent / "scfm"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "SCFBI").symlink_to(bodies)
    never = 10**6
    lines = ["C", "benchmark", steps, never, never, STEP, 1.0, ".TRUE.", *[".FALSE."] * 5]
    (folder / "SCFPAR").write_text("".join(f"{line}\n" for line in lines))
    began = time.perf_counter()
    subprocess.run([binary], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> None:
    options = parser(__doc__)
    options.add_argument("scfm", type=Path, help="the scfm binary")
    options.add_argument("--nmax", type=int, default=10)
    options.add_argument("--lmax", type=int, default=6)
    options.add_argument("--count", type=float, default=1e6)
    options.add_argument("--steps", type=int, default=10, help="that scfm takes in each round")
    options.add_argument("--rounds", type=int, default=3)
    given = options.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config, particles, bodies = folder / "run.yaml", folder / "halo.hdf5", folder / "bodies"
        config.write_text(
            f"time: {{step: {STEP}, end: 1}}\ncomponents:\n"
            f"- particles: {{model: hernquist, count: {given.count}}}\n"
            f"  basis: {{model: hernquist, nmax: {given.nmax}, lmax: {given.lmax}}}\n"
        )
        ascf("ics", config, "-o", particles)
        write_bodies(particles, bodies)

        def time_ours() -> float:
            same = f"{{file: {particles}}}"
            result = ascf_json(
                "bench", "--config", config, "--scratch", folder, halo__particles=same
            )
            return float(result["ns_per_particle_step"])

        ours, theirs = [time_ours()], []
        for _ in range(given.rounds):
            times = []
            for steps in (0, given.steps):
                times.append(time_scfm(given.scfm.resolve(), bodies, steps))
                ours.append(time_ours())
            theirs.append(1e9 * (times[1] - times[0]) / given.steps / given.count)

    for code, times in (("scfm", theirs), ("ascf", ours)):
        listed = " ".join(f"{value:.1f}" for value in times)
        print(f"{code}: {statistics.median(times):.1f} ns per particle-step ({listed})")
    print(f"ratio: {statistics.median(theirs) / statistics.median(ours):.1f}")


if __name__ == "__main__":
    main()
