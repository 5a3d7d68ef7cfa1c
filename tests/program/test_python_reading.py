"""Python reads a run's files as carefully as the program does."""

import pickle

import h5py
import numpy as np
import pytest

from ascf import AscfError, Field, Run
from fuzz.hdf5_mutations import wipe
from support import everything, halo, snapshot


def test_particles_are_in_order_of_id(ascf):
    ascf.run(halo(500, "hernquist", step=0.2, end=0.4), time__levels=4)
    stored, given = snapshot("out"), Run("out").particles()
    assert (np.diff(stored.ids.astype(int)) < 0).any()
    np.testing.assert_array_equal(given.id, np.arange(1, 501))
    rows = np.column_stack([given.mass, given.position, given.velocity])
    np.testing.assert_array_equal(rows[stored.ids - 1], stored.rows())
    sample = Run("out").particles(most=50)
    assert (np.diff(sample.id.astype(int)) > 0).all()
    np.testing.assert_array_equal(sample.position, given.position[sample.id - 1])


def test_damage_raises_and_an_edit_warns(ascf):
    ascf.run(everything(count=700), time__end=0.05, output__particles_per_file=400)
    run = Run("out")
    assert len(run.particles(-1, "satellite").id) == 333
    with h5py.File("out/snapshot_0001.1.hdf5") as file:
        wipe(file.filename, file["PartType1/Masses"].id.get_offset(), 8)
    with pytest.raises(AscfError, match="checksum"):
        run.particles()

    with h5py.File("out/snapshot_0001.0.hdf5", "r+") as file:
        file["ascf"].attrs["doubts"] += 1
    with pytest.raises(AscfError, match="checksum"):
        run.summary()

    with h5py.File(run.path, "r+") as file:
        file["satellite/coefficients"][0] *= 2
    with pytest.warns(UserWarning, match="edited"):
        run.coefficients()
    with h5py.File(run.path, "r+") as file:
        file["satellite/coefficients"][0, 0, 0] = np.nan
    for read in (run.coefficients, lambda: Run("out"), lambda: Field("out")):
        with pytest.raises(AscfError, match="not finite"):
            read()


def test_a_field_of_exps_can_be_pickled(ascf, exp_series):
    field = Field(exp_series)
    assert field([1, 0, 0], 0).potential == pytest.approx(-0.5, rel=3e-3)
    assert pickle.loads(pickle.dumps(field))([1, 2, 3]).potential == field([1, 2, 3]).potential


@pytest.mark.filterwarnings("error:.*checksum")
def test_a_saved_field_passes_its_checks_whatever_its_order(ascf):
    config = halo(200, end=0.1)
    config["components"].append(config["components"][0] | {"name": "another"})
    ascf.run(config)
    Field("out/snapshot_0001.hdf5").terms(l=0).save("saved.hdf5")
    assert sorted(Run("saved.hdf5").components) == ["another", "halo"]


def test_edits_are_noticed_by_the_program_and_by_python(ascf):
    ascf.run(halo(200, end=0.1), output__coefficients_every=0.05)
    series, words = "out/coefficients.hdf5", ("field", "out", "--grid", "1,0,0")
    with h5py.File(series, "r+") as file:
        file["halo/time"].resize(4, axis=0)  # As while a run adds a row.
    assert "warning" not in ascf(*words).stderr
    with h5py.File(series, "r+") as file:
        file["halo/coefficients"].resize(2, axis=0)
        file["halo/coefficients"][0] *= 2
    assert "only 2 of its 3 rows are whole" in ascf(*words).stderr
    with pytest.warns(UserWarning, match="only 2 of"), pytest.warns(UserWarning, match="checksums"):
        Field(series)

    with h5py.File("out/snapshot_0001.hdf5", "r+") as file:
        file["Header"].attrs["Time"] = 0.05
    words = ("orbits", "out", "--particles", "out/snapshot_0001.hdf5")
    ascf.refuses(*words, saying=["damaged", "/Header/Time"])
    with pytest.raises(AscfError, match="/Header/Time"), pytest.warns(UserWarning, match="edited"):
        Run("out").particles(1)
