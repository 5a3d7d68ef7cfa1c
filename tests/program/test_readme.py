"""The README's run, as it is printed, with none of the tests' own variables."""

import os
import re
import shutil
import site
import subprocess
import venv
from pathlib import Path

import pytest

from support import BUILD, ENVIRONMENT, ROOT, diagnostics


def set_up_as_the_demo_does():
    """The packages that ascf needs are borrowed, and so nothing is fetched."""
    venv.create("build/venv", symlinks=True)
    for name in ("ascf", "libascf.so.0"):
        Path("build", name).symlink_to(BUILD / name)
    (packages,) = Path("build/venv/lib").glob("python*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    shutil.copytree(ROOT / "python", "python")
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    subprocess.run(["build/venv/bin/python", "-m", "pip", *install, "./python"], check=True)


@pytest.mark.thorough
@pytest.mark.skipif(Path(ENVIRONMENT.get("MPIEXEC", "")).suffix != "", reason="mpirun is another's")
def test_a_run_of_your_own(ascf):
    set_up_as_the_demo_does()
    section = (ROOT / "README.md").read_text().split("## A run of your own")[1]
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", section.split("\n## ")[0], re.DOTALL))
    Path("halo.yaml").write_text(blocks["yaml"])
    # What the machine needs: to find its programs, and for mpirun to accept root and few cores.
    kept = r"PATH|LD_LIBRARY_PATH|TMPDIR|OMPI_ALLOW_RUN.*|.*_MCA_(rmaps|hwloc|mpi_yield).*"
    clean = {name: value for name, value in ENVIRONMENT.items() if re.fullmatch(kept, name)}
    subprocess.run(["sh", "-e", "-c", blocks["sh"]], env=clean | {"HOME": os.getcwd()}, check=True)
    assert abs(diagnostics("out/halo")["energy_error"]).max() < 1e-3
    assert "healthy" in Path("out/halo/report.html").read_text()
