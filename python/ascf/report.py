"""A run's report, as one HTML file with its pictures inside."""

from __future__ import annotations

import base64
import html
import io
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from . import discs, overview, panels
from .axes import Scales
from .progress import progress_bar
from .run import Run, Summary

MOST_FRAMES = 120
STYLE = """
body { font-family: sans-serif; max-width: 88em; margin: 2em auto; padding: 0 1em; }
img { width: 27em; max-width: 100%; }
th { text-align: left; padding-right: 1.5em; vertical-align: top; white-space: nowrap; }
td, h1 { overflow-wrap: anywhere; }
pre { overflow-x: auto; }
.verdict { padding: 0.1em 1em; border-left: 0.5em solid #777; background: #f2f2f2; }
.healthy { border-color: #2a7d2e; background: #eaf6ea; }
.doubtful { border-color: #c77700; background: #fff4e0; }
.ruined { border-color: #b71c1c; background: #fdeaea; }
"""


def _render(draw: Callable[[Axes], None], dpi: int = 120) -> tuple[str, io.BytesIO]:
    figure = Figure(figsize=(5.4, 3.8), layout="constrained")
    axes = figure.add_subplot()
    draw(axes)
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=dpi)
    return axes.get_title(), data


def _image(title: str, data: io.BytesIO, kind: str = "png") -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}"
    return f'<img alt="{html.escape(title)}" src="{source}">'


def _picture(draw: Callable[[Axes], None]) -> str:
    return _image(*_render(draw))


def _film(sky: overview.Sky, count: int) -> str:
    frames = []
    numbers = np.unique(np.linspace(0, count - 1, MOST_FRAMES).round().astype(int))
    with progress_bar("film", len(numbers)) as bar:
        for number in numbers:
            frames.append(
                Image.open(_render(partial(sky.draw, number=number), 90)[1]).convert("RGB")
            )
            bar.update()
    data, pause = io.BytesIO(), max(80, 3000 // len(frames))
    frames[0].save(data, "GIF", save_all=True, append_images=frames[1:], duration=pause, loop=0)
    return _image("Film of the particles", data, "gif")


def _table(rows: dict[str, str]) -> str:
    cells = (
        f"<tr><th>{html.escape(k)}</th><td>{html.escape(v)}</td></tr>" for k, v in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"


def _verdict(summary: Summary, scales: Scales) -> str:
    notes = [*summary.warnings, *(f"{name} has dissolved" for name in summary.dissolved)]
    end = re.search(r"(?m)^  end: (\S+)$", summary.settings)
    if end and summary.time < float(end[1]) - 1e-6 * summary.step:
        notes.append(f"the run has not reached its end, t = {scales.time_text(float(end[1]))}")
    items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
    verdict = summary.verdict or "none, since an earlier ascf made this run"
    details = (
        f"<ul>{items}</ul>" if notes else "<p>There were no warnings.</p>" * bool(summary.verdict)
    )
    return f'<div class="verdict {summary.verdict}"><h2>Verdict: {verdict}</h2>{details}</div>'


def _opening(run: Run, summary: Summary | None) -> list[str]:
    scales, facts = Scales(run.unit_system), {}
    if summary:
        facts["particles"] = ", ".join(f"{n}: {count:,}" for n, count in summary.counts.items())
        facts["steps"] = f"{summary.steps:,} of {scales.time_text(summary.step)}"
    if run.diagnostics:
        time, error = run.diagnostics["time"], run.diagnostics["energy_error"]
        facts["time"] = f"{scales.time_text(time[0])} to {scales.time_text(time[-1])}"
        facts["largest energy error"] = f"{abs(error).max():.2e}"
        facts["outputs"] = f"{len(run.snapshots)} snapshots, and {len(time)} rows of coefficients"
    facts["units of the files"] = f"{run.units}; G = {run.G:.8g}"
    if not summary:
        return [_table(facts)]
    settings = f"<details><summary>Settings</summary><pre>{html.escape(summary.settings)}</pre>"
    return [_verdict(summary, scales), _table(facts), f"<p></p>{settings}</details>"]


def _overview(run: Run, summary: Summary | None, film: bool) -> list[str]:
    if not run.diagnostics:
        return []
    pictures, paths = [], overview.paths(run)
    if summary and run.snapshots:
        names = list(summary.counts)
        sky = overview.Sky(run, names)
        pictures = [_picture(sky.draw)]
        if run.particles(-1, names[0], 100).position[:, 2].any():
            pictures.append(_picture(overview.Sky(run, names, "xz").draw))
        if film:
            pictures.append(_film(sky, len(run.snapshots)))
    is_isolated = summary is not None and "\nexternal:" not in summary.settings
    moves = any((path != path[0]).any() for path in paths.values())
    wanted = {
        overview.separations: moves and (len(paths) > 1 or not is_isolated),
        overview.bound_mass: any(f"{n}.bound_fraction" in run.diagnostics for n in run.components),
        overview.spin_exchange: len(overview.spins(run)) > 1,
        overview.energy_error: bool(run.diagnostics["energy"].any()),
        overview.momentum_drift: is_isolated,
    }
    pictures += [_picture(partial(draw, run=run)) for draw, shown in wanted.items() if shown]
    return ["<h2>The whole run</h2>", *pictures]


def _component_section(run: Run, name: str) -> list[str]:
    part = panels.Component(run, name)
    series = part.series
    has_profiles = part.column("r50") is not None
    has_monopole = bool(series.term(0, 0).any())
    wanted = {
        panels.density_profile: True,
        panels.lagrangian_radii: has_profiles,
        panels.centre_velocity: bool((series.centre != series.centre[0]).any()),
        panels.power: series.lmax > 0,
        panels.pattern_speed: series.is_disc and series.lmax > 0,
        panels.shape: has_profiles,
        panels.angular_momentum: part.column("lz") is not None,
        panels.density_image: has_monopole,
        panels.departure_image: series.lmax > 0,
    }
    facts = {
        "basis": series.bases[series.epoch[-1]],
        "nmax": str(series.nmax),
        "mmax" if series.has_only_m else "lmax": str(series.lmax),
        "refits": str(series.epoch[-1]),
    }
    pictures = [_picture(draw) for draw in discs.panels_for(part)]
    pictures += [_picture(partial(draw, part=part)) for draw, shown in wanted.items() if shown]
    return [f"<h2>{html.escape(name)}</h2>", _table(facts), *pictures]


def write_report(run: Run, path: str | os.PathLike[str], film: bool = False) -> None:
    title, summary = html.escape(f"ascf: {run.directory or run.path}"), run.summary()
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1>",
        *_opening(run, summary),
        *_overview(run, summary, film),
    ]
    with progress_bar("report", len(run.components)) as bar:
        for name in run.components:
            parts += _component_section(run, name)
            bar.update()
    Path(path).write_text("\n".join([*parts, "</body></html>\n"]), "utf-8", errors="replace")
