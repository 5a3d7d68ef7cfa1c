"""Killing a run at random moments and resuming it. benchmarks/soak.py uses this too."""

import contextlib
import os
import signal
import time
from pathlib import Path

from support import write_config


def wait_for(condition, running=None, seconds=120):
    """Polls until the condition holds, or the process ends."""
    deadline = time.monotonic() + seconds
    while not condition() and (running is None or running.poll() is None):
        assert time.monotonic() < deadline, "the wait timed out"
        time.sleep(0.0005)


def descendants(pid):
    found = []
    for path in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            for child in map(int, path.read_text().split()):
                found += [child, *descendants(child)]
    return found


def kill(running):
    """SIGKILL for the launcher and for every rank that it started."""
    for pid in [*descendants(running.pid), running.pid]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    running.communicate()


def is_writing(directory):
    return any(Path(directory).glob("*.partial"))


def stamps(directory):
    found = set()
    for path in Path(directory).glob("[cs][hn]*.hdf5"):
        with contextlib.suppress(OSError):
            found.add((path.name, path.stat().st_mtime_ns))
    return found


def run_with_kills(ascf, config, directory, random, most_kills, most_ranks=3, pause=0.1):
    """Gives the number of kills, and of those that left a file half written."""
    path, kills, in_writes = write_config(config), 0, 0
    while kills < most_kills:
        before = stamps(directory)
        ranks = random.randint(1, most_ranks)
        running = ascf.start("run", path, "--resume", output__directory=directory, ranks=ranks)
        aim = random.choice(["start", "step", "write", "write", "append"])
        if aim == "start":
            time.sleep(random.uniform(0.05, 0.6))
        else:
            wait_for(lambda seen=before: stamps(directory) - seen, running)
            time.sleep(random.uniform(0, pause))
        if aim == "write":
            wait_for(lambda: is_writing(directory), running)
            time.sleep(random.uniform(0, 0.004))
        if aim == "append":  # The series is appended to just after a checkpoint appears.
            wait_for(lambda seen=stamps(directory): stamps(directory) - seen, running)  # noqa: B008
            time.sleep(random.uniform(0, 0.004))
        if running.poll() is not None:
            assert running.returncode == 0, running.communicate()[1]
            break
        kill(running)
        kills += 1
        in_writes += is_writing(directory)
    ascf("run", path, "--resume", output__directory=directory, ranks=random.randint(1, most_ranks))
    return kills, in_writes
