"""Files that other codes wrote."""

import gzip

import h5py
import numpy as np
import pytest
from scipy import special

from support import halo, snapshot, vectors, write_config


def to_ours(n, l, m):
    """Our coefficient for a unit one of Hernquist and Ostriker's. Their odd n are upside down."""
    k = n * (n + 4 * l + 3) / 2 + (l + 1) * (2 * l + 1)
    energy = k / 2.0 ** (8 * l + 6) * special.gamma(n + 4 * l + 3)
    energy /= special.factorial(n) * (n + 2 * l + 1.5) * special.gamma(2 * l + 1.5) ** 2
    norm = (2 * l + 1) / (4 * np.pi) * special.factorial(l - m) / special.factorial(l + m)
    return (-1) ** (m + n) * np.sqrt(energy / (norm * (2 if m else 1)))


def as_our_array(rows, shape):
    found = np.zeros(shape)
    for *orders, cosine, sine in rows:
        n, l, m = map(int, orders)
        found[n, l * l + l - m] = to_ours(n, l, m) * sine
        found[n, l * l + l + m] = to_ours(n, l, m) * cosine
    return found


def expand_samples(ascf, data):
    samples = data / "gala" / "hernquist-samples.dat.gz"
    ascf(
        "expand",
        samples,
        "--mass",
        1,
        "--basis",
        "hernquist",
        "--nmax",
        6,
        "--lmax",
        10,
        "-o",
        "c.hdf5",
    )


def test_coefficients_match_hernquists_code(ascf, data):
    expand_samples(ascf, data)
    with h5py.File("c.hdf5") as file:
        found = file["halo/coefficients"][0]
    expected = -as_our_array(np.loadtxt(data / "gala" / "computed-hernquist.coeff"), found.shape)
    print(f"largest difference: {abs(found - expected).max():.1e}")
    assert abs(found - expected).max() < 1e-8


@pytest.mark.parametrize("name", ["simple-nonsph", "random"])
@pytest.mark.thorough
def test_forces_match_hernquists_code(ascf, data, name):
    expand_samples(ascf, data)
    rows = np.loadtxt(data / "gala" / f"{name}.coeff", skiprows=1, ndmin=2)
    with h5py.File("c.hdf5", "r+") as file:
        file["halo/coefficients"][0] = as_our_array(rows, (7, 121))
    table = ascf.table("field", "c.hdf5", "--points", data / "gala" / "positions.dat.gz")
    with gzip.open(data / "gala" / f"{name}-accp.dat.gz") as file:
        expected = -np.loadtxt(file)
    error = abs(vectors(table, "a") - expected[:, :3]).max(axis=1) / abs(expected[:, :3]).max(
        axis=1
    )
    print(f"largest relative force difference: {error.max():.1e}")
    assert error.max() < 1e-6
    np.testing.assert_allclose(table["potential"], expected[:, 3], rtol=1e-6)


def test_scfbi_runs(ascf, data):
    path = data / "nemo" / "SCFBI"
    table = ascf.run(
        halo(model="hernquist", step=0.005, end=2, nmax=6, lmax=4),
        halo__particles=f"{{file: {path}}}",
    )
    np.testing.assert_array_equal(
        snapshot("out/snapshot_0000.hdf5").rows(), np.loadtxt(path, skiprows=1)
    )
    assert abs(table["energy_error"]).max() < 1e-4


@pytest.mark.thorough
def test_gadgets_colliding_galaxies(ascf, data):
    path = data / "gadget2" / "galaxy_littleendian.dat"
    positions = np.fromfile(path, "<f4", 3 * 60000, offset=268).reshape(-1, 3)
    np.testing.assert_array_equal(ascf.ics({"file": path, "type": "disc"}).x, positions[40000:])
    first = np.fromfile(path, "<u4", 1, offset=268 + 2 * (12 * 60000 + 8))[0]
    haloes = [
        {
            "centre": "track",
            "particles": {
                "file": path,
                "type": 1,
                "first_id": first + i,
                "last_id": first + i + 19999,
            },
        }
        for i in (0, 20000)
    ]
    table = ascf.run({"units": "galactic", "components": haloes}, time__end="20 Myr", ranks=2)
    np.testing.assert_allclose(
        vectors(table, "component1.")[0], np.median(positions[:20000], axis=0), atol=2
    )
    assert abs(table["energy_error"]).max() < 1e-3


def test_gadgetios_pieces_can_be_expanded_but_not_run(ascf, data):
    stem = data / "gadgetio" / "snap_002"
    ascf(
        "expand",
        stem,
        "--comoving",
        "false",
        "--basis",
        "plummer,scale=1e12",
        "--nmax",
        0,
        "--lmax",
        0,
        "-o",
        "c.hdf5",
        ranks=2,
    )
    mass = 0
    for piece in range(4):
        raw = stem.with_suffix(f".{piece}").read_bytes()
        at = raw.index(b"MASS") + 12
        count, table = np.frombuffer(raw, "<i4", 6, 20), np.frombuffer(raw, "<f8", 6, 44)
        mass += count @ table + np.frombuffer(raw, "<f4", count[table == 0].sum(), at + 4).sum(
            dtype=float
        )
    with h5py.File("c.hdf5") as file:  # So large a Plummer basis sees one point mass.
        assert file["halo/coefficients"][0, 0, 0] == pytest.approx(
            mass * np.sqrt(16 / (3 * np.pi)), rel=1e-6
        )
    ascf.refuses(
        "run", write_config(halo()), halo__particles=f"{{file: {stem}}}", saying="no velocities"
    )


@pytest.mark.thorough
def test_changas_king_model(ascf, data):
    path = data / "changa" / "king_soft.bin"
    config = {"components": [{"centre": "track", "particles": {"file": path}}]}
    table = ascf.run(config, time__end=0)
    expected = np.fromfile(path, ">f4", offset=32).reshape(-1, 9)[:, :7]
    found = snapshot("out")
    np.testing.assert_array_equal(found.rows()[np.argsort(found.ids)], expected)
    assert table["virial_ratio"][0] == pytest.approx(1, abs=0.05)
