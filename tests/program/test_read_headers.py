"""Headers, comments and values that could be misread are read right, refused or reported."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from particle_files import COUNT, IDS, ROWS, M, V, X, read, text, write_hdf5
from support import Program, halo


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("# m r theta phi vr vtheta vphi", 7),
        ("# ra dec distance pmra pmdec vlos", 6),
        ("# columns: q1 p1 q2 p2 q3 p3\n# made today", 6),
        ("l[deg] b[deg] d[kpc]", 3),
    ],
)
def test_unknown_names_are_refused(ascf: Program, header: str, columns: int) -> None:
    Path("in.txt").write_text(f"{header}\n{text(ROWS[:, -columns:])}")
    ascf.refuses("info", "in.txt", saying="seems to name the columns")


def test_points_must_be_cartesian(ascf: Program) -> None:
    ascf.run(halo(100, end=0, nmax=0, lmax=0))
    for header in ("R phi z", "r theta phi"):
        Path("points").write_text(f"# {header}\n1 2 3\n")
        ascf.refuses("field", "out", "--points", "points", saying=f"'{header}' seems to name")
    for title in ("Mass and radius", "NFW halo N=1000", "kpc kpc kpc", "Xgc Ygc Zgc"):
        Path("points").write_text(f"# {title}\n1 2 3\n")
        assert ascf.table("field", "out", "--points", "points")["y"] == 2


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("# mass v1 v2 v3 x1 x2 x3", np.c_[M, V, X]),
        ("# velocity(3) mass position(3)", np.c_[V, M, X]),
        ("# Plummer sphere with unequal mass per star", ROWS),
        ("V1 V2 V3 V4 V5 V6 V7", ROWS),
    ],
)
def test_vectors_and_titles_are_read(ascf: Program, header: str, rows: np.ndarray) -> None:
    Path("in.txt").write_text(f"{header}\n{text(rows)}")
    np.testing.assert_array_equal(read(ascf, "in.txt").rows(), ROWS)


def test_statements_of_no_known_kind_are_listed(ascf: Program) -> None:
    stated = ["centre = 10 0 0", "velocity offset: (0, 100, 0)", "mass = 3.0", "spin = 0.04"]
    lines = [f"# {line}\n" for line in stated]
    Path("in.txt").write_text("".join(["# t = 2\n# at 12:30\n", *lines[:3], text(), lines[3]]))
    assert f"did not use {str(stated)[1:-1]}\n" in ascf("info", "in.txt").stderr


def test_a_profile_from_the_outside_in_is_no_particles(ascf: Program) -> None:
    r = np.geomspace(100, 0.01, 30)
    Path("in.txt").write_text(text(np.c_[r, (1 + r) ** -3 / r, (r / (1 + r)) ** 2]))
    ascf.refuses("info", "in.txt", saying="looks like a model")


def test_ids_keep_the_digits_that_a_double_would_lose(ascf: Program) -> None:
    ids = 2**60 + IDS
    Path("in.txt").write_text("".join(f"{i} {row}\n" for i, row in zip(ids, text().splitlines())))
    np.save("in.npy", np.rec.fromarrays([ids, *X.T], names="id,x,y,z"))
    np.testing.assert_array_equal(read(ascf, "in.txt").ids, ids.astype(np.uint64))
    assert "warning" not in ascf("info", "in.npy").stderr
    ids[-1] = ids[0]
    np.save("in.npy", np.rec.fromarrays([ids, *X.T], names="id,x,y,z"))
    assert f"the ID {ids[0]} twice" in ascf("info", "in.npy").stderr


def test_hdf5_masses_and_ids_are_not_changed_in_silence(ascf: Program) -> None:
    write_hdf5("in.hdf5", MassTable=[0, 5, 0, 0, 0, 0])
    done = ascf("info", "in.hdf5")
    assert "did not use MassTable's 5 for type 1" in done.stderr
    assert f"mass {M.sum():.6g}," in done.stdout
    with h5py.File("in.hdf5", "r+") as file:
        file["PartType1/Masses"][:] = 5
    assert "MassTable" not in ascf("info", "in.hdf5").stderr
    with h5py.File("in.hdf5", "r+") as file:
        file["PartType1/ParticleIDs"][COUNT - 1] = -3
    ascf.refuses("info", "in.hdf5", saying="the ID -3 of type 1")


def test_a_stray_particle_spoils_no_size(ascf: Program) -> None:
    def with_stray(distance: float) -> str:
        return write_hdf5("in.hdf5", x=np.r_[X[1:], [[0, distance, 0]]])

    near, far = (ascf("info", with_stray(d)).stdout.split("radius ")[1] for d in (1e6, 1e90))
    assert float(far.split()[0]) == pytest.approx(float(near.split()[0]), rel=0.1)
    ascf.refuses("info", with_stray(1e300), saying="too large to compute with")
