"""Time-step levels against one global step, on an NFW halo.

The run with levels has default settings, and the energy is sampled at each of its steps. Two runs
have one step each, and it goes before each of them. A run's largest energy error is mostly chance,
and varies threefold between seeds, so the geometric means of several seeds are compared. The wall
time at which one step would match the error of levels is interpolated as a power law. The cusp is
the number of particles that end more bound than the most bound 0.1% began, over that first number.
Wall times leave out the set-up.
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
  - particles: {model: nfw, concentration: 15}
"""


class Outcome(NamedTuple):
    seconds: float
    energy_error: float
    cusp: float
    interval: float


def show(label: str, outcome: Outcome) -> None:
    print("{:22}{:9.1f}{:14.1e}{:7.2f}".format(label, *outcome[:3]), flush=True)


def mean(outcomes: list[Outcome]) -> Outcome:
    return Outcome(*np.exp(np.log(outcomes).mean(axis=0)))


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


def run(
    given: argparse.Namespace, config: Path, seed: int, time: str, every: float | None
) -> Outcome:
    folder = config.with_name("out")
    ascf(
        "run",
        config,
        ranks=given.ranks,
        time=f"{{{time}end: {given.end}}}",
        output__directory=folder,
        output__snapshot_every=given.end,
        **({"output__coefficients_every": every} if every else {}),
        halo__particles__count=given.count,
        halo__particles__seed=seed,
    )
    first, last = sorted(folder.glob("snapshot_*.hdf5"))
    errors = np.genfromtxt(folder / "diagnostics.tsv", names=True)["energy_error"]
    outcome = Outcome(
        seconds=last.stat().st_mtime - first.stat().st_mtime,
        energy_error=float(abs(errors).max()),
        cusp=float((energies(last) < np.quantile(energies(first), 1e-3)).mean() / 1e-3),
        interval=given.end / (len(errors) - 1),
    )
    shutil.rmtree(folder)
    show(f"{seed:4}  {time or 'levels'}", outcome)
    return outcome


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--count", type=float, default=1e6)
    options.add_argument("--seed", type=int, nargs="+", default=[1, 2, 3])
    options.add_argument("--end", type=float, default=128, help="ten half-mass dynamical times")
    options.add_argument("--steps", type=float, nargs=2, default=[1 / 20, 1 / 28])
    options.add_argument("--ranks", type=int, default=2)
    given = options.parse_args()

    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "run.yaml")
        config.write_text(SETTINGS)
        print("seed                    seconds  energy error   cusp")
        with_levels: list[Outcome] = []
        plain: dict[float, list[Outcome]] = {step: [] for step in given.steps}
        for seed in given.seed:
            for step, outcomes in plain.items():
                with_levels.append(run(given, config, seed, "", None))
                every = with_levels[-1].interval
                outcomes.append(run(given, config, seed, f"step: {step:.4g}, ", every))

    show("mean  levels", mean(with_levels))
    for step, outcomes in plain.items():
        show(f"mean  step: {step:.4g}", mean(outcomes))
    seconds, error, cusp, _ = mean(with_levels)
    times, errors, cusps, _ = np.array([mean(outcomes) for outcomes in plain.values()]).T
    share = np.log(error / errors[0]) / np.log(errors[1] / errors[0])
    ratio = times[0] ** (1 - share) * times[1] ** share / seconds
    print(f"at equal energy error levels are {ratio:.1f} times as fast,")
    print(f"and keep {cusp:.2f} of the cusp to one step's {cusps @ [1 - share, share]:.2f}")
    if not 0 <= share <= 1:
        print("that is an extrapolation: give --steps whose errors lie on either side")


if __name__ == "__main__":
    main()
