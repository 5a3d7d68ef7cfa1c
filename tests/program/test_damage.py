"""Every reader of ascf's own files notices damage."""

import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from fuzz.hdf5_mutations import mutate_bytes, mutate_structure, wipe
from support import ENVIRONMENT, ROOT, everything, halo, snapshot, thorough, write_config

POINT = ("--grid", "0.3,0.4,0.5")
SNAPSHOT = "out/snapshot_0001.hdf5"
SERIES = "out/coefficients.hdf5"


def wipe_start_of(path, dataset):
    with h5py.File(path) as file:
        start = file[dataset].id.get_offset()
    wipe(path, start, 8)


def test_every_command_refuses_damaged_particles(ascf):
    ascf.run(halo(200, end=0.1))
    wipe_start_of(SNAPSHOT, "PartType1/Masses")
    again = write_config({**halo(), "components": [{"particles": {"file": SNAPSHOT}}]}, "b.yaml")
    for words in (
        ["info", SNAPSHOT],
        ["run", again, "--set=output.directory=again"],
        ["ics", again, "-o", "ics.hdf5"],
        ["expand", SNAPSHOT, "--first-id", 100, "-o", "c.hdf5"],
        ["orbits", "out", "--particles", SNAPSHOT],
    ):
        ascf.refuses(*words, saying=["damaged", "checksum", "delete its group /ascf"])
    with h5py.File(SNAPSHOT, "r+") as file:
        del file["ascf"]
    assert "mass 0.995," in ascf("info", SNAPSHOT).stdout


@pytest.mark.parametrize("ranks", [1, thorough(3)])
def test_all_pieces_and_types_are_checked(ascf, ranks):
    config = everything(count=700)
    ascf.run(config, time__end=0.05, output__particles_per_file=400, output__precision="float32")
    words = ("info", "out/snapshot_0001.1.hdf5", "--type", 1)
    assert "warning" not in ascf(*words, ranks=ranks).stderr
    wipe_start_of("out/snapshot_0001.1.hdf5", "PartType3/Velocities")
    ascf.refuses(*words, ranks=ranks, saying="checksum")


def test_changed_initial_conditions_get_a_warning(ascf):
    ascf.ics({"model": "plummer", "count": 100})
    assert "warning" not in ascf("info", "ics.hdf5").stderr
    wipe_start_of("ics.hdf5", "PartType1/Masses")
    assert "edited or is damaged" in ascf("info", "ics.hdf5").stderr
    assert snapshot("ics.hdf5").m[0] == 0


def test_a_wiped_chunk_is_damage_and_an_edit_is_not(ascf):
    """Zeros pass HDF5's own checksum."""
    ascf.run(halo(200, end=0.1, nmax=8, lmax=3))
    shutil.copy(SERIES, "edited.hdf5")
    with h5py.File(SERIES) as file:
        chunk = file["halo/coefficients"].id.get_chunk_info(0)
    wipe(SERIES, chunk.byte_offset, chunk.size)
    for words in (["info"], ["field", *POINT], ["export", "--format", "gala"]):
        ascf.refuses(words[0], SERIES, *words[1:], saying="damaged")
    with h5py.File("edited.hdf5", "r+") as file:
        file["halo/coefficients"][0] *= 2
    assert "checksums of 1 of its" in ascf("field", "edited.hdf5", *POINT).stderr


@pytest.mark.parametrize("number", [np.nan, thorough(np.inf)])
def test_values_that_are_not_finite_are_refused(ascf, number):
    ascf.run(halo(200, step=1e-4, end=2e-4, units="galactic"), output__variance="true")
    for source, command, owner, attribute in [
        *((SERIES, "field", f"halo/{name}", None) for name in ("coefficients", "centre", "time")),
        (SERIES, "field", "halo/variance", None),
        (SERIES, "field", "/", "G"),
        (SERIES, "field", "/", "UnitMass_in_g"),
        (SNAPSHOT, "field", "ascf/PartType1/coefficients", None),
        (SNAPSHOT, "field", "ascf/PartType1", "centre"),
        (SNAPSHOT, "info", "PartType1/Velocities", None),
        (SNAPSHOT, "info", "Header", "Time"),
        (SNAPSHOT, "info", "Header", "G"),
        (SNAPSHOT, "info", "Units", "UnitLength_in_cm"),
    ]:
        with h5py.File(shutil.copy(source, "bad.hdf5"), "r+") as file:
            if attribute:
                file[owner].attrs[attribute] = np.full_like(file[owner].attrs[attribute], number)
            else:
                file[owner][0] = number
        ascf.refuses(command, "bad.hdf5", *POINT[: 2 * (command == "field")], saying="damaged")


def test_a_changed_digit_of_a_basis_is_noticed(ascf):
    ascf.run(halo(200, end=0.1), halo__basis__scale=1.25)
    with h5py.File(SERIES) as file:
        text = file["halo/bases"]
        digit = text.id.get_offset() + text[()].index(b"1.25")
    with open(SERIES, "r+b") as file:
        file.seek(digit)
        file.write(b"3")
    ascf.refuses("field", "out", *POINT, saying="checksum")


def test_released_formats_pass_their_checks(ascf):
    for path in (ROOT / "tests" / "formats").glob("version-*/*.hdf5"):
        assert "checksum" not in ascf("info", path).stderr


@pytest.mark.parametrize("trials", [range(6), thorough(range(6, 60))], ids=str)
@pytest.mark.parametrize("mutate", [mutate_structure, mutate_bytes])
def test_mutations_are_refused_or_reported_or_harmless(ascf, mutate, trials):
    ascf.run(everything(levels=3, count=140), time__end=0.4)
    readings = [
        (SERIES, ["field", "copy.hdf5", *POINT, "--time", 0.2]),
        (SNAPSHOT, ["field", "copy.hdf5", *POINT]),
        (SNAPSHOT, ["info", "copy.hdf5"]),
    ]
    for number, (source, words) in enumerate(readings):
        shutil.copy(source, "copy.hdf5")
        expected = ascf(*words).stdout
        for trial in trials:
            shutil.copy(source, "copy.hdf5")
            change = mutate(Path("copy.hdf5"), np.random.default_rng([number, trial]))
            done = subprocess.run(
                ascf.line(*words), env=ENVIRONMENT, capture_output=True, text=True, errors="replace"
            )
            story = f"{words[0]} of {source} with {change}:\n{done.stderr}{done.stdout}"
            if done.returncode == 0:
                assert done.stdout == expected or "checksum" in done.stderr, story
            else:
                assert (done.returncode, done.stderr.count("ascf: error:")) == (2, 1), story
