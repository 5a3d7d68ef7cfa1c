"""Finding the start from which satellites arrive where they are observed."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .handle import Handle
from .library import MessageFunction, ProgressFunction
from .progress import progress_bar
from .simulation import heeding_interrupts
from .units import as_setting


class _Trials:
    """Shows each trial's progress, and the note that ends it."""

    def __init__(self, bar: Any, quiet: bool) -> None:
        self.bar, self.quiet = bar, quiet
        self.first: float | None = None

    def note(self, _: int, line: bytes) -> None:
        self.first = None
        if not self.quiet or line.startswith(b"warning"):
            self.bar.clear()
            print("ascf:", line.decode(errors="replace"), file=sys.stderr)

    def report(self, _: int, time: float, end: float, *__: float) -> None:
        if self.first is None:
            self.first = time
        if not self.quiet and end > self.first:
            self.bar.update(min((time - self.first) / (end - self.first), 1) - self.bar.n)


def aim(
    settings: Mapping[str, Any] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    resume: bool = False,
    force: bool = False,
    quiet: bool = False,
) -> Path:
    """As `ascf aim`: finds the start from which all that has `arrives` does so.

    `settings` is a dict or a file's path, as for `Simulation`. It writes them with that start to
    the file `output`, and gives its path. A target that is not met raises AscfError, with the least
    miss. After Ctrl-C, `resume` goes on. With `quiet`, only warnings are printed.
    """
    if isinstance(settings, Mapping):
        text, source = (
            json.dumps(dict(settings), indent=1, default=as_setting).encode(),
            b"settings",
        )
    else:
        text, source = None, os.fsencode(settings)
    with ExitStack() as stack:
        handle = stack.enter_context(closing(Handle("run", "create_from_text", None, text, source)))
        trials = _Trials(stack.enter_context(progress_bar("trial", 1)), quiet)
        handle.listen("on_message", MessageFunction(trials.note))
        handle.listen("on_progress", ProgressFunction(trials.report))
        if force:
            handle.get("force")
        with heeding_interrupts(handle):
            handle.call("aim", os.fsencode(output), bool(resume))
    return Path(output)
