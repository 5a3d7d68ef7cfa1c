"""Time-step levels against one global step, on an NFW halo.

The run with levels goes first, and then two with one step each. The wall time at which one step
would match the levels' largest energy error is interpolated between those two, as a power law.
The cusp is the mass inside the radius that first held 0.1%, as a mean over the second half of the
run. Wall times leave out the set-up.
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from common import ascf, parser

SETTINGS = """
components:
  - particles: {model: nfw, concentration: 15, quiet_start: mirror}
    block_size: 62500
output: {snapshot_every: 16, coefficients_every: 16, profiles: false}
"""


def cusp_mass(folder: Path) -> float:
    masses, radius = [], None
    for path in sorted(folder.glob("snapshot_*.hdf5")):
        with h5py.File(path) as file:
            radii = np.linalg.norm(file["PartType1/Coordinates"][:], axis=1)
        radius = radius or np.quantile(radii, 1e-3)
        masses.append((radii < radius).mean() / 1e-3)
    return float(np.mean(masses[len(masses) // 2 :]))


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--count", type=float, default=1e6)
    options.add_argument("--end", type=float, default=128, help="ten half-mass dynamical times")
    options.add_argument("--longest", type=float, default=4)
    options.add_argument("--levels", type=int, default=7)
    options.add_argument("--fraction", type=float, default=0.3)
    options.add_argument("--steps", type=float, nargs=2, default=[1 / 6, 1 / 8])
    options.add_argument("--ranks", type=int, default=2)
    given = options.parse_args()

    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "run.yaml")
        config.write_text(SETTINGS)

        def run(step: float, levels: int) -> tuple[float, float]:
            folder = Path(name, f"{step}-{levels}")
            clock = f"{{step: {step}, levels: {levels}, end: {given.end}}}"
            ascf(
                "run",
                config,
                ranks=given.ranks,
                time=clock,
                time__step_fraction=given.fraction,
                output__directory=folder,
                halo__particles__count=given.count,
            )
            seconds = time.time() - (folder / "snapshot_0000.hdf5").stat().st_mtime
            energy = abs(
                np.genfromtxt(folder / "diagnostics.tsv", names=True)["energy_error"]
            ).max()
            print(f"{step:8.4f}{levels:7}{seconds:9.1f}{energy:14.1e}{cusp_mass(folder):7.3f}")
            return seconds, float(energy)

        print("    step levels  seconds  energy error   cusp")
        seconds, energy = run(given.longest, given.levels)
        times, errors = np.array([run(step, 1) for step in given.steps]).T

    equal = np.exp(np.polyval(np.polyfit(np.log(errors), np.log(times), 1), np.log(energy)))
    shortest = times[-1] * given.steps[-1] / given.longest * 2 ** (given.levels - 1)
    print(f"levels are {equal / seconds:.1f} times as fast at equal energy error,")
    print(f"and {shortest / seconds:.1f} times as fast as their shortest step for all")


if __name__ == "__main__":
    main()
