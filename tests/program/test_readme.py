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


def make_build_folder():
    """Gives its venv's packages. Those that ascf needs are borrowed, and so nothing is fetched."""
    venv.create("build/venv", symlinks=True)
    for name in ("ascf", "libascf.so.0"):
        Path("build", name).symlink_to(BUILD / name)
    (packages,) = Path("build/venv/lib").glob("python*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return packages


def run_clean(script):
    """With only what the machine needs to find programs, and for mpirun as root or on few cores."""
    kept = r"PATH|LD_LIBRARY_PATH|TMPDIR|OMPI_ALLOW_RUN.*|.*_MCA_(rmaps|hwloc|mpi_yield).*"
    clean = {name: value for name, value in ENVIRONMENT.items() if re.fullmatch(kept, name)}
    subprocess.run(["sh", "-e", "-c", script], env=clean | {"HOME": os.getcwd()}, check=True)


def test_the_package_in_build_venv_finds_the_library(ascf):
    shutil.copytree(ROOT / "python/ascf", make_build_folder() / "ascf")
    run_clean("build/venv/bin/python -m ascf basis plummer")
    assert Path("basis.png").exists()


def set_up_as_the_demo_does():
    make_build_folder()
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
    run_clean(blocks["sh"])
    assert abs(diagnostics("out/halo")["energy_error"]).max() < 1e-3
    assert "healthy" in Path("out/halo/report.html").read_text()
