"""EXP's spherical coefficients as a field."""

import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation
from scipy.special import eval_gegenbauer, sph_harm_y

from fuzz.hdf5_mutations import mutate_structure
from support import ENVIRONMENT, halo, snapshot, thorough, vectors

RANDOM = np.random.default_rng(2)
PLACES = RANDOM.normal(size=(40, 3)) * np.geomspace(0.05, 8, 40)[:, None]


def unit_matrix(lmax, nmax, l, m, n):
    matrix = np.zeros(((lmax + 1) * (lmax + 2) // 2, nmax), complex)
    matrix[l * (l + 1) // 2 + m, n] = 1
    return matrix


def write_coefficients(rows, lmax, path="coefs.h5", units=(), **attributes):
    """Each row is a matrix and the attributes of its time."""
    with h5py.File(path, "w") as file:
        file.attrs.update(geometry="sphere", forceID="SphereSL", name="dark", config="", scale=1.0)
        file.attrs.update(CoefficientOutputVersion="1.0", lmax=lmax, nmax=rows[0][0].shape[1])
        file.attrs.update(attributes)
        file["count"] = np.uint32(len(rows))
        if units:
            file["Units"] = np.array(units, [("name", "S16"), ("unit", "S16"), ("value", "f4")])
        for i, (matrix, about) in enumerate(rows):
            file[f"snapshots/{i:08}/coefficients"] = matrix
            file[f"snapshots/{i:08}"].attrs.update({"Time": 0.0, **about})
    return path


def write_hernquist_basis(lmax=2, nmax=4, path="basis.cache", cmap=1):
    """For this model EXP's eigenproblem has Hernquist and Ostriker's functions as its solutions."""
    r = np.geomspace(1e-4, 1e3, 1500)
    model = np.column_stack(
        [r, 1 / (2 * np.pi * r * (1 + r) ** 3), (r / (1 + r)) ** 2, -1 / (1 + r)]
    )
    np.savetxt("halo.model", model, header=f"! a model\n{len(r)}", comments="")
    xi = np.linspace(*((r[[0, -1]] - 2) / (r[[0, -1]] + 2)), 1200)
    grid = 2 * (1 + xi) / (1 - xi) if cmap == 1 else np.geomspace(r[0], r[-1], 1200)
    fine = np.geomspace(1e-6, 1e8, 4000)

    def shape(n, l, s):
        return (s / (1 + s) ** 2) ** l * eval_gegenbauer(n, 2 * l + 1.5, (s - 1) / (s + 1))

    with h5py.File(path, "w") as file:
        file.attrs.update(geometry="sphere", forceID="SLGridSph", Version="1.0", model="halo.model")
        file.attrs.update(lmax=lmax, nmax=nmax, numr=1200, cmap=cmap, rmapping=2.0)
        file.attrs.update(rmin=r[0], rmax=r[-1])
        for l in range(lmax + 1):
            n = np.arange(nmax)[:, None]
            norm = np.trapezoid(2 * (shape(n, l, fine) * fine) ** 2 / (1 + fine) ** 4, np.log(fine))
            file[f"Harmonic/{l}/ev"] = n * (n + 4 * l + 3) / 2 + (l + 1) * (2 * l + 1)
            file[f"Harmonic/{l}/ef"] = shape(n, l, grid) / np.sqrt(norm)[:, None]


class Basis:
    """A cache with cmap 1, and EXP's two sums over it."""

    def __init__(self, cache, model):
        table = np.loadtxt(model, skiprows=2)
        with h5py.File(cache) as file:
            self.lmax, self.a = file.attrs["lmax"], file.attrs["rmapping"]
            ends = self.mapped(np.array([file.attrs["rmin"], file.attrs["rmax"]]))
            grid = np.linspace(*ends, file.attrs["numr"])
            groups = [file[f"Harmonic/{l}"] for l in range(self.lmax + 1)]
            self.radial = [CubicSpline(grid, (g["ef"] / np.sqrt(g["ev"])).T) for g in groups]
        self.model = CubicSpline(table[:, 0], table[:, 3])

    def mapped(self, r):
        return (r - self.a) / (r + self.a)

    def terms(self, x):
        """As [(l, m)][place][n]."""
        r = np.linalg.norm(x, axis=1)
        angles = np.arccos(x[:, 2] / r), np.arctan2(x[:, 1], x[:, 0])
        return np.array(
            [
                (np.sqrt(1 + (m > 0)) * sph_harm_y(l, m, *angles) * self.model(r))[:, None]
                * self.radial[l](self.mapped(r))
                for l in range(self.lmax + 1)
                for m in range(l + 1)
            ]
        )

    def accumulate(self, x):
        return -4 * np.pi * self.terms(x).mean(axis=1)

    def potential(self, matrix, x):
        return np.einsum("tpn,tn->p", self.terms(x), matrix.conj()).real


@pytest.mark.parametrize("style", ["turned", *map(thorough, ["plain", "early", "logarithmic"])])
def test_exps_expansion_of_particles_is_our_own(ascf, style):
    """The two bases span the same functions, so the fields of the same particles agree."""
    write_hernquist_basis()
    centre, scale = np.array([0.2, -0.1, 0.3]), 1.5
    x = RANDOM.normal(size=(300, 3)) @ [[1, 0.5, 0], [0, 0.6, 0.4], [0, 0, 0.5]] + [0.7, 0.3, 0]
    np.savetxt("x.txt", x, header="x y z")
    orders = ("--nmax", 3, "--lmax", 2, "--basis", f"hernquist,scale={scale}")
    ascf("expand", "x.txt", "--mass", 1, *orders, "--centre", "0.2,-0.1,0.3", "-o", "ours.h5")
    axes = Rotation.from_rotvec(np.array([0.4, -1.1, 2]) * (style == "turned")).as_matrix()
    matrix = Basis("basis.cache", "halo.model").accumulate((x - centre) @ axes.T / scale)
    if style == "early":
        matrix = matrix.T.reshape(matrix.shape)
    write_coefficients([(matrix, {"Center": centre, "Rotation": axes})], 2, scale=scale)
    if style == "early":
        with h5py.File("coefs.h5", "r+") as file:
            del file.attrs["CoefficientOutputVersion"]
    if style == "logarithmic":
        write_hernquist_basis(cmap=2)
    theirs, ours = (ascf.field(name, PLACES) for name in ("coefs.h5", "ours.h5"))
    for name in ("potential", "ax", "ay", "az", "density"):
        np.testing.assert_allclose(theirs[name], ours[name], rtol=1e-6, atol=1e-8)


def test_times_units_and_orbits(ascf):
    write_hernquist_basis()
    whole = np.sqrt(4 * np.pi / 3) * unit_matrix(2, 4, 0, 0, 0)  # A unit Hernquist sphere.
    rows = [(mass * whole, {"Time": t}) for t, mass in ((0.0, 1), (9.0, 7), (8.0, 1), (9.0, 3))]
    write_coefficients(rows, 2, units=[("G", "none", 1), ("length", "none", 1)])
    assert "EXP's coefficients" in ascf("info", "coefs.h5").stdout
    assert ascf.field("coefs.h5", [[1, 0, 0]], "--time", 8.5)["ax"] == pytest.approx(-0.5)
    Path("star.txt").write_text("m x y z vx vy vz\n0 1 0 0 0 0.5 0\n")
    config = halo(step=0.01, end=2 * np.pi, external=[{"model": "recorded", "file": "coefs.h5"}])
    config["components"] = [{"tracer": True, "particles": {"file": "star.txt"}}]
    ascf.run(config)
    star = snapshot("out")
    np.testing.assert_allclose(
        star.x[0], [np.cos(star.time / 2), np.sin(star.time / 2), 0], atol=1e-3
    )

    units = [("length", "kpc", 2), ("mass", "Msun", 1e10), ("velocity", "km/s", 1)]
    write_coefficients(rows[:1], 2, units=[*units, ("G", "mixed", 21504.6)])
    assert "G = 21504.6" in ascf("info", "coefs.h5").stdout
    assert ascf.field("coefs.h5", [[1, 0, 0]])["potential"] == pytest.approx(-21504.6 / 2)
    write_coefficients(rows[:1], 2, units=[("G", "none", 4)])
    assert "its own G = 4" in ascf("info", "coefs.h5").stderr
    assert ascf.field("coefs.h5", [[1, 0, 0]])["potential"] == pytest.approx(-2)


def test_the_basis_is_never_guessed_among_several(ascf):
    rows = [(unit_matrix(2, 4, 0, 0, 0), {})]
    ascf.refuses("info", write_coefficients(rows, 2), saying="need their basis beside them")
    write_hernquist_basis()
    write_hernquist_basis(path="other.cache", cmap=2)
    ascf.refuses("info", "coefs.h5", saying=["basis.cache", "other.cache"])
    write_coefficients(rows, 2, config="{Lmax: 2, cachename: /run/other.cache, NO_L1: true}")
    said = ascf("info", "coefs.h5").stderr
    assert "basis from other.cache" in said
    assert "did not use NO_L1" in said
    ascf.refuses("expand", "coefs.h5", "-o", "never.h5", saying="of EXP's, and no particles")
    np.savetxt("halo.model", np.loadtxt("halo.model", skiprows=2) * [1, 2, 2, 2])
    ascf.refuses("info", "coefs.h5", saying="another model")
    ascf.refuses("info", write_coefficients(rows, 2, geometry="cylinder"), saying="'cylinder'")


@pytest.mark.thorough
def test_mutated_files_are_read_or_refused(ascf):
    write_hernquist_basis(lmax=1, nmax=2)
    about = {"Center": np.zeros(3), "Rotation": np.eye(3)}
    write_coefficients([(unit_matrix(1, 2, 0, 0, 0), about)], 1, units=[("G", "none", 1)])
    for trial in range(120):
        path = Path(["coefs.h5", "basis.cache"][trial % 2])
        whole = path.read_bytes()
        change = mutate_structure(path, np.random.default_rng(trial))
        line = ascf.line("field", "coefs.h5", "--grid", "1,2,3")
        done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
        assert done.returncode in (0, 2), change
        assert "nan" not in done.stdout, change
        path.write_bytes(whole)


def test_a_basis_and_a_series_that_exp_wrote(ascf, exp_series):
    """gala made the series to match a unit Hernquist sphere, and then to grow as 2.05 to 2.25."""
    r = np.linalg.norm(PLACES, axis=1)
    first = ascf.field(exp_series, PLACES, "--time", 0)
    np.testing.assert_allclose(first["potential"], -1 / (1 + r), rtol=3e-3)
    last = ascf.field(exp_series, PLACES)
    np.testing.assert_allclose(last["ax"], first["ax"] * 2.25 / 2.05, rtol=1e-12)

    files = [
        shutil.copy(exp_series.with_name(f"EXP-Hernquist.{end}"), ".") for end in ("cache", "model")
    ]
    basis = Basis(*files)
    matrix = basis.accumulate(RANDOM.normal(size=(100, 3)) + 0.5)
    found = ascf.field(write_coefficients([(matrix, {})], 4), PLACES)
    np.testing.assert_allclose(found["potential"], basis.potential(matrix, PLACES), rtol=1e-6)
    pull = [
        (basis.potential(matrix, PLACES - step) - basis.potential(matrix, PLACES + step)) / 2e-6
        for step in 1e-6 * np.eye(3)
    ]
    miss = np.linalg.norm(vectors(found, "a") - np.transpose(pull), axis=1)
    assert (miss < 1e-4 * np.linalg.norm(pull, axis=0)).all()
