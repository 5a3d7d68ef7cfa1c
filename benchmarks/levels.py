"""Time-step levels against one global step, on an NFW halo.

Two runs have one step each, and the run with levels goes before, between and after them. The wall
time at which one step would match the levels' largest energy error is interpolated between the two,
as a power law. The cusp is the number of particles that end more bound than the most bound 0.1%
began, over that first number. It is noisy, so compare it only within one seed. Wall times leave out
the set-up.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from common import ascf, parser

SETTINGS = """
components:
  - particles: {model: nfw, concentration: 15, quiet_start: mirror}
    block_size: 62500
output: {profiles: false}
"""


class Outcome(NamedTuple):
    seconds: float
    energy_error: float
    cusp: float


def energies(path: Path) -> NDArray[np.float64]:
    """Each particle's, in the potential of concentric shells. G is 1."""
    with h5py.File(path) as file:
        halo = file["PartType1"]
        radius = np.linalg.norm(halo["Coordinates"][:], axis=1)
        order = np.argsort(radius)
        speed = np.linalg.norm(halo["Velocities"][:], axis=1)[order]
        radius, mass = radius[order], halo["Masses"][:][order]
    inside, outside = np.cumsum(mass) - mass, np.cumsum((mass / radius)[::-1])[::-1]
    return np.asarray(speed**2 / 2 - inside / radius - outside)


def run(given: argparse.Namespace, config: Path, step: float, levels: int) -> Outcome:
    folder = config.with_name("out")
    ascf(
        "run",
        config,
        ranks=given.ranks,
        time=f"{{step: {step}, levels: {levels}, end: {given.end}}}",
        time__step_fraction=given.fraction,
        output__directory=folder,
        output__snapshot_every=given.end,
        output__coefficients_every=given.longest,
        halo__particles__count=given.count,
        halo__particles__seed=given.seed,
    )
    first, last = sorted(folder.glob("snapshot_*.hdf5"))
    errors = np.genfromtxt(folder / "diagnostics.tsv", names=True)["energy_error"]
    outcome = Outcome(
        seconds=last.stat().st_mtime - first.stat().st_mtime,
        energy_error=float(abs(errors).max()),
        cusp=float((energies(last) < np.quantile(energies(first), 1e-3)).mean() / 1e-3),
    )
    shutil.rmtree(folder)
    print("{:8.4f}{:7}{:9.1f}{:14.1e}{:7.2f}".format(step, levels, *outcome), flush=True)
    return outcome


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--count", type=float, default=1e6)
    options.add_argument("--seed", type=int, default=1)
    options.add_argument("--end", type=float, default=128, help="ten half-mass dynamical times")
    options.add_argument("--longest", type=float, default=16)
    options.add_argument("--levels", type=int, default=9)
    options.add_argument("--fraction", type=float, default=0.24)
    options.add_argument("--steps", type=float, nargs=2, default=[1 / 8, 1 / 12])
    options.add_argument("--ranks", type=int, default=2)
    given = options.parse_args()

    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "run.yaml")
        config.write_text(SETTINGS)
        print("    step levels  seconds  energy error   cusp")
        with_levels, plain = [run(given, config, given.longest, given.levels)], []
        for step in given.steps:
            plain.append(run(given, config, step, 1))
            with_levels.append(run(given, config, given.longest, given.levels))

    seconds, error, cusp = np.median(with_levels, axis=0)
    times, errors, cusps = np.array(plain).T
    share = np.log(error / errors[0]) / np.log(errors[1] / errors[0])
    ratio = times[0] ** (1 - share) * times[1] ** share / seconds
    print(f"at equal energy error levels are {ratio:.1f} times as fast,")
    print(f"and keep {cusp:.2f} of the cusp to one step's {cusps @ [1 - share, share]:.2f}")
    if not 0 <= share <= 1:
        print("that is an extrapolation: give --steps whose errors lie on either side")


if __name__ == "__main__":
    main()
