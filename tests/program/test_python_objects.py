"""Python's objects when they are copied, saved, changed, shared, or given odd arrays."""

import copy
import gc
import os
import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ascf import AscfError, Basis, Field, Run, Simulation, expand
from support import ROOT, everything, halo, write_config

POINTS = np.array([[1, 0.2, 0.3], [2.5, -0.4, 0.1]])
CLOUD = np.random.default_rng(1).normal(size=(300, 3)) * [1, 0.8, 0.5]
SMALL = {"basis": "plummer", "nmax": 2, "lmax": 2}
COPIES = [copy.copy, copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]


def cloud_field(mass=1):
    return expand(CLOUD, mass / len(CLOUD), **SMALL)


def values(field):
    """At stored times and between them."""
    times = np.linspace(*field.time_range, 7)
    return [
        [*field.centre(t), *field(POINTS, t).acceleration.flat, *field(POINTS, t).potential]
        for t in times
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Its basis is refitted, and its components are not in the alphabet's order."""
    folder = tmp_path_factory.mktemp("run")
    settings = everything(count=700)
    settings["components"][0]["name"] = "the-halo"
    settings["output"]["directory"] = str(folder)
    with Simulation(settings, quiet=True) as simulation:
        simulation.run()
    return folder


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_copy_outlives_its_original(duplicate):
    field, basis = cloud_field().terms(l=2), Basis("plummer", 3, 1)
    wanted = values(field), basis(1, [0.5, 2])[0].tolist()
    field, basis = duplicate(field), duplicate(basis)
    gc.collect()
    cloud_field(mass=5), Basis("hernquist", 3, 1)  # These would take over freed memory.
    assert (values(field), basis(1, [0.5, 2])[0].tolist()) == wanted
    assert values(field.terms(m=[0, 1, 2])) == wanted[0]
    with pytest.raises(TypeError, match="cannot be copied"):
        duplicate(Simulation(halo(count=100), quiet=True))


@pytest.mark.parametrize("file", ["", "snapshot_0002.hdf5"])
@pytest.mark.parametrize(
    "choose",
    [
        lambda field: field,
        lambda field: field.component("satellite"),
        lambda field: field.terms(l=[0, 2], nmax=1),
    ],
)
def test_a_saved_field_is_the_one_that_was_held(run, tmp_path, file, choose):
    held = choose(Field(run / file))
    held.save(tmp_path / "saved.hdf5")
    for other in (Field(tmp_path / "saved.hdf5"), pickle.loads(pickle.dumps(held))):
        assert other.parts == held.parts and other.units == held.units
        assert other.times.tolist() == held.times.tolist()
        assert values(other) == values(held)


def test_a_saved_series_keeps_its_interpolation(ascf):
    for t in range(5):
        rows = np.c_[np.full(len(CLOUD), 0.01), CLOUD * (1 + 0.1 * t * t)]
        np.savetxt(f"{t}.txt", rows, header=f"time = {t}\nm x y z")
    files = [f"{t}.txt" for t in range(5)]
    ascf("expand", *files, "--nmax=2", "--lmax=2", "--interpolation=smooth", "-o", "series.hdf5")
    held = Field("series.hdf5").terms(l=0)
    held.save("saved.hdf5")
    assert values(Field("saved.hdf5")) == values(held)


def test_an_export_has_only_the_terms_that_were_kept():
    monopole = cloud_field().terms(l=0).hernquist_series()
    assert monopole.values[..., 0].any() and abs(monopole.values[..., 1:]).max() < 1e-12


@pytest.mark.parametrize("fate", ["removed", "replaced", "saved over"])
def test_a_field_stays_itself_whatever_becomes_of_its_file(run, ascf, fate):
    shutil.copy(run / "coefficients.hdf5", "field.hdf5")
    held, wanted = Field("field.hdf5"), values(Field(run))
    if fate == "removed":
        os.remove("field.hdf5")
    else:
        (cloud_field() if fate == "replaced" else held.terms(l=1)).save("field.hdf5")
    held.save("saved.hdf5")
    assert values(held) == values(held.terms()) == values(Field("saved.hdf5")) == wanted
    assert values(held.component("satellite")) == values(Field(run, "satellite"))


def test_a_field_does_not_grow_with_its_run(ascf):
    settings = halo(count=200, end=0.1, output={"directory": "out"})
    Simulation(settings, quiet=True).run()
    held = Field("out")
    settings["time"]["end"] = 0.3
    Simulation(settings, resume=True, quiet=True).run()
    held.save("saved.hdf5")
    assert Run("out").field().time_range[1] > held.time_range[1]
    assert values(held.terms()) == values(Field("saved.hdf5")) == values(held)


def test_changed_attributes_do_not_size_what_c_writes():
    field = cloud_field()
    wanted = field.hernquist_series().values
    field.parts[0] = type(field.parts[0])("halo", False, 0)
    field.times = field.times.tolist()
    assert np.array_equal(field.hernquist_series().values, wanted)
    with pytest.raises(AttributeError):
        Basis("plummer", 8, 0).nmax = 0


def test_arrays_of_any_layout_give_the_same():
    field = cloud_field()
    records = np.zeros(2, [("flag", "i1"), ("place", "f8", 3)])
    records["place"] = POINTS
    unaligned = np.frombuffer(b"." + POINTS.tobytes(), offset=1).reshape(2, 3)
    for points in (records["place"], unaligned, np.asfortranarray(POINTS), POINTS.astype(">f8")):
        assert np.array_equal(field(points).potential, field(POINTS).potential)


@pytest.mark.parametrize("shape", [(0,), (0, 3), (2, 0), (2, 3), (1, 0, 3), (2, 2, 6), (5,)])
def test_arrays_of_a_wrong_shape_are_refused(shape):
    field, odd = cloud_field(), np.zeros(shape)
    for attempt in (
        lambda: expand(CLOUD, 1, centre=[odd], **SMALL),
        lambda: expand(CLOUD, odd, **SMALL),
        lambda: expand(odd, 0, **SMALL),
        lambda: field.hernquist_series(odd[None]),
        lambda: field.orbits(odd[None, None], [0, 1]),
        lambda: field.orbits([1, 0, 0, 0, 1, 0], odd[None]),
        lambda: Simulation({}, (CLOUD, odd, 1)),
        lambda: Simulation({}, (CLOUD, CLOUD, 1, odd)),
    ):
        with pytest.raises(AscfError):
            attempt()


def test_values_that_c_would_take_for_others_are_refused():
    field = cloud_field()
    for attempt in (
        lambda: field.hernquist_series(nmax=30 - 2**32),
        lambda: field.terms(nmax=2**32),
        lambda: field(np.ma.masked_greater(POINTS, 2)),
        lambda: Basis("plummer", 2**32 + 3),
        lambda: Basis("plummer\0,scale=2"),
        lambda: Simulation(halo(count=100), quiet=True).step(2**64),
        lambda: Simulation({}, (CLOUD, CLOUD, 1, np.arange(len(CLOUD)) - 1)),
        lambda: Simulation({}, (CLOUD, CLOUD, 1, np.arange(len(CLOUD)) / 2)),
    ):
        with pytest.raises(AscfError):
            attempt()


def test_threads_give_what_one_thread_gives(run, tmp_path):
    shared = Field(run)

    def job(number):
        settings = halo(count=100, end=0.1, output={"directory": str(tmp_path / str(number))})
        with Simulation(settings, quiet=True) as own:
            own.run()
            return values(own.field()), values(cloud_field()), values(shared)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(12))) == [job("alone")] * 12


def test_threads_take_turns_with_a_simulation():
    shared, alone = (Simulation(halo(count=300, end=10), quiet=True) for _ in range(2))
    alone.step(40)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: (shared.step(), shared.particles()), range(40)))
        assert np.array_equal(shared.particles().position, alone.particles().position)
        steps = [pool.submit(shared.step, 20) for _ in range(4)]
        shared.close()
    assert all(step.exception() is None or "closed" in str(step.exception()) for step in steps)


def test_a_run_cannot_be_closed_from_within_its_own_call(monkeypatch):
    """As a signal handler might try, since it runs when the library reports progress."""
    refusals = []

    def close(*_):
        with pytest.raises(AscfError, match="middle of another call") as refusal:
            simulation.close()
        refusals.append(refusal)

    monkeypatch.setattr("ascf.simulation._Listener._report", close)
    simulation = None
    simulation = Simulation(halo(count=100), quiet=True)
    simulation.step(2)
    assert len(refusals) >= 2 and simulation.time == pytest.approx(0.1)


LEAVES_NO_TRACE = """
import multiprocessing, os, subprocess, sys, threading
import numpy as np
import ascf

def state():
    child = subprocess.run("env; ls /dev/fd/; trap", shell=True, close_fds=False, stdout=-1)
    return child.stdout, threading.active_count(), multiprocessing.get_start_method(True)

before = state()
simulation = ascf.Simulation("run.yaml", quiet=True)
simulation.step()
field = ascf.expand(simulation.particles().position, 1, basis="plummer", nmax=2, lmax=0)
assert state() == before
wanted = field([1, 0, 0]).potential
if os.fork() == 0:
    sys.exit(int(field([1, 0, 0]).potential != wanted))
assert os.wait()[1] == 0 and os.path.exists(field.path)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply(field, ([1, 0, 0],)).potential == wanted
simulation.close()
first = ascf.Simulation("run.yaml", force=True, quiet=True)
with multiprocessing.get_context("fork").Pool(1):
    first.close()
    ascf.Simulation("run.yaml", force=True, quiet=True).close()
"""


def test_children_behave_as_they_would_without_ascf(ascf):
    write_config(halo(count=200, output={"directory": "out"}))
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
    subprocess.run([sys.executable, "-c", LEAVES_NO_TRACE], env=environment, check=True)


@pytest.mark.parametrize("orders", [{"l": 1.5}, {"l": [0, -1]}, {"m": 0.5}])
def test_terms_that_cannot_be_are_refused(orders):
    with pytest.raises(AscfError, match="orders are whole"):
        cloud_field().terms(**orders)


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_child_is_told_that_a_thread_had_the_field_at_the_fork():
    field, meeting = cloud_field(), threading.Barrier(2)

    def hold():
        with field._handle.turn():
            meeting.wait()
            meeting.wait()

    threading.Thread(target=hold).start()
    meeting.wait()
    if (child := os.fork()) == 0:
        try:
            field(POINTS)
        finally:
            os._exit("another thread when this process was forked" not in str(sys.exc_info()[1]))
    meeting.wait()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 0
