"""What holds for the readers of all formats."""

import io
import re
import struct
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from astropy.table import Table

from particle_files import (
    COUNT,
    GADGET_UNITS,
    IDS,
    INDEXED,
    KPC,
    ROWS,
    SWIFT_UNITS,
    TEXTS,
    M,
    V,
    X,
    gadget_binary,
    nemo,
    read_together,
    refused,
    text,
    tipsy,
    write_hdf5,
)
from support import BUILD, ROOT, write_snapshot


def test_counts_are_checked_against_the_size_of_the_file(ascf):
    huge = struct.pack("<i", 2**31 - 1)
    Path("gadget").write_bytes(gadget_binary("<", False).replace(struct.pack("<i", 20), huge, 1))
    refused(ascf, "gadget", "counts call for")
    Path("tipsy").write_bytes(tipsy(">", 4)[:-10])
    refused(ascf, "tipsy", "truncated")
    refused(ascf, write_hdf5("in.hdf5", NumPart_ThisFile=[0, 10**12]), "1000000000000")
    Path("text").write_text("99999999999999 0\n" + text())
    refused(ascf, "text", "count line")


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
    "hut-makino": f"{COUNT}\n0.75\n{text()}".encode(),
    "petar": f"3 {COUNT} 1.5\n{text(np.c_[ROWS, np.zeros((COUNT, 3)), IDS, X, X, X])}".encode(),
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
    times = {"gadget-4": 2.5, "nbabel": 0.5, "hut-makino": 0.75, "petar": 1.5, "exp-output": 2}
    for name, time in {**times, "exp": 0.25}.items():
        assert f"{name} is at t = {time}," in said
    Path("exp/exp.3").unlink()
    refused(ascf, "exp/exp.2", "exp.3")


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
    eagle = {"ExpansionFactor": a, "Redshift": 1.0, "BoxSize": 100.0, "x": x, "HubbleParam": h}
    eagle |= {"Omega0": 0.3, "OmegaLambda": 0.7, "groups": {"Units": GADGET_UNITS}}
    cases = [
        (
            {"file": write_hdf5("eagle.h5", names=("Mass", "Velocity"), **eagle)},
            halo(1e3 * a / h, 1 / h, 2 * np.sqrt(a)),
        ),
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


def test_info_joins_a_halo_across_the_faces_of_a_box(ascf):
    """A box that an isolated run did not use joins nothing, and one stray does not prevent it."""
    x = np.random.default_rng(2).normal(size=(1000, 3))
    stray = x % 100
    stray[np.argmax(x[:, 0]), 0] += 100
    places = [x + 50, x % 100, (x + np.array([0, 50, 50])) % 100, x % 100 - 50, stray, 100 * x]
    for number, positions in enumerate(places):
        with h5py.File(write_snapshot(f"{number}.h5", positions, x, np.ones(1000)), "a") as file:
            file["Header"].attrs.update(BoxSize=100.0, Time=2.0)
    done = ascf("info", *(f"{number}.h5" for number in range(len(places))))
    radii = np.array(re.findall(r"half-mass radius (\S+)", done.stdout), float)
    np.testing.assert_allclose(radii, radii[0] * np.array([1, 1, 1, 1, 1, 100]), rtol=2e-3)
    assert re.findall(r"(\d).h5 seems to reach across", done.stderr) == list("1234")


def test_info_says_what_a_coefficient_file_is(ascf):
    path = ROOT / "tests" / "formats" / "version-3" / "coefficients.hdf5"
    with h5py.File(path) as file:
        rows, orders, terms = file["halo/coefficients"].shape
    said = ascf("info", path, path.parent).stdout
    assert said.count(f"halo: sphere, nmax {orders - 1}, lmax {terms**0.5 - 1:g}, {rows} rows") == 2
    assert "It is read by ascf field" in said
    refused(ascf, path, "holds coefficients and no particles")


def test_mutated_files_are_read_or_refused(ascf):
    samples = [*TEXTS.values(), tipsy(">", 4), gadget_binary("<", False), gadget_binary(">", True)]
    samples += [*BINARIES.values(), nemo(times=(0.0, 1.0))]
    radii = np.geomspace(0.1, 10, 12)
    samples += [f"# G = 1, t = 2 Gyr\nr M(<r)\nkpc Msun\n{text(np.c_[radii, radii])}".encode()]
    typed = np.c_[IDS % 3, ROWS]
    samples += [f'Time 2 Gyr Total 60\n"N",60\ntype,m,x,y,z,vx,vy,vz\n{text(typed, ",")}'.encode()]
    samples += [f"1 60 0.5 1 2 3 4 5 6\n{text(np.c_[ROWS, X], form='{:.2f}')}".encode()]
    labels = np.array(["gas", "dm", "disc"])[IDS % 3]
    np.save("sample.npy", np.rec.fromarrays([labels, *X.T], names="type,x,y,z"))
    for number, sample in enumerate(samples):
        Path(f"sample{number}").write_bytes(sample)
    line = [BUILD / "tests" / "fuzz_particles", "3000", *Path().glob("sample*")]
    assert (
        subprocess.run(line, capture_output=True, text=True, check=True).stdout == "3000 inputs\n"
    )
