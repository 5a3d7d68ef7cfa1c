"""Aiming from Python."""

from pathlib import Path

import pytest

from ascf import AscfError, Run, Simulation, aim
from support import write_config
from targets import two_bodies


def test_python_aims_as_the_program_does(ascf, capsys):
    settings = two_bodies() | {"time": {"step": 0.02, "end": 2}}
    ascf("aim", write_config(settings), "-o", "program.yaml")
    aimed = aim(settings, "python.yaml")
    assert "trial 1" in capsys.readouterr().err
    assert aimed.read_text() == Path("program.yaml").read_text()
    with Simulation(aimed) as simulation:
        simulation.run()
        assert simulation.verdict == "healthy"
    with pytest.raises(AscfError, match="exists already"):
        aim("run.yaml", aimed)
    assert aim("run.yaml", aimed, resume=True) == aim("run.yaml", aimed, force=True)


def test_a_missed_target_is_in_the_verdict(ascf):
    with Simulation(
        two_bodies() | {"time": {"step": 0.02, "end": 0.1}, "output": {}}
    ) as simulation:
        simulation.run()
        assert "a missed target" in simulation.verdict
    assert "a target in `arrives` was missed" in Run("out").summary().warnings
