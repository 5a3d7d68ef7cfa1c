"""Starting alone or under a launcher. The variables are those that each launcher sets."""

import subprocess
from pathlib import Path

import pytest

from support import ENVIRONMENT, diagnostics, halo, write_config


def step(tasks, task=0, **more):
    """Within a step of srun."""
    names = ("JOBID", "JOB_ID", "STEP_ID", "STEPID", "NNODES", "NODEID")
    slurm = dict.fromkeys(names, 1) | {"NODELIST": "localhost", "NTASKS": tasks, "PROCID": task}
    slurm |= {"LOCALID": task, "STEP_NUM_TASKS": tasks} | more
    return {f"SLURM_{name}": str(value) for name, value in slurm.items()}


def start(ascf, variables, ranks=1):
    config = Path("run.yaml")
    if not config.exists():
        write_config(halo(count=200, end=0.1, output={"directory": "out"}))
    line = ascf.line("run", config, ranks=ranks)
    return subprocess.Popen(line, env=ENVIRONMENT | variables, stderr=subprocess.PIPE, text=True)


def outcome(process):
    said = process.communicate()[1]
    return process.returncode, said


@pytest.mark.parametrize(
    "variables",
    [
        step(1),
        step(1, NTASKS=32),
        step(4, PTY_PORT=40000),
        step(1) | {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.1.1"},
        step(1) | {"PMI_RANK": "0", "PMI_SIZE": "1"},
        step(4, 2) | {"ASCF_LAUNCHER": "none"},
        {"SLURM_JOB_ID": "1", "SLURM_NTASKS": "32", "SLURM_PROCID": "0"},
    ],
    ids=["task", "salloc", "pty", "pmix", "pmi2", "farm", "batch"],
)
def test_one_process_needs_no_launcher(ascf, variables):
    # Open MPI could not start with a transport that does not exist.
    status, said = outcome(start(ascf, variables | {"OMPI_MCA_pml": "missing"}))
    assert status == 0, said
    assert diagnostics()["time"][-1] == pytest.approx(0.1)


def test_srun_without_pmix_is_one_error_that_says_how_to_launch(ascf):
    tasks = [start(ascf, step(3, task)) for task in range(3)]
    statuses, said = zip(*map(outcome, tasks))
    assert statuses == (2, 2, 2)
    (line,) = "".join(said).splitlines()
    assert "srun --mpi=pmix" in line and "mpirun" in line
    assert not Path("out").exists()


def test_the_launcher_of_another_mpi_is_an_error(ascf):
    is_open_mpi = "Open MPI" in outcome(start(ascf, step(2)))[1]
    variable = "PMI_SIZE" if is_open_mpi else "OMPI_COMM_WORLD_SIZE"
    status, said = outcome(start(ascf, {variable: "2"}))
    assert status == 2 and "2 processes that MPI cannot join" in said
    assert not Path("out").exists()


def test_mpirun_within_a_step_still_shares_the_work(ascf):
    variables = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PTY_PORT": "40000", "SLURM_PROCID": "0"}
    status, said = outcome(start(ascf, variables, ranks=2))
    assert status == 0 and said.count("finished") == 1 and "2 ranks" in said, said


def test_an_unknown_override_is_refused(ascf):
    status, said = outcome(start(ascf, {"ASCF_LAUNCHER": "srun"}))
    assert status == 2 and "ASCF_LAUNCHER" in said
