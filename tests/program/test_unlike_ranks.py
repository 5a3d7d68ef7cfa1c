"""Ranks that would take different steps stop with one error, and do not hang."""

import subprocess

from support import BUILD, ENVIRONMENT, halo, write_config


def fails(ascf, before=(), after=("--set=time.levels=16",)):
    """The second of two ranks has these words before its command, and these for its last."""
    config = halo(count=400, output={"directory": "out"}) | {"time": {"end": 1}}
    config["components"][0] |= {"centre": "track", "block_size": 100}
    command = ascf.line("run", write_config(config), time__levels=16)
    launcher = ascf.line(ranks=2)[0]
    line = [launcher, "-np", "1", *command, ":", "-np", "1", *before, *command[:-1], *after]
    environment = {"ASAN_OPTIONS": "", **ENVIRONMENT}
    environment["ASAN_OPTIONS"] += ":verify_asan_link_order=0"
    done = subprocess.run(line, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode != 0 and done.stderr.count("ascf: error:") == 1, done.stderr
    return done.stderr


def test_other_settings(ascf):
    assert "about the settings" in fails(ascf, after=["--set=time.levels=3"])
    assert "about the command line" in fails(ascf, after=[])


def test_another_schedule(ascf):
    preload = f"LD_PRELOAD={BUILD / 'tests' / 'libunlike_node.so'}"
    assert "differ about the time steps" in fails(ascf, before=["env", preload])
