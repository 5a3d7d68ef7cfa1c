"""Nothing that a particle file states is dropped in silence."""

import struct
from pathlib import Path

import numpy as np
import pytest

from particle_files import COUNT, ROWS, M, V, X, gadget_binary, read, refused, text
from support import halo, thorough

TYPES = np.arange(COUNT) % 3 + 1
WORDS = np.array(["gas", "DM", "disk", "bulge"])[TYPES]
NAMES = ["m", "x", "y", "z", "vx", "vy", "vz"]


def write_typed(style):
    """Its first column, `component`, has a name that `type` goes before."""
    name, labels = {
        "numbers": ("ptype", TYPES * 1.0),
        "words": ("Particle_Type", WORDS),
        "bytes": ("type", WORDS.astype("S5")),
    }[style.removesuffix(".npy")]
    columns = {"component": np.zeros(COUNT), name: labels, **dict(zip(NAMES, ROWS.T)), "age": M}
    table = np.rec.fromarrays(list(columns.values()), names=list(columns))
    if style.endswith(".npy"):
        np.save(style, table)
    else:
        np.savetxt(style, table, "%s", ",", header=", ".join(columns))
    return style


@pytest.mark.parametrize(
    "style", ["numbers", "words", "numbers.npy", "words.npy", thorough("bytes.npy")]
)
def test_a_column_of_types_selects_and_the_rows_keep_their_order(ascf, style):
    done = ascf("info", write_typed(style))
    assert "  type 1: 20\n  type 2: 20\n  type 3: 20\n" in done.stdout
    assert done.stderr.count("skipped the columns component, age\n") == 1
    np.testing.assert_array_equal(read(ascf, style).rows(), ROWS)
    some = read(ascf, style, type="halo,3")
    np.testing.assert_array_equal(some.rows(), ROWS[TYPES != 2])
    np.testing.assert_array_equal(some.ids, np.flatnonzero(TYPES != 2) + 1)


@pytest.mark.parametrize("ranks", [1, thorough(3)])
def test_types_are_picked_across_chunks_and_ranks(ascf, ranks):
    random = np.random.default_rng(0)
    table = np.column_stack([random.integers(0, 4, 9000), random.uniform(size=(9000, 7))])
    np.save("a.npy", table)
    np.savetxt("a.txt", table)
    for name in ("a.npy", "a.txt"):
        found = read(ascf, name, ranks, type="0,2", first_id=101, columns="type m x y z vx vy vz")
        np.testing.assert_array_equal(found.rows(), table[100:][table[100:, 0] % 2 == 0, 1:])


@pytest.mark.parametrize(
    ("heading", "time", "warning"),
    [
        ("Time 250\nTotal 60\n", "time 250;", ""),
        ("# Snapshot at time 2.5 Total 60\n", "time 2.5;", ""),
        ('"Time",250,,\nN,60,,\n', "time 250;", ""),
        ("# t 3\n# N = 60\n", "time 3;", ""),
        ("Total 75\n", "no time", "a count of 75, but has 60 rows; is it truncated?"),
        ("# crossing time 3\n", "no time", "did not use 'crossing time 3'"),
        ("Softening 0.1\n", "no time", "did not use 'Softening 0.1'"),
        ("A 3 part model with the halo component\n", "no time", ""),
    ],
)
def test_statements_need_no_sign(ascf, heading, time, warning):
    Path("in.txt").write_text(heading + text())
    done = ascf("info", "in.txt")
    assert time in done.stdout
    assert warning in done.stderr
    assert done.stderr.count("warning") == bool(warning)


def test_columns_that_cannot_be_used_are_named(ascf):
    Path("wide.txt").write_text(text(np.c_[ROWS, X]))
    assert "skipped column 8 to 10" in ascf("info", "wide.txt").stderr
    rows = text(separator=",").replace("\n", ",\n")
    Path("sheet.csv").write_text("m,x,y,z,vx,vy,vz,age\n" + rows.replace(",\n", ",5\n", 2)[:-1])
    np.testing.assert_array_equal(read(ascf, "sheet.csv").rows(), ROWS)
    Path("sheet.csv").write_text("m,x,y,z,vx,vy,vz,age\n" + rows)
    assert "skipped the columns age" in ascf("info", "sheet.csv").stderr
    Path("odd.txt").write_text("kind m x y z vx vy vz\n" + text(np.c_[-TYPES, ROWS]))
    assert "as type 1, since the column kind has '-1.0'" in ascf("info", "odd.txt").stderr


def test_petars_long_header_places_the_cluster(ascf):
    origin = np.array([0, 8000, 0, 16, 0, 220, 4])
    rows = text(np.c_[ROWS, np.zeros((COUNT, 4)), X, X, X])
    Path("data.70").write_text(f"70 {COUNT} 1.5 {text([origin[1:]])}{rows}")
    np.testing.assert_array_equal(read(ascf, "data.70").rows(), ROWS + origin)
    assert "time 1.5;" in ascf("info", "data.70").stdout
    Path("short").write_text(f"70 {COUNT + 1} 1.5 {text([origin[1:]])}{rows}")
    refused(ascf, "short", "truncated")


@pytest.mark.parametrize(
    ("h", "hubble", "kpc", "true_h"),
    [
        (1, 0.0678, 1, 0.678),
        (1, 67.8, 1000, 0.678),
        (0.7, 100, 1000 / 0.7, 0.7),
        (0.7, 5e-324, 1 / 0.7, 0.7),  # Gadget-2's flags.
    ],
)
def test_gadget_4s_hubble_gives_the_age_and_the_unit_of_length(ascf, h, hubble, kpc, true_h):
    a, data = 0.5, bytearray(gadget_binary("<", labelled=False))
    struct.pack_into("<2d", data, 4 + 72, a, 1)
    struct.pack_into("<5d", data, 4 + 128, 100, 0.3, 0.7, h, hubble)
    Path("snap").write_bytes(data)
    age = np.arcsinh(np.sqrt(0.7 / 0.3) * a**1.5) / (0.15 * true_h * np.sqrt(0.7))
    assert f"time {age:.6g} (a = 0.5)" in ascf("info", "snap").stdout
    cut = read(ascf, "snap", units="galactic", cut_centre=[0, 0, 0], cut_radius=40)
    np.testing.assert_allclose(cut.x, a * kpc * X, rtol=1e-12)


def test_models_and_coefficients_are_not_particles(ascf):
    ascf.run(halo(200, end=0.1))
    for kind in ("agama", "gala", "galpy"):
        ascf("export", "out", "--format", kind, "-o", kind, *(["--nmax", 2] * (kind != "agama")))
    r = np.geomspace(0.01, 100, 30)
    profile = np.c_[r, (1 + r) ** -3 / r, (r / (1 + r)) ** 2, -1 / (1 + r)]
    indices = [(n, l, m) for n in range(3) for l in range(3) for m in range(l + 1)]
    Path("three").write_text("# radius density mass\n" + text(profile[:, :3]))
    Path("exp").write_text("! r rho M Phi\n30\n" + text(profile))
    Path("wide").write_text(text(np.c_[profile, profile[:, 1:]]))
    Path("nlm").write_text(text(np.c_[indices, ROWS[: len(indices), :4]]))
    Path("binary").write_bytes(struct.pack("<2I", 0xC0A57A2, 40) + bytes(400))
    np.save("profile.npy", profile[:, :3])
    for name, saying in {
        "agama": "of Agama's",
        "gala": "of gala's",
        "galpy": "for galpy",
        "out/diagnostics.tsv": "the diagnostics of a run",
        **dict.fromkeys(["three", "exp", "wide", "profile.npy"], "looks like a model"),
        "nlm": "looks like coefficients",
        "binary": "coefstoh5",
    }.items():
        ascf.refuses("expand", name, "--mass", 1, "-o", "never.hdf5", saying=saying)
    Path("line").write_text(text(np.c_[np.outer(r, [1, 2, 3]), V[:30]]))
    assert "30 particles" in ascf("info", "line").stdout


def test_settings_in_a_markdown_fence_get_a_hint(ascf):
    Path("run.yaml").write_text("```yaml\nunits: nbody\n```\n")
    ascf.refuses("check", "run.yaml", saying="Markdown fence")
