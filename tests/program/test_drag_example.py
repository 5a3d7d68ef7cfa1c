"""A program's own physics from C: examples/drag.c."""

import os
import subprocess

import numpy as np
import pytest

from support import (
    BUILD,
    ENVIRONMENT,
    assert_healthy,
    assert_same_run,
    diagnostics,
    everything,
    halo,
    write_config,
)

pytestmark = pytest.mark.usefixtures("ascf")


def drag(config, *times, ranks=1):
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-np", str(ranks)] if ranks > 1 else []
    line = [*launcher, BUILD / "tests" / "drag_example", config, *map(str, times)]
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.thorough
def test_the_c_example_has_the_same_bits_on_any_ranks():
    for ranks in (1, 3):
        config = everything(3, 700)
        config["time"]["end"] = 0.4
        config["output"]["directory"] = f"on{ranks}"
        drag(write_config(config), 5, 1, ranks=ranks)
    assert_same_run("on1", "on3")


@pytest.mark.thorough
@pytest.mark.parametrize("wind", [np.inf, 40])
def test_a_slow_drag_and_wind_follow_the_actions(wind):
    """The theory is in examples/drag.yaml."""
    tau, end = 60, 20
    config = halo(2000, step=0.04, end=end, nmax=8, output={"directory": "out"})
    config["components"][0]["centre"] = "track"
    drag(write_config(config), tau, wind)
    table = diagnostics()
    growth = table["energy"][-1] / table["energy"][0]
    assert growth == pytest.approx(np.exp(2 * end / tau - 3 * end / wind), rel=0.02)
    size = table["halo.r50"][-10:] * np.exp(table["time"][-10:] * (2 / tau - 1 / wind))
    assert size.mean() == pytest.approx(table["halo.r50"][0], rel=0.04)
    assert abs(table["energy_error"]).max() < 2e-3
    assert_healthy("out")
