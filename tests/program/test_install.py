"""The installed program and library, away from the source tree."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from support import BUILD, ENVIRONMENT, ROOT, diagnostics, halo, write_config

MPIEXEC = os.environ.get("MPIEXEC", "mpirun")


def shell(*line, **environment):
    done = subprocess.run(line, env={**ENVIRONMENT, **environment}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def prefix(ascf):
    shell("cmake", "--install", BUILD, "--prefix", "installed")
    return Path("installed").rename("moved").resolve()


def run_main_job(prefix):
    shell(
        MPIEXEC,
        "-np",
        "2",
        prefix / "bin" / "ascf",
        "run",
        prefix / "share/ascf/configs/from-file.yaml",
    )
    assert abs(diagnostics("out/from-file")["energy_error"]).max() < 1e-3


def test_the_installed_tree_is_complete_and_runs(prefix):
    run_main_job(prefix)
    assert (prefix / "share/man/man1/ascf.1").exists()
    (library,) = prefix.rglob("libascf.so.0")
    exported = {
        line.split()[-1] for line in shell("nm", "-D", "--defined-only", library).splitlines()
    }
    declared = "".join(path.read_text() for path in (prefix / "include" / "ascf").iterdir())
    assert exported == set(re.findall(r"^ASCF_API \w+ (ascf_\w+)", declared, re.MULTILINE))


@pytest.mark.parametrize("tool", ["cmake", "pkg-config"])
def test_the_example_links_and_its_field_does_work(prefix, tool):
    examples = prefix / "share/ascf/examples"
    (package,) = prefix.rglob("ascf.pc")
    compiler = MPIEXEC.replace("mpiexec", "mpicc").replace("mpirun", "mpicc")
    if tool == "cmake":
        shell(
            "cmake",
            "-S",
            examples,
            "-B",
            ".",
            f"-DCMAKE_PREFIX_PATH={prefix}",
            f"-DMPI_C_COMPILER={compiler}",
        )
        shell("cmake", "--build", ".")
    else:
        flags = shell("pkg-config", "--cflags", "--libs", package).split()
        shell(compiler, examples / "add_field.c", *flags, "-lm", "-o", "add_field")
    shell(
        MPIEXEC,
        "-np",
        "3",
        "./add_field",
        write_config(halo(step=0.01, end=1.5)),
        LD_LIBRARY_PATH=package.parent.parent,
    )
    table = diagnostics()
    assert abs(table["energy_error"]).max() < 1e-3 * abs(table["work"][-1] / table["energy"][0])


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="there are no Debian tools")
@pytest.mark.thorough
def test_the_packages(ascf):
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("ascf_*.deb")
    assert "libgsl" in shell("dpkg-deb", "--field", package, "Depends")
    shell("dpkg-deb", "--extract", package, "root")
    run_main_job(Path("root/usr").resolve())
    shell("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", Path.cwd())
    with tarfile.open(next(Path().glob("ascf-*.tar.gz"))) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"CMakeLists.txt", "src/cli/main.c", "scripts/test"} <= names
    assert not any(name.startswith(("build/", ".git/")) for name in names)


@pytest.mark.thorough
def test_the_python_package_installs_and_finds_the_library(prefix):
    shutil.copytree(ROOT / "python", "source")
    shell(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        "./source",
    )
    assert Path("site/ascf/py.typed").exists()
    kept = {key: value for key, value in ENVIRONMENT.items() if key != "ASCF_LIBRARY"}
    environment = {**kept, "PYTHONPATH": "site", "PATH": f"{prefix / 'bin'}:{kept['PATH']}"}
    subprocess.run(
        [sys.executable, "site/bin/ascf-plot", "basis", "plummer"], env=environment, check=True
    )
    assert Path("basis.png").exists()
