"""Reading HDF5 in Gadget's layout."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from particle_files import (
    COUNT,
    GADGET_UNITS,
    IDS,
    ROWS,
    SWIFT_UNITS,
    M,
    V,
    X,
    read,
    read_together,
    refused,
    write_hdf5,
)
from support import write_config

GIZMO_UNITS = dict(
    zip(("UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS"), GADGET_UNITS.values())
)
WRITERS = {
    "gadget-2": {"HubbleParam": 0.0, "Redshift": 0.0, "Time": 0.0, "names": ("Mass", "Velocity")},
    "exp": {"kind": 0, "types": 1, "Flag_DoublePrecision": 1},
    "gadget-4": {
        "types": 2,
        "groups": {"Parameters": {**GADGET_UNITS, "ComovingIntegrationOn": 0}},
    },
    "arepo": GADGET_UNITS,
    "gizmo": GIZMO_UNITS,
    "swift": {
        "types": 7,
        "BoxSize": [9.0] * 3,
        "Time": [0.0],
        "groups": {"Units": SWIFT_UNITS, "Cosmology": {"Cosmological run": [0]}},
    },
}


@pytest.mark.parametrize("writer", list(WRITERS))
def test_hdf5_of_each_writer(ascf, writer):
    factors = [1] * 7 if writer in ("gadget-2", "exp") else [1, 1e3, 1e3, 1e3, 2, 2, 2]
    p = read(ascf, write_hdf5("in.dat", **WRITERS[writer]), units="galactic")
    np.testing.assert_allclose(p.rows(), ROWS * factors, rtol=1e-14)
    np.testing.assert_array_equal(p.ids, IDS)


def test_masses_from_the_table(ascf):
    path = write_hdf5("in.hdf5", names=("", "Velocities"), MassTable=[0, 0.25, 0, 0, 0, 0])
    assert (read(ascf, path).m == 0.25).all()


@pytest.mark.parametrize(
    "name", ["snapdir_003/snap_003", "snapdir_003/snap_003.2.hdf5", "snapdir_003", "snap_003"]
)
def test_pieces_by_any_name(ascf, name):
    for piece, rows in enumerate((slice(0, 25), slice(25, 25), slice(25, None))):
        write_hdf5(
            f"snapdir_003/snap_003.{piece}.hdf5",
            rows,
            NumFilesPerSnapshot=3,
            NumPart_Total=[0, COUNT, 0, 0, 0, 0],
        )
    np.testing.assert_array_equal(read(ascf, name).rows(), ROWS)
    Path("snapdir_003/snap_003.1.hdf5").unlink()
    refused(ascf, name, "snap_003.1.hdf5")


def test_ranks_read_their_own_shares_of_a_selection(ascf):
    config = {
        "components": [
            {
                "block_size": 4,
                "particles": {"file": write_hdf5("in.hdf5"), "first_id": 108, "last_id": 150},
            }
        ]
    }
    ascf("ics", write_config(config), "-o", "picked.hdf5", ranks=3)
    np.testing.assert_array_equal(read(ascf, "picked.hdf5").rows(), ROWS[7:50])


def test_a_halo_is_cut_from_a_cosmological_box(ascf):
    a, h, box, centre = 0.5, 0.7, 50.0, [49.5, 0.2, 25.0]
    header = {
        "Time": a,
        "Redshift": 1.0,
        "BoxSize": box,
        "HubbleParam": h,
        "Omega0": 0.3,
        "OmegaLambda": 0.7,
    }
    path = write_hdf5("box.hdf5", x=(X + centre) % box, **header)
    refused(ascf, path, ["comoving", "cut_centre"])
    p = read(ascf, path, units="galactic", cut_centre=centre, cut_radius=2)
    inside = np.linalg.norm(X, axis=1) < 2
    x = X[inside] * a / h
    v = V[inside] * np.sqrt(a) + 0.1 * h * np.sqrt(0.3 / a**3 + 0.7) * x
    v -= np.average(v, axis=0, weights=M[inside])
    np.testing.assert_allclose(p.rows(), np.column_stack([M[inside] / h, x, v]), atol=1e-12)


def with_attributes(path, **datasets):
    with h5py.File(path, "a") as file:
        for name, attributes in datasets.items():
            file[f"PartType1/{name}"].attrs.update(attributes)
    return path


def test_what_an_hdf5_file_states_is_used(ascf):
    """Each file is in Mpc, 1e10 Msun and 2 km/s, and says so in its own way."""
    sizes = dict(zip(("Coordinates", "Masses", "Velocities"), GADGET_UNITS.values()))
    files = [
        with_attributes(write_hdf5(f"{i}.h5"), **{n: {key: [size]} for n, size in sizes.items()})
        for i, key in enumerate(
            (
                "to_cgs",
                "CGSConversionFactor",
                "Conversion factor to CGS (not including cosmological corrections)",
            )
        )
    ]
    labels = {"Coordinates": "Mpc", "Masses": np.bytes_("1e10*Msun"), "Velocities": "2 km s-1"}
    files += [with_attributes(write_hdf5("3.h5"), **{n: {"units": u} for n, u in labels.items()})]
    with h5py.File(write_hdf5("tng.h5", **GADGET_UNITS), "a") as file:
        file["Header"].attrs["NumPart_ThisFile"] = [7, COUNT, 0, 50, 5, 0]
        file["PartType3/TracerID"] = np.arange(50)
        file["PartType4/Coordinates"] = X[:4]
    files += [{"file": "tng.h5", "type": 1}]
    own = {"Parameters": {**GADGET_UNITS, "GravityConstantInternal": 1.0}}
    found, said = read_together(ascf, [*files, write_hdf5("own.h5", groups=own)])
    expected = ROWS * [1, 1e3, 1e3, 1e3, 2, 2, 2]
    for p in found[:-1]:
        np.testing.assert_allclose(p.rows(), expected, rtol=1e-14)
    np.testing.assert_allclose(43009.1727 * found[-1].m, M * 1e3 * 2**2, rtol=1e-8)
    assert "warning: own.h5 has its own G = 1" in said


def test_a_series_settles_what_its_headers_leave_open(ascf):
    """An isolated run keeps unused cosmological values in its headers."""
    unused = {"Redshift": 0.0, "Omega0": 0.3, "HubbleParam": 0.7, "BoxSize": 900.0}
    names = [write_hdf5(f"{t}.h5", Time=t, **unused) for t in (0.5, 1.0, 1.5)]
    words = ("--basis", "plummer", "--nmax", 0, "--lmax", 1, "-o", "c.hdf5")
    said = ascf("expand", *names, "--units", "galactic", *words).stderr
    assert "1.0.h5 has t = 1 and z = 0; took it as not cosmological" in said
    with h5py.File("c.hdf5") as file:
        np.testing.assert_array_equal(file["halo/time"], [0.5, 1, 1.5])
        assert np.ptp(file["halo/coefficients"], axis=0).max() == 0
    comoving = write_hdf5("a.h5", Time=0.25, **{**unused, "Redshift": 3.0})
    ascf.refuses("expand", *names, comoving, *words, "--force", saying="a.h5 is cosmological and")
