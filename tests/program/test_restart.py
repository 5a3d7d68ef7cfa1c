"""Resuming and branching give the bits of the uninterrupted run."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import (
    ROOT,
    assert_same_run,
    datasets,
    diagnostics,
    everything,
    halo,
    snapshot,
    thorough,
    vectors,
)

PLAIN = halo(5000, end=1.2, output={"snapshot_every": 0.4, "coefficients_every": 0.15})


def cut_back(source, target, last):
    """A copy of a run as if it had been killed just after a snapshot."""
    shutil.copytree(source, target)
    for path in Path(target).glob("snapshot_*"):
        if int(path.name[9:13]) > last:
            path.unlink()


def flip_a_bit(path, dataset):
    with h5py.File(path) as file:
        item = file[dataset].id
        offset = item.get_offset() or item.get_chunk_info(0).byte_offset
    data = bytearray(Path(path).read_bytes())
    data[offset + 9] ^= 1
    Path(path).write_bytes(data)


@pytest.mark.parametrize("levels", [thorough(1), 3])
def test_every_snapshot_is_a_restart_point(ascf, levels):
    config = everything(levels)
    ascf.run(config, "whole")
    with h5py.File("whole/coefficients.hdf5") as file:
        assert file["halo/epoch"][-1] > 0
    for last, ranks in enumerate((3, 1, 2)):
        cut_back("whole", f"cut{last}", last)
        ascf.run(config, f"cut{last}", "--resume", ranks=ranks)
        assert_same_run("whole", f"cut{last}")


@pytest.mark.parametrize(
    "settings",
    [
        {},
        thorough({"forces__conserve_momentum": True, "halo__centre": "track"}),
        thorough({"output__precision": "float32"}),
    ],
)
def test_raising_the_end_extends_the_run(ascf, settings):
    ascf.run(PLAIN, "whole", **settings)
    for end, ranks in ((0.25, 1), (0.3, 2), (0.4, 1), (0.85, 3), (1.2, 1)):
        assert ascf.run(PLAIN, "parts", "--resume", time__end=end, ranks=ranks, **settings)["time"][
            -1
        ] == pytest.approx(end)
    assert_same_run("whole", "parts")


@pytest.mark.thorough
def test_the_cadence_changes_no_bit(ascf):
    sparse = ascf.run(
        everything(), "sparse", output__snapshot_every=9, output__coefficients_every=0.6
    )
    dense = ascf.run(
        everything(),
        "dense",
        output__snapshot_every=0.05,
        output__coefficients_every=0.05,
        restart__checkpoint_every=1e-9,
    )
    assert snapshot("sparse").rows().tobytes() == snapshot("dense").rows().tobytes()
    for name, values in sparse.items():
        np.testing.assert_array_equal(values, dense[name][::12], name)


def test_a_finished_run_is_left_alone(ascf):
    ascf.run(PLAIN, "out", "--resume")
    before = {path: path.stat().st_mtime_ns for path in Path("out").iterdir()}
    assert "finished already" in ascf("run", "run.yaml", "--resume", ranks=2).stderr
    assert before == {path: path.stat().st_mtime_ns for path in Path("out").iterdir()}


@pytest.mark.parametrize(
    "change",
    [
        "time.step=0.1",
        thorough("halo.basis.lmax=3"),
        "halo.particles.seed=2",
        thorough("forces.accuracy=1e-8"),
        thorough("units=galactic"),
        "halo.centre=track",
    ],
)
def test_a_change_of_physics_is_refused_by_name(ascf, change):
    ascf.run(PLAIN)
    ascf.refuses(
        "run",
        "run.yaml",
        "--resume",
        "--set",
        change,
        time__end=2,
        saying=[change.split("=")[0], "--from"],
    )


def test_a_changed_path_file_is_refused(ascf):
    config = halo(external=[{"model": "plummer", "path": "path.txt"}])
    Path("path.txt").write_text("0 0 0 0\n9 1 0 0\n")
    ascf.run(config)
    Path("path.txt").write_text("0 0 0 0\n9 2 0 0\n")
    ascf.refuses("run", "run.yaml", "--resume", time__end=2, saying="external field")


@pytest.mark.thorough
def test_a_restart_needs_the_snapshot_alone(ascf):
    ascf.ics({"model": "plummer", "count": 3000})
    config = {
        **PLAIN,
        "components": [{"particles": {"file": "ics.hdf5"}, "basis": {"nmax": 3}}],
        "time": {"end": 1.2},
    }
    whole = ascf.run(config, "whole")
    Path("ics.hdf5").unlink()
    Path("alone").mkdir()
    shutil.copy("whole/snapshot_0002.hdf5", "alone")
    alone = ascf.run(config, "alone", "--resume", ranks=2)
    assert snapshot("alone").rows().tobytes() == snapshot("whole").rows().tobytes()
    # A snapshot carries the rows since the one before it.
    later = whole["time"] > snapshot("whole/snapshot_0001.hdf5").time
    np.testing.assert_array_equal(alone["energy"], whole["energy"][later])


def test_a_branch_with_the_same_physics_keeps_the_bits(ascf):
    ascf.run(everything(), "trunk")
    branch = ascf.run(everything(), "branch", "--from", "trunk/snapshot_0001.hdf5", ranks=2)
    assert branch["time"][0] == 0.4
    assert snapshot("branch").rows().tobytes() == snapshot("trunk").rows().tobytes()


@pytest.mark.thorough
def test_a_branch_may_change_anything(ascf):
    ascf.run(PLAIN, "trunk")
    config = halo(step=0.02, end=1, nmax=6, lmax=4)
    del config["components"][0]["particles"]
    config["components"].append(
        {"name": "guest", "tracer": True, "particles": {"model": "plummer", "count": 9}}
    )
    words = ("--from", "trunk/snapshot_0001.hdf5", "--resume")
    whole = ascf.run(config, "whole", *words)
    assert (whole["time"][0], whole["time"][-1]) == pytest.approx((0.4, 1))
    assert (
        snapshot("whole/snapshot_0000.hdf5").x.tobytes()
        == snapshot("trunk/snapshot_0001.hdf5").x.tobytes()
    )
    ascf.run(config, "parts", *words, time__end=0.7)
    ascf.run(config, "parts", *words)
    assert_same_run("whole", "parts")
    ascf.refuses(
        "run",
        "run.yaml",
        "--from",
        "trunk/snapshot_0001.hdf5",
        output__directory="trunk",
        saying="already holds",
    )


@pytest.mark.parametrize(
    "damage",
    [
        "PartType1/Velocities",
        thorough("ascf/rows"),
        thorough("ascf/PartType1/coefficients"),
        thorough("ascf/settings"),
        "truncate",
    ],
)
def test_a_damaged_snapshot_is_reported_and_the_one_before_is_used(ascf, damage):
    ascf.run(PLAIN, "whole")
    cut_back("whole", "out", 2)
    newest = Path("out/snapshot_0002.hdf5")
    if damage == "truncate":
        newest.write_bytes(newest.read_bytes()[:100000])
    else:
        flip_a_bit(newest, damage)
    said = ascf("run", "run.yaml", "--resume", ranks=2).stderr
    assert "snapshot_0002.hdf5 is damaged" in said
    assert "resuming from out/snapshot_0001.hdf5" in said
    assert_same_run("whole", "out")


@pytest.mark.parametrize(
    "damage", ["lost", "bit", *map(thorough, ["truncated", "text", "with a snapshot"])]
)
def test_the_series_files_are_rebuilt(ascf, damage):
    ascf.run(PLAIN, "whole")
    shutil.copytree("whole", "out")
    series, text = Path("out/coefficients.hdf5"), Path("out/diagnostics.tsv")
    if damage == "lost":
        series.unlink()
        text.unlink()
    elif damage == "truncated":
        series.write_bytes(series.read_bytes()[:5000])
    elif damage == "bit":
        flip_a_bit(series, "halo/coefficients")
    else:
        text.write_text(text.read_text()[:-40])
    if damage == "with a snapshot":
        Path("out/snapshot_0001.hdf5").unlink()
    assert "rebuilt" in ascf("run", "run.yaml", "--resume").stderr
    assert datasets(series) == datasets("whole/coefficients.hdf5")
    assert text.read_text() == Path("whole/diagnostics.tsv").read_text()


@pytest.mark.parametrize(
    "style",
    [
        thorough({"compression": 4}),
        thorough({"collective": False}),
        thorough({"particles_per_file": 1500}),
        {"compression": 1, "particles_per_file": 1500},
    ],
)
def test_every_style_of_snapshot_restarts_exactly(ascf, style):
    settings = {f"output__{key}": value for key, value in style.items()}
    ascf.run(PLAIN, "plain")
    ascf.run(PLAIN, "out", time__end=0.5, ranks=3, **settings)
    ascf.run(PLAIN, "out", "--resume", ranks=2, **settings)
    assert datasets("out/coefficients.hdf5") == datasets("plain/coefficients.hdf5")
    assert (
        ascf.ics({"file": "out/snapshot_0003.hdf5"}).rows().tobytes()
        == snapshot("plain").rows().tobytes()
    )


def test_float32_snapshots_say_that_they_are_not_exact(ascf):
    ascf.run(PLAIN, output__precision="float32")
    assert snapshot("out").x.dtype == np.float32
    with h5py.File("out/snapshot_0001.hdf5") as file:
        assert file["ascf"].attrs["exact_restart"] == 0
    done = ascf("run", "run.yaml", "--from", "out/snapshot_0001.hdf5", output__directory="branch")
    assert "not an exact restart point" in done.stderr


def test_64_bit_ids_survive(ascf):
    ids = np.arange(100, dtype=np.uint64) + np.uint64(2**63 + 5)
    ascf.ics({"model": "plummer", "count": 100})
    with h5py.File("ics.hdf5", "r+") as file:
        file["PartType1/ParticleIDs"][:] = ids
    for end in (0.2, 0.4):
        ascf.run(halo(end=end), "out", "--resume", halo__particles="{file: ics.hdf5}")
    np.testing.assert_array_equal(snapshot("out").ids, ids)


def test_a_newer_format_is_refused(ascf):
    ascf.run(PLAIN)
    for name, group in (("snapshot_0003", "ascf"), ("coefficients", "/")):
        with h5py.File(f"out/{name}.hdf5", "r+") as file:
            file[group].attrs["format_version"] = np.int32(8)
    ascf.refuses("run", "run.yaml", "--resume", saying=["format version 8", "newer ascf"])
    ascf.refuses("field", "out", "--grid", "1,1,1", saying="format version 8")
    assert Path("out/snapshot_0003.hdf5").exists()


@pytest.mark.parametrize(
    "kept", sorted((ROOT / "tests" / "formats").glob("version-*")), ids=lambda path: path.name
)
def test_every_released_format_opens_and_resumes(ascf, kept):
    """The files are from t = 0.5, and the tables from when they were written. The coupling between
    a cycle's ends is interpolated otherwise than in formats 3 and 4, so those runs agree only to
    their own error of integration."""
    shutil.copytree(kept, "out")
    expected = np.loadtxt("out/field.tsv", skiprows=1)
    for source in ("out/coefficients.hdf5", "out/snapshot_0001.hdf5"):
        found = np.column_stack(list(ascf.field(source, expected[:, :3]).values()))
        np.testing.assert_allclose(found, expected, rtol=1e-9)
    Path("out/continued.tsv").rename("diagnostics.tsv")
    then, now = diagnostics("."), ascf.run("out/run.yaml", "out", "--resume", time__end=1)
    assert now.keys() == then.keys()
    slack = 1e3 if "precision: mixed" in Path("out/run.yaml").read_text() else 1
    apart = {"version-3": 2e-6, "version-4": 1e-3}.get(kept.name, 0)
    if apart:
        assert abs(now["energy_error"]).max() < 1.001 * abs(then["energy_error"]).max()
    of_bodies = [name for name in then if name == "hole.vy"]
    for name in ("time", "kinetic", "potential", "work", "halo.x", *of_bodies):
        near = 1e-12 * slack + apart
        np.testing.assert_allclose(now[name], then[name], rtol=1e-7 * slack, atol=near)
    np.testing.assert_allclose(vectors(now, "l"), vectors(then, "l"), atol=1e-9 * slack + apart)
