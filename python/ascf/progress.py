"""Showing the progress of long work, in a terminal or a notebook."""

from __future__ import annotations

import warnings
from typing import Any

# Work that is over sooner than this many seconds shows nothing. Nor does a log get a bar.
DELAY = 2


def progress_bar(label: str, total: float | None) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A notebook without widgets gets a bar of text.
        from tqdm.auto import tqdm

    shape = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left{postfix}" if total else None
    return tqdm(desc=label, total=total, delay=DELAY, leave=False, bar_format=shape, disable=None)
