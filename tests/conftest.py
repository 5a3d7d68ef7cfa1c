"""Fixtures for the tests that drive the program. CTest passes the paths in the environment."""

import os
from pathlib import Path

import pytest

from support import BUILD, Program

os.environ.setdefault("ASCF_LIBRARY", str(BUILD / "libascf.so.0"))


@pytest.fixture
def ascf(tmp_path, monkeypatch):
    """The program, in an empty working directory."""
    monkeypatch.chdir(tmp_path)
    return Program()


@pytest.fixture
def data():
    folder = os.environ.get("ASCF_EXTERNAL_DATA")
    if not folder:
        pytest.skip("ASCF_EXTERNAL_DATA is not set")
    return Path(folder)


@pytest.fixture
def exp_series(data):
    """A series that pyEXP wrote, with its cache and its model beside it."""
    path = data / "gala" / "EXP-Hernquist-multi-coefs.hdf5"
    if not path.exists():
        pytest.skip(f"{path.name} is not among the external data")
    return path


@pytest.fixture
def picture(request):
    """Axes for a validation's picture, which is kept in the build directory."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    yield figure.subplots(1, 2)
    (BUILD / "pictures").mkdir(exist_ok=True)
    name = request.module.__name__.removeprefix("test_").replace("_", "-")
    figure.savefig(BUILD / "pictures" / f"{name}.png", dpi=90)


def pytest_sessionfinish(session):
    """Tells CTest when every test was skipped, or has other marks."""
    outcomes = session.config.pluginmanager.get_plugin("terminalreporter").stats
    fine = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)
    if session.exitstatus in fine and "passed" not in outcomes:
        session.exitstatus = 77
