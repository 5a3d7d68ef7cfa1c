"""The files under fields."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable


def _remove(folder: str, maker: int) -> None:
    """A forked child inherits the duty to remove it, while its parent still needs it."""
    if os.getpid() == maker:
        shutil.rmtree(folder, ignore_errors=True)


def _stamp(path: str) -> tuple[int, ...] | None:
    try:
        about = os.stat(path)
    except (OSError, ValueError):
        return None
    return about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns


class Source:
    """A file as it was when this object was made. A run's directory stands for its coefficients."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        given = os.path.abspath(path)
        self.path = os.path.join(given, "coefficients.hdf5") if os.path.isdir(given) else given
        self._stamp = _stamp(self.path)

    @property
    def is_unchanged(self) -> bool:
        return _stamp(self.path) == self._stamp


class TemporarySource(Source):
    """The file that `write` makes, which lasts as long as this object."""

    def __init__(self, write: Callable[[str], object]) -> None:
        folder = tempfile.mkdtemp(prefix="ascf-")
        weakref.finalize(self, _remove, folder, os.getpid())
        write(os.path.join(folder, "coefficients.hdf5"))
        super().__init__(folder)


def replace_file(path: str | os.PathLike[str], write: Callable[[str], object]) -> None:
    """A field that has the old file open goes on reading it, and a failure leaves it whole."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise OSError(f"cannot write {os.fspath(path)}: it is not a regular file")
    with tempfile.TemporaryDirectory(prefix=".ascf-", dir=os.path.dirname(target)) as folder:
        partial = os.path.join(folder, "partial")
        write(partial)
        os.replace(partial, target)
