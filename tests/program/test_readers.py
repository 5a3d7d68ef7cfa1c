"""Other codes' particle files, written here from their descriptions."""

import gzip
import io
import re
import struct
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from astropy.table import Table

from support import BUILD, snapshot, write_config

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


def read_together(ascf, files, units="galactic"):
    """The rows of many files from one launch, and what was said of them."""
    components = [
        {"name": f"c{i}", "particles": {"file": file} if isinstance(file, str) else file}
        for i, file in enumerate(files)
    ]
    config = write_config({"units": units, "components": components})
    said = ascf("ics", config, "-o", "all.hdf5", "--force").stderr
    return [snapshot("all.hdf5", i + 1) for i in range(len(files))], said


def gadget_4_binary(order, labelled, types):
    counts = [0, COUNT, *[0] * (types - 2)]
    fields = *counts, *counts, *[0] * types, 2.5, 0, 0, 1, 0, 0
    header = struct.pack(f"{order}{2 * types}q{types + 3}di4x2q", *fields)
    arrays = (X, "f4"), (V, "f8"), (IDS, "u8"), (M, "f4")
    blocks = [header, *(values.astype(order + kind).tobytes() for values, kind in arrays)]

    def record(data):
        return struct.pack(order + "i", len(data)) + data + struct.pack(order + "i", len(data))

    return b"".join(
        record(label + struct.pack(order + "i", len(data) + 8)) * labelled + record(data)
        for label, data in zip((b"HEAD", b"POS ", b"VEL ", b"ID  ", b"MASS"), blocks)
    )


def double_tipsy(position, velocity, other):
    records = b""
    for rows, extra in zip(np.split(ROWS, [10, 40]), (5, 2, 4)):
        kind = [("m", other), ("x", position, 3), ("v", velocity, 3), ("rest", other, extra)]
        values = np.zeros(len(rows), kind)
        values["m"], values["x"], values["v"] = rows[:, 0], rows[:, 1:4], rows[:, 4:]
        records += values.tobytes()
    return struct.pack(">d6i", 0, COUNT, 3, 10, 30, 20, 0) + records


def nemo(order="<", times=(0.0,), phase_space=True):
    """Only the first time has masses, and a set of diagnostics follows each."""

    def item(tag, values, kind):
        values = np.asarray(values, order + {"i": "i4", "f": "f4", "d": "f8", "c": "u1"}[kind])
        head = struct.pack(order + "H", 0o5622 if values.ndim else 0o4622)
        shape = np.array([*values.shape, 0], order + "i4").tobytes() if values.ndim else b""
        return head + f"{kind}\0{tag}\0".encode() + shape + values.tobytes()

    def group(tag, *items):
        magic = struct.pack(order + "H", 0o4622)
        return magic + f"(\0{tag}\0".encode() + b"".join(items) + magic + b")\0"

    data = item("History", list(b"mkplummer\0"), "c")
    for time in times:
        parameters = group("Parameters", item("Nobj", COUNT, "i"), item("Time", time, "d"))
        arrays = [item("CoordSystem", 0o201402, "i")]
        arrays += [item("Mass", M, "f"), item("Key", IDS, "i")] * (time == times[0])
        if phase_space:
            arrays += [item("PhaseSpace", np.stack([X * (1 + time), V], axis=1), "d")]
        else:
            arrays += [item("Position", X, "f"), item("Velocity", V, "f")]
        data += group("SnapShot", parameters, group("Particles", *arrays))
        data += group("SnapShot", parameters, group("Diagnostics", item("Energy", [1, 2], "d")))
    return data


def npy(values):
    stream = io.BytesIO()
    np.save(stream, values)
    return stream.getvalue()


def records():
    kinds = [("name", "U3"), ("pos", ">f8", 3), ("id", "i8"), ("vel", "f4", 3), ("mass", "f8")]
    values = np.zeros(COUNT, np.dtype(kinds, align=True))
    values["pos"], values["vel"], values["mass"], values["id"] = X, V, M, IDS
    return values


def ecsv(**options):
    """As astropy itself writes it."""
    names = "mass", "x", "y", "z", "vx", "vy", "vz"
    units = "1e6 solMass", "pc", "pc", "Mpc", "km/s", "km/s", "m/s"
    table = Table(ROWS * [1e4, 1e3, 1e3, 1e-3, 1, 1, 1e3], names=names, units=units)
    table["x"].description = "measured from the centre, which is 8.2 kpc from here; " * 3
    for name in "abcdefgh":
        table[name] = "some words"
    stream = io.StringIO()
    table.write(stream, format="ascii.ecsv", **options)
    return stream.getvalue().encode()


BINARIES = {
    "gadget-4": gadget_4_binary("<", False, 6),
    "gadget-4-labelled": gadget_4_binary(">", True, 2),
    "tipsy-positions": double_tipsy(">f8", ">f4", ">f4"),
    "tipsy-vectors": double_tipsy(">f8", ">f8", ">f4"),
    "tipsy-double": double_tipsy(">f8", ">f8", ">f8"),
    "nemo": nemo(),
    "nemo-big": nemo(">", phase_space=False),
    "npy": npy(ROWS),
    "npy-fortran": npy(np.asfortranarray(INDEXED, ">f4")),
    "npy-transposed": npy(ROWS.T.copy()),
    "npy-records": npy(records()),
    "ecsv": ecsv(),
    "ecsv-commas": ecsv(delimiter=","),
    "nbabel": f"-1\n{COUNT}\n0.5\n{text(np.c_[-np.ones(COUNT), ROWS])}".encode(),
    "exp-output": f"# Time=2\n{COUNT} 0 0\n{text(np.c_[INDEXED, -M, 0 * M])}".encode(),
}


def write_exp(folder, pieces=3):
    """EXP's default layout, with records of variable length."""
    kinds = [("id", "i4"), ("mass", "f4"), ("pos", "f4", 3), ("vel", "f4", 3)]
    values = np.zeros(COUNT, [*kinds, ("iattrib", h5py.vlen_dtype("i4"))])
    values["id"], values["mass"], values["pos"], values["vel"] = IDS, M, X, V
    values["iattrib"] = [np.arange(i % 3, dtype="i4") for i in range(COUNT)]
    Path(folder).mkdir()
    for piece, part in enumerate(np.array_split(values, pieces), 1):
        with h5py.File(f"{folder}/{folder}.{piece}", "w") as file:
            header = file.create_group("Header").attrs
            header.update(NumPart_ThisFile=[len(part)], MassTable=[0.0], Time=0.25)
            if piece == 1:
                header.update(NumFilesPerSnapshot=pieces, NumPart_Total=[COUNT])
            file["PartType0/particles"] = part


def test_what_this_field_writes(ascf):
    for name, data in BINARIES.items():
        Path(name).write_bytes(data)
    write_exp("exp")
    Path("times").write_bytes(nemo(times=(-0.5, 0.0)))
    names = [*BINARIES, "exp", "exp/exp", "exp/exp.1", "exp/exp.3"]
    found, said = read_together(ascf, [*names, {"file": "times", "snapshot": 1}])
    np.testing.assert_array_equal(found[-1].rows(), ROWS)
    for name, p in zip(names, found):
        np.testing.assert_allclose(p.rows(), ROWS, rtol=1e-14, err_msg=name)
        assert f"{name}: {COUNT} particles, mass {M.sum():.6g}, half-mass radius" in said
        if name.startswith(("gadget", "nemo", "npy-records", "exp/")):
            np.testing.assert_array_equal(p.ids, IDS)
    for name, time in {"gadget-4": 2.5, "nbabel": 0.5, "exp-output": 2, "exp": 0.25}.items():
        assert f"{name} is at t = {time}," in said
    Path("exp/exp.3").unlink()
    refused(ascf, "exp/exp.2", "exp.3")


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


def test_each_cosmological_convention_gives_the_same_halo(ascf):
    """The halo is at a = 0.5, across a face of the box."""
    a, h, cosmology = 0.5, 0.7, {"h": 0.7, "omega_matter": 0.3}
    rate = 0.1 * h * np.sqrt(0.3 / a**3 + 0.7)
    age = np.arcsinh(np.sqrt(0.7 / 0.3) * a**1.5) / (0.15 * h * np.sqrt(0.7))
    x, cut = X % 100, {"cut_centre": [0, 0, 0], "cut_radius": 40}

    def halo(length, mass, velocity):
        v = velocity * V + rate * length * X
        return np.column_stack([mass * M, length * X, v - np.average(v, axis=0, weights=M)])

    records = np.column_stack([M, x, V, M, M]).astype(">f8").tobytes()
    Path("tipsy").write_bytes(struct.pack(">d6i", a, COUNT, 3, 0, COUNT, 0, 0) + records)
    gadget = {"Time": a, "Redshift": 1.0, "BoxSize": 100.0, "x": x}
    no_h = {**GADGET_UNITS, "Hubble": 35.0, "HubbleParam": 1.0, "Omega0": 0.3, "OmegaLambda": 0.7}
    internal = {**SWIFT_UNITS, "Unit time in cgs (U_t)": [KPC / 1e5]}
    universe = {"Cosmological run": [1], "Scale-factor": [a], "h": [h], "Omega_m": [0.3]}
    universe |= {"Omega_lambda": [0.7], "H [internal units]": [rate]}
    swift = {"Units": SWIFT_UNITS, "InternalCodeUnits": internal, "Cosmology": universe}
    cases = [
        (
            {"file": "tipsy", "cosmology": {**cosmology, "box": 100}, "file_units": "galactic"},
            halo(a, 1, a),
        ),
        (
            {"file": write_hdf5("bare.h5", **gadget), "cosmology": cosmology},
            halo(a / h, 1 / h, np.sqrt(a)),
        ),
        (
            {"file": write_hdf5("no-h.h5", groups={"Parameters": no_h}, **gadget)},
            halo(1e3 * a, 1, 2 * np.sqrt(a)),
        ),
        (
            {"file": write_hdf5("swift.h5", groups=swift, **{**gadget, "Time": [age / 500]})},
            halo(1e3 * a, 1, 2),
        ),
    ]
    found, said = read_together(ascf, [{**particles, **cut} for particles, _ in cases])
    for p, (particles, expected) in zip(found, cases):
        np.testing.assert_allclose(p.rows(), expected, atol=1e-9, err_msg=particles["file"])
    assert said.count(f"time {age:.6g} (a = 0.5)") == len(cases)
    refused(ascf, "bare.h5", ["cosmology.h", "cosmology.omega_matter"], **cut)


def test_info_lists_types_and_times(ascf):
    Path("run.nemo").write_bytes(nemo(times=(0.0, 1.0)))
    with h5py.File(write_hdf5("cutout.h5", x=X + 50), "a") as file:
        file["Header"].attrs["NumPart_ThisFile"] = [7, COUNT, 0, 0, 0, 0]
    done = ascf("info", "run.nemo", "cutout.h5")
    assert "run.nemo: NEMO, snapshot 1 of 0 to 1" in done.stdout
    assert f"type 0: 7, without coordinates\n  type 1: {COUNT}\n" in done.stdout
    assert "left out the 7 of type 0" in done.stderr
    pattern = r"mass (\S+), half-mass radius (\S+) about \((.*)\), (.*); units: nbody; G = 1"
    lines = re.findall(pattern, done.stdout)
    assert [line[3] for line in lines] == ["time 0", "time 1", "no time"]
    for (mass, radius, centre, _), x in zip(lines, (X, 2 * X, X + 50)):
        inside = np.linalg.norm(x - np.array(centre.split(","), float), axis=1) < float(radius)
        assert float(mass) == pytest.approx(M.sum(), rel=1e-5)
        assert M[inside].sum() == pytest.approx(M.sum() / 2, abs=2)
    refused(ascf, "run.nemo", "holds 2 snapshots")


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


def test_mutated_files_are_read_or_refused(ascf):
    samples = [*TEXTS.values(), tipsy(">", 4), gadget_binary("<", False), gadget_binary(">", True)]
    samples += [*BINARIES.values(), nemo(times=(0.0, 1.0))]
    radii = np.geomspace(0.1, 10, 12)
    samples += [f"# G = 1, t = 2 Gyr\nr M(<r)\nkpc Msun\n{text(np.c_[radii, radii])}".encode()]
    for number, sample in enumerate(samples):
        Path(f"sample{number}").write_bytes(sample)
    line = [BUILD / "tests" / "fuzz_particles", "3000", *Path().glob("sample*")]
    assert (
        subprocess.run(line, capture_output=True, text=True, check=True).stdout == "3000 inputs\n"
    )
