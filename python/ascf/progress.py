"""Showing the progress of long work, in a terminal or a notebook."""

from __future__ import annotations

import functools
import os
import threading
import warnings
from typing import Any

# Work that is over sooner than this many seconds shows nothing. Nor does a log get a bar.
DELAY = 2
_IMPORTING = threading.Lock()  # Two threads in catch_warnings would leave its filter behind.


@functools.cache
def _bar_class() -> Any:
    """tqdm's own starts a thread, and makes a lock that fixes multiprocessing's start method."""
    with _IMPORTING, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A notebook without widgets gets a bar of text.
        from tqdm.auto import tqdm

    bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar.set_lock(threading.RLock())
    os.register_at_fork(after_in_child=lambda: bar.set_lock(threading.RLock()))
    return bar


def progress_bar(label: str, total: float | None) -> Any:
    shape = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left{postfix}" if total else None
    return _bar_class()(
        desc=label, total=total, delay=DELAY, leave=False, bar_format=shape, disable=None
    )
