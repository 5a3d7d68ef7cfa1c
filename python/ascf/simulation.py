"""Running a simulation from Python, on this process alone."""

from __future__ import annotations

import ctypes
import json
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .expansion import particle_arrays, written_by
from .field import Field
from .handle import Handle
from .library import AscfError, MessageFunction, ProgressFunction, Stopped
from .progress import progress_bar
from .run import Coefficients, Particles, Run
from .units import Units, Value, as_setting

# Positions, velocities, masses and perhaps IDs.
GivenParticles = Sequence[Value]
MOST_STEPS = 2**63 - 1
STEP_SLACK = 1e-6  # A time within this share of a step counts as reached, as in the library.


class _Listener:
    """Takes the library's notes and progress. It is apart so that they hold no simulation alive."""

    def __init__(self, quiet: bool) -> None:
        self.quiet, self.messages = quiet, list[str]()
        self.bar: Any = None
        self.start, self.until = 0.0, math.inf
        self.on_message = MessageFunction(self._note)
        self.on_progress = ProgressFunction(self._report)

    def _note(self, _: int, line: bytes) -> None:
        self.messages.append(line.decode(errors="replace"))
        if not self.quiet or line.startswith(b"warning"):
            if self.bar is not None:
                self.bar.clear()
            print(f"ascf: {self.messages[-1]}", file=sys.stderr)

    def _report(self, _: int, time: float, end: float, energy_error: float, __: float) -> None:
        length = min(self.until, end) - self.start
        if self.bar is not None and 0 < length < math.inf:
            self.bar.set_postfix_str(f"dE/E {energy_error:.1e}", refresh=False)
            self.bar.update(min((time - self.start) / length, 1) - self.bar.n)


def _named(particles: GivenParticles | Particles | Mapping[str, Any] | None) -> dict[str, Any]:
    if particles is None:
        return {}
    named = dict(particles) if isinstance(particles, Mapping) else {"": particles}
    return {
        name: (p.position, p.velocity, p.mass, p.id) if isinstance(p, Particles) else p
        for name, p in named.items()
    }


def _as_ids(numbers: Value) -> NDArray[np.uint64]:
    """A plain cast would turn -1 or 1.5 into another ID."""
    message = "IDs must be whole numbers from 0 to 2^64 - 1"
    try:
        with np.errstate(invalid="ignore"):
            ids = np.array(numbers, dtype=np.uint64, order="C", ndmin=1)
    except (OverflowError, ValueError) as error:
        raise AscfError(message) from error
    if (ids != numbers).any():
        raise AscfError(message)
    return ids


@contextmanager
def heeding_interrupts(run: Handle) -> Iterator[None]:
    """Python hears Ctrl-C when the library reports progress, which is after each step."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = []

    def stop(*_: object) -> None:
        heard.append(True)
        run.get("request_stop")

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    except Stopped:
        if not heard:
            raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
    if heard:
        raise KeyboardInterrupt


class Simulation:
    """A run that is stepped and looked at from Python.

    `settings` is a dict with the keys of a settings file, or that file's path. A dict may hold
    astropy quantities. `particles` is (positions, velocities, masses) for a lone component, or a
    dict of those by component. The run writes the files that the program would, unless its
    settings are a dict with no `output`. `resume`, `force` and `branch_from` are as the program's
    `--resume`, `--force` and `--from`. With `quiet`, only warnings are printed.
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | str | os.PathLike[str],
        particles: GivenParticles | Particles | Mapping[str, Any] | None = None,
        *,
        resume: bool = False,
        force: bool = False,
        branch_from: str | os.PathLike[str] | None = None,
        quiet: bool = False,
    ) -> None:
        given = _named(particles)
        text, source = None, b"settings"
        if isinstance(settings, Mapping):
            whole = {"components": [{"name": name or "halo"} for name in given], **settings}
            text = json.dumps(whole, indent=1, default=as_setting).encode()
        else:
            source = os.fsencode(settings)
        self._handle = Handle("run", "create_from_text", None, text, source)
        self._listener = _Listener(quiet)
        self._handle.listen("on_message", self._listener.on_message)
        self._handle.listen("on_progress", self._listener.on_progress)
        if force:
            self._handle.get("force")
        if isinstance(settings, Mapping) and "output" not in settings:
            self._handle.get("without_files")
        try:
            numbers = np.zeros(4)
            self._handle.call("units", numbers)
            self.units = Units(*numbers.tolist())
            for name, arrays in given.items():
                self._give(name, arrays)
            origin = None if branch_from is None else os.fsencode(branch_from)
            with heeding_interrupts(self._handle):
                self._handle.call("start", bool(resume), origin)
        except BaseException:
            self.close()
            raise

    def _give(self, name: str, arrays: GivenParticles) -> None:
        if len(arrays) not in (3, 4):
            raise AscfError("give particles as (positions, velocities, masses)")
        places, masses = particle_arrays(arrays[0], arrays[2], self.units)
        velocities = self.units.take(arrays[1], "velocity")
        numbers = arrays[3] if len(arrays) == 4 else np.arange(1, len(masses) + 1)
        ids = _as_ids(numbers)
        if velocities.shape != places.shape or ids.shape != masses.shape:
            raise AscfError("there must be one velocity and one ID for each position")
        arguments = (name.encode(), len(masses), places, velocities, masses, ids)
        self._handle.call("give_particles", *arguments)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied or pickled, but its particles and field can")

    def close(self) -> None:
        """Frees the particles, and lets another run have the directory."""
        self._handle.close()

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _advance(self, until: float, steps: int) -> None:
        listener = self._listener
        with self._handle.turn(), progress_bar("run", 1) as bar, heeding_interrupts(self._handle):
            listener.start, listener.until = self.time, until
            listener.bar = None if listener.quiet else bar
            try:
                self._handle.call("advance", until, steps)
            finally:
                listener.bar = None

    def run(self, until: Value = None) -> None:
        """Steps until this time is reached, or `time.end`. After Ctrl-C it can be called again.

        It takes whole steps, and warns if it ends past `until`.
        """
        goal = math.inf if until is None else float(self.units.take(until, "time"))
        self._advance(goal, MOST_STEPS)
        if self.time > goal and not math.isclose(self.time, goal, rel_tol=1e-6, abs_tol=1e-12):
            message = "the run is past `until`, as it takes whole steps; `time` says where it is"
            warnings.warn(message, stacklevel=2)

    def step(self, count: int = 1) -> None:
        """Takes this many steps, or as many as are left."""
        self._advance(math.inf, count)

    def steps(self, until: Value = None) -> Iterator[float]:
        """For a loop that makes changes: gives the length of each step, and then takes that step.

        It goes on until this time is reached, or `time.end`.
        """
        goal = math.inf if until is None else float(self.units.take(until, "time"))
        self._advance(goal, 0)  # This refuses a goal that cannot be reached.
        with progress_bar("steps", None) as bar:
            while (step := self._handle.get("next_step")) and goal - self.time > STEP_SLACK * step:
                yield step
                self.step()
                bar.update()

    @property
    def time(self) -> float:
        return float(self._handle.get("time"))

    @property
    def verdict(self) -> str:
        """It is healthy, or doubtful or ruined with the reasons."""
        return str(self._handle.get("verdict").decode())

    @property
    def messages(self) -> list[str]:
        """All of its notes and warnings so far."""
        return list(self._listener.messages)

    @property
    def counts(self) -> dict[str, int]:
        """The number of particles in each component."""
        found: dict[str, int] = {}
        count = ctypes.c_size_t()
        while name := self._handle.get("component", len(found), ctypes.byref(count)):
            found[name.decode()] = count.value
        return found

    def _as_held(self, component: str | None) -> tuple[int, Particles]:
        """A component's number, and its particles in the library's order."""
        counts = self.counts
        if component is not None and component not in counts:
            raise AscfError(f"there is no component {component!r}; there are {list(counts)}")
        index = list(counts).index(component) if component else 0
        count = list(counts.values())[index]
        position, velocity = np.empty((2, count, 3))
        mass, ids = np.empty(count), np.empty(count, dtype=np.uint64)
        with self._handle.turn():  # No other thread steps between the two.
            self._handle.call("particles", index, position, velocity, mass, ids)
            return index, Particles(self.time, position, velocity, mass, ids)

    def particles(self, component: str | None = None) -> Particles:
        """A copy of them as they are now, in order of ID. By default, the first component's."""
        _, p = self._as_held(component)
        order = np.argsort(p.id, kind="stable")
        return Particles(p.time, p.position[order], p.velocity[order], p.mass[order], p.id[order])

    def change(
        self, component: str | None = None, *, velocity: Value = None, mass: Value = None
    ) -> None:
        """Gives a component's particles new velocities or masses, in the order of `particles`.

        The energy that this adds counts as work. Files show the particles before the changes of
        their time, so make changes before a step, as a loop over `steps` does.
        """
        if velocity is None and mass is None:
            raise AscfError("give a velocity or a mass for each particle")
        with self._handle.turn():
            index, held = self._as_held(component)
            order = np.argsort(held.id, kind="stable")
            for kind, given in (("velocity", velocity), ("mass", mass)):
                if given is None:
                    continue
                new, old = self.units.take(given, kind), getattr(held, kind)
                if new.shape != old.shape:
                    raise AscfError(f"the {kind} needs the shape {old.shape}, and not {new.shape}")
                old[order] = new
            self._handle.call("change_particles", index, held.velocity, held.mass, held.id)

    def field(self, component: str | None = None) -> Field:
        """The field as it is now. By default, the sum of all components'."""
        whole = Field._of(written_by(self._handle, "write_field"))
        return whole.component(component) if component else whole

    @contextmanager
    def _present(self) -> Iterator[Run]:
        source = written_by(self._handle, "write_field")
        yield Run(source.path)

    def coefficients(self, component: str | None = None) -> Coefficients:
        """As they are now, as a series of one row."""
        with self._present() as present:
            return present.coefficients(component)

    @property
    def diagnostics(self) -> dict[str, float]:
        """The columns of diagnostics.tsv, as they are now."""
        with self._present() as present:
            return {name: float(column[0]) for name, column in present.diagnostics.items()}
