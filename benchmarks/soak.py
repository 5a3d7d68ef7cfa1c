"""Kills runs with SIGKILL at random moments, many of them in writes, and resumes each on a random
number of ranks. Every run must end with the bits of a clean one."""

from __future__ import annotations

import importlib
import os
import random
import shutil
import sys
import tempfile

from common import ROOT, parser


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--kills", type=int, default=100)
    options.add_argument("--seed", type=int, default=1)
    given = options.parse_args()
    sys.path.insert(0, str(ROOT / "tests"))
    support, killer = importlib.import_module("support"), importlib.import_module("kills")
    ascf, chance = support.Program(), random.Random(given.seed)

    plain = support.halo(60000, end=40, output={"snapshot_every": 2, "coefficients_every": 0.2})
    mixed = support.everything(levels=3, count=20000)
    mixed["time"]["end"] = 8
    mixed["components"][0]["basis"]["refit_every"] = 5
    kills = in_writes = runs = 0
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for number, config in enumerate((plain, mixed)):
            ascf.run(config, f"clean{number}", ranks=2)
        while kills < given.kills:
            config = {**(plain, mixed)[runs % 2], "restart": {"checkpoint_every": 0.05}}
            done, halves = killer.run_with_kills(ascf, config, "out", chance, 30, most_ranks=5)
            support.assert_same_run(f"clean{runs % 2}", "out")
            shutil.rmtree("out")
            kills, in_writes, runs = kills + done, in_writes + halves, runs + 1
            print(f"{runs} runs ended with the clean bits: {kills} kills, {in_writes} in writes")


if __name__ == "__main__":
    main()
