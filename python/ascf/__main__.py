"""Reports and pictures of ascf's runs, bases and benchmarks."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from .basis import Basis
from .library import AscfError
from .plots import plot_basis, plot_benchmark
from .report import write_report
from .run import Run


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ascf-plot", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    report = commands.add_parser("report", help="a one-file HTML report of a run")
    report.add_argument("run", type=Path, help="a run's directory, or a coefficient file")
    report.add_argument("-o", "--output", type=Path, help="default: report.html in that directory")
    report.add_argument("--film", action="store_true", help="adds a film of the snapshots")
    basis = commands.add_parser("basis", help="a picture of a basis")
    basis.add_argument("model")
    basis.add_argument("--nmax", type=int, default=4)
    basis.add_argument("--lmax", type=int, default=2)
    basis.add_argument("-o", "--output", type=Path, default="basis.png")
    bench = commands.add_parser("bench", help="a picture of what `ascf bench --json` printed")
    bench.add_argument("results", type=Path)
    bench.add_argument("-o", "--output", type=Path, default="bench.png")
    return parser


def _write(given: argparse.Namespace) -> Path:
    if given.command == "report":
        run = Run(given.run)
        path: Path = given.output or run.path.with_name("report.html")
        write_report(run, path, given.film)
        return path
    if given.command == "basis":
        figure = plot_basis(Basis(given.model, given.nmax, given.lmax))
    else:
        try:
            figure = plot_benchmark(json.loads(given.results.read_bytes()))
        except (ValueError, KeyError, TypeError) as error:
            raise AscfError(f"{given.results} is not what `ascf bench --json` prints") from error
    figure.savefig(given.output, dpi=110)
    return Path(given.output)


def main() -> int:
    try:
        print(_write(_parser().parse_args()))
    except (AscfError, OSError) as error:
        print(f"ascf-plot: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, AscfError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
