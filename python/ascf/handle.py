"""Owning an object of libascf, so that no copy, thread or child process reaches it once freed."""

from __future__ import annotations

import ctypes
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from .library import AscfError, call, invoke


def _free(
    kind: str, pointer: ctypes.c_void_p, lock: threading.RLock, _callbacks: list[object]
) -> None:
    """At the interpreter's exit a daemon thread may still be at work, and then keeps its object."""
    if pointer and lock.acquire(blocking=False):
        try:
            address, pointer.value = pointer.value, None
            invoke(f"ascf_{kind}_free", address)
        finally:
            lock.release()


class Handle:
    """An `ascf_KIND`, made by `ascf_KIND_CREATE`. Threads that share it take turns."""

    def __init__(self, kind: str, create: str, *arguments: object) -> None:
        self._kind, self._pointer, self._lock = kind, ctypes.c_void_p(), threading.RLock()
        self._is_in_call = False
        self._why_gone = "is closed"
        self._callbacks: list[object] = []
        call(f"ascf_{kind}_{create}", ctypes.byref(self._pointer), *arguments)
        self._free = weakref.finalize(self, _free, kind, self._pointer, self._lock, self._callbacks)
        _HANDLES.add(self)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a live {self._kind} cannot be copied or pickled")

    def _check_open(self) -> None:
        if not self._pointer:
            raise AscfError(f"the {self._kind} {self._why_gone}")

    def _check_idle(self) -> None:
        """A signal handler can run within a callback, on the thread that holds the lock."""
        if self._is_in_call:
            raise AscfError(f"the {self._kind} is in the middle of another call")

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keeps other threads out."""
        self._check_open()  # The lock of an abandoned object is never released.
        with self._lock:
            self._check_open()
            yield

    def get(self, name: str, *arguments: object) -> Any:
        """Calls a function that cannot fail, and gives its result."""
        with self.turn():
            return invoke(f"ascf_{self._kind}_{name}", self._pointer, *arguments)

    def call(self, name: str, *arguments: object) -> None:
        """Calls a function that can fail, and raises its error."""
        with self.turn():
            self._check_idle()
            try:
                self._is_in_call = True
                call(f"ascf_{self._kind}_{name}", self._pointer, *arguments)
            finally:
                self._is_in_call = False

    def listen(self, name: str, callback: object) -> None:
        """Sets a callback, which then lives as long as the object."""
        self._callbacks.append(callback)
        self.get(name, callback, None)

    def close(self) -> None:
        if self._pointer:
            with self._lock:
                self._check_idle()
                self._free()

    def abandon_if_busy(self) -> None:
        """After a fork. The thread that was at work is gone, and left the object half changed."""
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._pointer.value = None
            self._why_gone = (
                "was in use by another thread when this process was forked; open it again here, "
                'or start processes by "spawn"'
            )


def _after_fork() -> None:
    for handle in _HANDLES:
        handle.abandon_if_busy()


_HANDLES: weakref.WeakSet[Handle] = weakref.WeakSet()
os.register_at_fork(after_in_child=_after_fork)
