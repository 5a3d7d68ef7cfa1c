"""Finding libascf and calling it."""

from __future__ import annotations

import ctypes
import ctypes.util
import functools
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
NAME = "libascf.so.0"
MESSAGE_SIZE = 2048


class AscfError(Exception):
    """Bad input or a failure, with the library's own message."""


def _candidates() -> Iterator[str]:
    if "ASCF_LIBRARY" in os.environ:
        yield os.environ["ASCF_LIBRARY"]
        return
    folders = [Path(__file__).resolve().parents[2] / "build"]
    if program := shutil.which("ascf"):
        beside = Path(program).resolve().parent
        folders = [beside, beside.parent / "lib", beside.parent / "lib64", *folders]
    yield from (str(folder / NAME) for folder in folders if (folder / NAME).exists())
    yield ctypes.util.find_library("ascf") or NAME


@functools.cache
def library() -> ctypes.CDLL:
    reasons = []
    for path in _candidates():
        try:
            return _declare(ctypes.CDLL(path))
        except OSError as error:
            reasons.append(str(error))
    raise AscfError(
        f"cannot load libascf ({'; '.join(reasons)}); put the ascf program on PATH, "
        "or set ASCF_LIBRARY to the library's path"
    )


def _declare(loaded: ctypes.CDLL) -> ctypes.CDLL:
    pointer, text = ctypes.c_void_p, ctypes.c_char_p
    integer, number = ctypes.c_int, ctypes.c_double
    array = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    loaded.ascf_field_open.argtypes = [pointer, text, text, text]
    loaded.ascf_field_free.argtypes = [pointer]
    loaded.ascf_field_time_range.argtypes = [pointer, array, array]
    loaded.ascf_field_evaluate.argtypes = [pointer, number, array, ctypes.c_size_t, array, text]
    loaded.ascf_field_export.argtypes = [pointer, number, text, integer, text, array, text]
    loaded.ascf_basis_create.argtypes = [pointer, text, integer, integer, text]
    loaded.ascf_basis_free.argtypes = [pointer]
    loaded.ascf_basis_evaluate.argtypes = [pointer, integer, number, array, array, text]
    return loaded


def call(name: str, *arguments: object) -> None:
    """Calls a function whose last parameter is the error, and raises that error."""
    message = ctypes.create_string_buffer(MESSAGE_SIZE)
    if getattr(library(), name)(*arguments, message) != 0:
        raise AscfError(message.value.decode(errors="replace"))
