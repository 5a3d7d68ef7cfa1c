"""Finding libascf and calling it."""

from __future__ import annotations

import ctypes
import ctypes.util
import functools
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
NAME = "libascf.so.0"
MESSAGE_SIZE = 2048
STOPPED = 75

# What libascf links to, and the package of Debian and Ubuntu that brings it.
PACKAGES = {
    "libmpi": "libopenmpi-dev",
    "libhdf5": "libhdf5-openmpi-dev",
    "libgsl": "libgsl-dev",
    "libyaml": "libyaml-dev",
    "libz.": "zlib1g",
}

MessageFunction = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_char_p)
ProgressFunction = ctypes.CFUNCTYPE(None, ctypes.c_void_p, *[ctypes.c_double] * 4)


class AscfError(Exception):
    """Bad input or a failure, with the library's own message."""


class Stopped(AscfError):
    """A run stopped early, and can go on."""


def _candidates() -> Iterator[str]:
    if "ASCF_LIBRARY" in os.environ:
        yield os.environ["ASCF_LIBRARY"]
        return
    package = Path(__file__).resolve().parent
    if (package / NAME).exists():  # A wheel's own. No other is sure to match it.
        yield str(package / NAME)
        return
    folders = [package.parents[1] / "build"]
    if program := shutil.which("ascf"):
        beside = Path(program).resolve().parent
        folders = [beside, beside.parent / "lib", beside.parent / "lib64", *folders]
    environment = Path(sys.prefix)
    if environment.parts[-2:] == ("build", "venv"):  # That of scripts/setup, beside its library.
        folders.insert(0, environment.parent)
    yield from (str(folder / NAME) for folder in folders if (folder / NAME).exists())
    yield ctypes.util.find_library("ascf") or NAME


def advice_for(reasons: str) -> str:
    """What to do about the loader's complaints."""
    for stem, package in PACKAGES.items():
        if stem in reasons:
            return f"install the system package {package}, or load a module that provides it"
    return "put the ascf program on PATH, or set ASCF_LIBRARY to the library's path"


@functools.cache
def library() -> ctypes.CDLL:
    reasons = []
    for path in _candidates():
        try:
            return _declare(ctypes.CDLL(path))
        except OSError as error:
            reasons.append(str(error))
        except AttributeError:
            reasons.append(f"{path} is older than this package")
    said = "; ".join(reasons)
    raise AscfError(f"cannot load libascf ({said}); {advice_for(said)}")


def _declare(loaded: ctypes.CDLL) -> ctypes.CDLL:
    pointer, text, size = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
    integer, number, bits = ctypes.c_int, ctypes.c_double, ctypes.c_uint64
    array = np.ctypeslib.ndpointer(np.float64, flags=("C_CONTIGUOUS", "ALIGNED"))
    ids = np.ctypeslib.ndpointer(np.uint64, flags=("C_CONTIGUOUS", "ALIGNED"))
    # The result, and then the arguments. A status is an integer, and its error comes last.
    signatures: dict[str, tuple[object, ...]] = {
        "field_open": (integer, pointer, text, text, text),
        "field_free": (None, pointer),
        "field_times": (size, pointer, array, size),
        "field_units": (number, pointer, array),
        "field_component": (text, pointer, integer, pointer, pointer),
        "field_centre": (integer, pointer, integer, number, array, text),
        "field_axis": (integer, pointer, integer, number, array, text),
        "field_keep_terms": (None, pointer, bits, bits, integer),
        "field_evaluate": (integer, pointer, number, array, size, array, text),
        "field_follow": (integer, pointer, number, number, array, size, array, text),
        "field_warning": (text, pointer),
        "field_project": (integer, pointer, number, array, array, size, array, text),
        "field_hernquist_series": (integer, pointer, array, size, integer, *[array] * 3, text),
        "field_export": (integer, pointer, number, text, integer, text, array, text),
        "field_write": (integer, pointer, text, text),
        "file_verify": (integer, text, integer, text, text),
        "basis_create": (integer, pointer, text, integer, integer, text),
        "basis_free": (None, pointer),
        "basis_evaluate": (integer, pointer, integer, number, array, array, text),
        "expansion_create": (integer, pointer, text, text),
        "expansion_free": (None, pointer),
        "expansion_add": (integer, pointer, number, size, array, array, pointer, pointer, text),
        "expansion_write": (integer, pointer, text, text),
        "run_create_from_text": (integer, pointer, pointer, text, text, text),
        "run_free": (None, pointer),
        "run_set": (integer, pointer, text, text),
        "run_units": (integer, pointer, array, text),
        "expansion_on_message": (None, pointer, MessageFunction, pointer),
        "run_on_message": (None, pointer, MessageFunction, pointer),
        "run_on_progress": (None, pointer, ProgressFunction, pointer),
        "run_force": (None, pointer),
        "run_without_files": (None, pointer),
        "run_request_stop": (None, pointer),
        "run_give_particles": (integer, pointer, text, size, array, array, array, ids, text),
        "run_aim": (integer, pointer, text, integer, text),
        "run_start": (integer, pointer, integer, text, text),
        "run_advance": (integer, pointer, number, ctypes.c_int64, text),
        "run_time": (number, pointer),
        "run_next_step": (number, pointer),
        "run_verdict": (text, pointer),
        "run_component": (text, pointer, integer, pointer),
        "run_particles": (integer, pointer, integer, array, array, array, ids, text),
        "run_change_particles": (integer, pointer, integer, array, array, ids, text),
        "run_write_field": (integer, pointer, text, text),
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(loaded, f"ascf_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


def invoke(name: str, *arguments: Any) -> Any:
    """ctypes would wrap an integer that does not fit, and C would cut a text at a null."""
    function = getattr(library(), name)
    for kind, value in zip(function.argtypes, arguments):
        if kind in (ctypes.c_int, ctypes.c_int64) and kind(value).value != value:
            raise AscfError(f"{value} is out of range")
        if isinstance(value, bytes) and b"\0" in value:
            raise AscfError(f"{os.fsdecode(value)!r} has a null character")
    return function(*arguments)


def call(name: str, *arguments: object) -> None:
    """Calls a function whose last parameter is the error, and raises that error."""
    message = ctypes.create_string_buffer(MESSAGE_SIZE)
    if status := invoke(name, *arguments, message):
        raise (Stopped if status == STOPPED else AscfError)(message.value.decode(errors="replace"))
