"""What the benchmark scripts share: finding the program, and running it."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
ASCF = os.environ.get("ASCF", str(ROOT / "build" / "ascf"))

# Open MPI needs these to run as root in a container, and with more ranks than cores.
LAUNCHER_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
ENVIRONMENT = {**os.environ, **LAUNCHER_ENVIRONMENT}


def parser(description: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def command(*words: object, ranks: int = 1, **settings: object) -> list[str]:
    """A command line. A setting's dots are written as two underscores: time__end=5."""
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-np", str(ranks)] if ranks > 1 else []
    overrides = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    return [*launcher, ASCF, *map(str, words), *overrides]


def ascf(*words: object, ranks: int = 1, **settings: object) -> str:
    """Runs the program, which must succeed, and returns its standard output."""
    line = command(*words, ranks=ranks, **settings)
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(line)} failed:\n{done.stderr}")
    return done.stdout


def ascf_json(*words: object, ranks: int = 1, **settings: object) -> Any:
    return json.loads(ascf(*words, "--json", ranks=ranks, **settings))
