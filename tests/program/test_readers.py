"""Other codes' particle files, written here from their descriptions."""

import gzip
import struct
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import BUILD, write_config

RANDOM = np.random.default_rng(1)
COUNT = 60
ROWS = np.column_stack([RANDOM.uniform(0.5, 1, COUNT), RANDOM.normal(size=(COUNT, 6))])
ROWS = ROWS.astype(np.float32).astype(float)
M, X, V = ROWS[:, 0], ROWS[:, 1:4], ROWS[:, 4:]
IDS = np.arange(COUNT) + 101
KPC, MSUN = 3.0856775814913673e21, 1.988409870698051e33
GADGET_UNITS = {
    "UnitLength_in_cm": 1e3 * KPC,
    "UnitMass_in_g": 1e10 * MSUN,
    "UnitVelocity_in_cm_per_s": 2e5,
}


def read(ascf, name, ranks=1, units="nbody", **settings):
    return ascf.ics({"file": name, **settings}, ranks=ranks, units=units)


def refused(ascf, name, saying, **settings):
    config = write_config({"components": [{"particles": {"file": name, **settings}}]})
    ascf.refuses("ics", config, "-o", "never.hdf5", saying=saying)


def write_hdf5(
    path,
    rows=slice(None),
    kind=1,
    types=6,
    names=("Masses", "Velocities"),
    groups=(),
    x=X,
    **header,
):
    counts = np.zeros(types, np.uint64)
    counts[kind] = len(M[rows])
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update({"NumPart_ThisFile": counts, **header})
        for name, attributes in dict(groups).items():
            file.require_group(name).attrs.update(attributes)
        for name, values in zip((*names, "Coordinates", "ParticleIDs"), (M, V, x, IDS)):
            if name and counts.any():
                file.create_dataset(f"PartType{kind}/{name}", data=values[rows], compression="gzip")
    return path


SWIFT_UNITS = {
    "Unit length in cgs (U_L)": [1e3 * KPC],
    "Unit mass in cgs (U_M)": [1e10 * MSUN],
    "Unit time in cgs (U_t)": [1e3 * KPC / 2e5],
}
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


def gadget_binary(order, labelled, real="f4"):
    """Twenty particles of type 1 with the header's mass, and the rest of type 2 with their own."""

    def record(data):
        return struct.pack(order + "i", len(data)) + data + struct.pack(order + "i", len(data))

    header = struct.pack(order + "6i6d", 0, 20, COUNT - 20, 0, 0, 0, 0, 0.5, 0, 0, 0, 0).ljust(
        256, b"\0"
    )
    arrays = [
        X.astype(order + real),
        V.astype(order + real),
        IDS.astype(order + "u4"),
        M[20:].astype(order + real),
    ]
    blocks = zip(
        (b"HEAD", b"POS ", b"VEL ", b"ID  ", b"MASS"), [header, *(a.tobytes() for a in arrays)]
    )
    return b"".join(
        record(label + struct.pack(order + "i", len(data) + 8)) * labelled + record(data)
        for label, data in blocks
    )


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("labelled", "real"), [(False, "f4"), (True, "f4"), (False, "f8")])
def test_gadget_binary(ascf, order, labelled, real):
    Path("in").write_bytes(gadget_binary(order, labelled, real) + b"junk")
    np.testing.assert_array_equal(read(ascf, "in", type=2).rows(), ROWS[20:])
    assert (read(ascf, "in", type="halo").m == 0.5).all()


def tipsy(order, padding):
    kinds = zip(np.split(ROWS, [10, 40]), (5, 2, 4))
    records = (
        np.pad(rows, ((0, 0), (0, extra))).astype(order + "f4").tobytes() for rows, extra in kinds
    )
    return struct.pack(order + "d5i", 0, COUNT, 3, 10, 30, 20) + bytes(padding) + b"".join(records)


@pytest.mark.parametrize(("order", "padding"), [(">", 4), ("<", 4), ("<", 0)])
def test_tipsy(ascf, order, padding):
    Path("in").write_bytes(tipsy(order, padding))
    np.testing.assert_array_equal(read(ascf, "in").rows(), ROWS)
    np.testing.assert_array_equal(read(ascf, "in", type="dark").rows(), ROWS[10:40])


def test_counts_are_checked_against_the_size_of_the_file(ascf):
    huge = struct.pack("<i", 2**31 - 1)
    Path("gadget").write_bytes(gadget_binary("<", False).replace(struct.pack("<i", 20), huge, 1))
    refused(ascf, "gadget", "counts call for")
    Path("tipsy").write_bytes(tipsy(">", 4)[:-10])
    refused(ascf, "tipsy", "truncated")
    refused(ascf, write_hdf5("in.hdf5", NumPart_ThisFile=[0, 10**12]), "1000000000000")
    Path("text").write_text("99999999999999 0\n" + text())
    refused(ascf, "text", "count line")


def text(rows=ROWS, separator=" ", form="{!r}"):
    return "".join(
        separator.join(form.format(float(value)) for value in row) + "\n" for row in rows
    )


INDEXED = np.column_stack([np.arange(COUNT) + 1, ROWS])
TEXTS = {
    "plain": text().encode(),
    "count": f"{COUNT}\n{text()}".encode(),
    "scfbi": f"{COUNT} 0.0\n{text(form='{:25.16E}').replace('E', 'D')}".encode(),
    "exp": f"{COUNT} 0 1\n{text(np.c_[INDEXED, M])}".encode(),
    "gzip": gzip.compress(text().encode()),
    "bom, crlf, no last newline": text(separator="\t")
    .replace("\n", "\r\n")
    .rstrip()
    .encode("utf-8-sig"),
    "utf-16": text(separator="\t").encode("utf-16"),
    "csv": ("VZ,vy,Vx,z,Y,x,Mass\n" + text(ROWS[:, ::-1], ",")).encode(),
    "decimal commas": ("m;x;y;z;vx;vy;vz\n" + text(separator=";").replace(".", ",")).encode(),
    "titles and comments": (
        "My halo, run 7\n\n# made today\n" + text().replace("\n", "  ! note\n\n", 3)
    ).encode(),
    "extra columns": ("# phi m x y z vx vy vz age\n" + text(np.c_[-M, ROWS, M])).encode(),
    "agama": ("#x\ty\tz\tvx\tvy\tvz\tmass\n" + text(np.roll(ROWS, -1, axis=1), "\t")).encode(),
}


@pytest.mark.parametrize("style", list(TEXTS))
def test_text_however_it_was_saved(ascf, style):
    Path("in.txt").write_bytes(TEXTS[style])
    np.testing.assert_array_equal(read(ascf, "in.txt").rows(), ROWS)


def test_unnamed_columns_are_never_guessed(ascf):
    Path("last.txt").write_text(text(np.roll(ROWS, -1, axis=1)))
    refused(ascf, "last.txt", "`columns`")
    np.testing.assert_array_equal(read(ascf, "last.txt", columns="x y z vx vy vz m").rows(), ROWS)
    Path("positive.txt").write_text(text(abs(ROWS)))
    refused(ascf, "positive.txt", "`columns`")
    Path("ragged.txt").write_text(text() + "1 2 3 4\n")
    refused(ascf, "ragged.txt", f"ragged.txt:{COUNT + 1}")
    Path("nan.txt").write_text(text() + "nan 1 2 3 4 5 6\n")
    refused(ascf, "nan.txt", [f"nan.txt:{COUNT + 1}", "not a finite number"])
    Path("sheet.txt").write_text(text() + "#DIV/0! 1 2 3 4 5 6\n")
    refused(ascf, "sheet.txt", [f"sheet.txt:{COUNT + 1}", "'#DIV/0!'"])


def test_mutated_files_are_read_or_refused(ascf):
    samples = [*TEXTS.values(), tipsy(">", 4), gadget_binary("<", False), gadget_binary(">", True)]
    for number, sample in enumerate(samples):
        Path(f"sample{number}").write_bytes(sample)
    line = [BUILD / "tests" / "fuzz_particles", "3000", *Path().glob("sample*")]
    assert (
        subprocess.run(line, capture_output=True, text=True, check=True).stdout == "3000 inputs\n"
    )
