"""Sixty particles, and other codes' files of them, written here from their descriptions."""

import gzip
import struct
from pathlib import Path

import h5py
import numpy as np

from support import snapshot, write_config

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


def tipsy(order, padding):
    kinds = zip(np.split(ROWS, [10, 40]), (5, 2, 4))
    records = (
        np.pad(rows, ((0, 0), (0, extra))).astype(order + "f4").tobytes() for rows, extra in kinds
    )
    return struct.pack(order + "d5i", 0, COUNT, 3, 10, 30, 20) + bytes(padding) + b"".join(records)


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
    "markdown": f"```text\n{text()}```\n".encode(),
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


def read_together(ascf, files, units="galactic"):
    """The rows of many files from one launch, and what was said of them."""
    components = [
        {"name": f"c{i}", "particles": {"file": file} if isinstance(file, str) else file}
        for i, file in enumerate(files)
    ]
    config = write_config({"units": units, "components": components})
    said = ascf("ics", config, "-o", "all.hdf5", "--force").stderr
    return [snapshot("all.hdf5", i + 1) for i in range(len(files))], said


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
