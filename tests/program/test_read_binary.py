"""Reading Gadget's binary formats and Tipsy."""

import struct
from pathlib import Path

import numpy as np
import pytest

from particle_files import COUNT, ROWS, M, V, X, gadget_binary, read, read_together, refused, tipsy


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("labelled", "real"), [(False, "f4"), (True, "f4"), (False, "f8")])
def test_gadget_binary(ascf, order, labelled, real):
    Path("in").write_bytes(gadget_binary(order, labelled, real) + b"junk")
    np.testing.assert_array_equal(read(ascf, "in", type=2).rows(), ROWS[20:])
    assert (read(ascf, "in", type="halo").m == 0.5).all()


@pytest.mark.parametrize(("order", "padding"), [(">", 4), ("<", 4), ("<", 0)])
def test_tipsy(ascf, order, padding):
    Path("in").write_bytes(tipsy(order, padding))
    np.testing.assert_array_equal(read(ascf, "in").rows(), ROWS)
    np.testing.assert_array_equal(read(ascf, "in", type="dark").rows(), ROWS[10:40])


def dark_tipsy(path, time=0.0, x=X):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    records = np.column_stack([M, x, V, M, M]).astype(">f8").tobytes()
    Path(path).write_bytes(struct.pack(">d6i", time, COUNT, 3, 0, COUNT, 0, 0) + records)
    return path


def test_a_parameter_file_gives_tipsys_units_or_is_reported(ascf):
    units = "# As ChaNGa reads it.\ndKpcUnit\t= 2 # kpc\ndMsolUnit = 8e10\nbComove = 0\n"
    parameters = {
        "output/a.000512": {"run": units + "achOutName = ./a\n", "other": "dKpcUnit = 5\n"},
        "input/ic.std": {"run": units + 'achInFile = "ic.std"\r\n'},
        "stem/a.00001": {"a": units},
        "above/1/a.00001": {"../a": units},
        "stray/a.00001": {"b": units},
        "two/a.00001": {"a": units, "b": "achOutName = a\n"},
        "half/a.00001": {"a": "dKpcUnit = 2\n"},
        "junk/a.00001": {"a": units + "dMsolUnit = many\n"},
    }
    for path, files in parameters.items():
        folder = Path(dark_tipsy(path)).parent
        for name, content in files.items():
            (folder / f"{name}.param").write_text(content)
    found, said = read_together(ascf, list(parameters))
    speed = np.sqrt(43009.1727 * 8 / 2)
    for path, p in zip(list(parameters)[:4], found):
        np.testing.assert_allclose(p.rows(), np.c_[8 * M, 2 * X, speed * V], rtol=1e-8)
        assert f"warning: {path}" not in said
    for path, p in zip(list(parameters)[4:], found[4:]):
        np.testing.assert_array_equal(p.rows(), ROWS)
        assert f"warning: {path}: " in said
    assert "output/a.000512: read output/run.param for its units" in said


def test_a_parameter_file_gives_tipsys_cosmology_and_box(ascf):
    """With a box of 1 and a critical density of 1, H0 is sqrt(8 pi / 3)."""
    length, hubble = 5e4, np.sqrt(8 * np.pi / 3)
    speed = 0.07 * length / hubble
    mass = 1e10 * speed**2 * length / 43009.1727
    Path("box.param").write_text(
        f"dKpcUnit = {length}\ndMsolUnit = {mass}\nbComove = 1\nbPeriodic = 1\n"
        f"dHubble0 = {hubble}\ndOmega0 = 0.3\ndLambda = 0.7\n"
    )
    x = (X / 100) % 1 - 0.5
    cut = {"cut_centre": [0.5] * 3, "cut_radius": 0.2}
    by_hand = {
        "file": dark_tipsy("by/hand/halo", 0.5, x),
        "cosmology": {"h": 0.7, "omega_matter": 0.3, "box": 1},
        "file_units": {"length": "50 Mpc", "mass": f"{mass} Msun", "velocity": f"{speed} km/s"},
    }
    files = [{"file": dark_tipsy("box.00128", 0.5, x), **cut}, {**by_hand, **cut}]
    (found, expected), said = read_together(ascf, files)
    np.testing.assert_allclose(found.x, X / 100 * length * 0.5, atol=1e-9)
    np.testing.assert_allclose(found.rows(), expected.rows(), rtol=1e-6)
    assert "read box.param for its units, cosmology, box" in said
    refused(ascf, "box.00128", "is cosmological")
