"""pip builds the library into the package, which then needs nothing else of ascf."""

import os
import subprocess
import sys

from support import ENVIRONMENT, ROOT

TRIAL = """
import ascf, ascf.library
component = {"particles": {"model": "plummer", "count": 500}}
simulation = ascf.Simulation({"components": [component], "time": {"end": 1}})
simulation.run()
print(ascf.library.library()._name, simulation.verdict)
"""


def test_pip_installs_a_package_that_works_by_itself(ascf, tmp_path):
    install = ["install", "--quiet", "--no-deps", "--target", "site", str(ROOT)]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    alone = {key: value for key, value in ENVIRONMENT.items() if not key.startswith("ASCF")}
    alone |= {"PYTHONPATH": str(tmp_path / "site"), "PATH": os.defpath}
    done = subprocess.run([sys.executable, "-c", TRIAL], env=alone, capture_output=True, text=True)
    assert done.stdout.split() == [str(tmp_path / "site/ascf/libascf.so.0"), "healthy"], done.stderr
    subprocess.run([tmp_path / "site/bin/ascf", "help"], env=alone, check=True)
