"""Drawn particles, against closed forms and the virial theorem."""

import numpy as np
import pytest

from support import ROOT, snapshot, write_config

COUNT = 100000
NOISE = COUNT**-0.5

MASSES = {
    "plummer": lambda r: r**3 / (1 + r**2) ** 1.5,
    "hernquist": lambda r: (r / (1 + r)) ** 2,
    "isochrone": lambda r: r**3 / (np.hypot(1, r) * (1 + np.hypot(1, r)) ** 2),
    "dehnen,gamma=1.5": lambda r: (r / (1 + r)) ** 1.5,
}


def radial_speed(p):
    return (p.x * p.v).sum(axis=1) / p.r


def anisotropy(p, chosen):
    radial = (radial_speed(p)[chosen] ** 2).sum()
    return 1 - ((p.v[chosen] ** 2).sum() - radial) / (2 * radial)


def virial_ratio(p, other_mass=lambda r: 0):
    order = np.argsort(p.r)
    enclosed = np.cumsum(p.m[order]) - p.m[order] / 2 + other_mass(p.r[order])
    return (p.m * (p.v**2).sum(axis=1)).sum() / (p.m[order] * enclosed / p.r[order]).sum()


@pytest.mark.parametrize("model", list(MASSES))
def test_radii_follow_the_mass_profile(ascf, model):
    p = ascf.ics({"model": model, "count": COUNT})
    assert abs(MASSES[model](np.sort(p.r)) - np.arange(COUNT) / COUNT).max() < 1.8 * NOISE
    assert p.m.sum() == pytest.approx(1)


def test_plummers_dispersion_is_right_at_every_radius(ascf):
    p = ascf.ics({"model": "plummer", "count": COUNT})
    scaled = (p.v**2).sum(axis=1) * 2 * np.hypot(1, p.r)
    for shell in np.array_split(scaled[np.argsort(p.r)], 10):
        assert shell.mean() == pytest.approx(1, abs=8 * NOISE)


@pytest.mark.parametrize(
    "model",
    [
        "einasto",
        "nfw,concentration=15",
        "alpha-beta-gamma,alpha=2,beta=3,gamma=0.5,cutoff=20",
        "cuspy-exponential",
        "double-power,alpha=0.8,nu=1.2",
        "density=exp(-2/0.17 * r^0.17),mass=1",
        "potential=-1/sqrt(1+r^2)",
        "hernquist,anisotropy=0.4",
        "plummer,anisotropy=-0.5",
    ],
)
@pytest.mark.thorough
def test_every_kind_of_model_is_in_virial_equilibrium(ascf, model):
    assert virial_ratio(ascf.ics({"model": model, "count": COUNT})) == pytest.approx(1, abs=0.015)


def test_a_table_is_a_model(ascf):
    r = np.geomspace(1e-3, 1e3, 200)
    np.savetxt("model.txt", np.column_stack([r, 1 / (2 * np.pi * r * (1 + r) ** 3)]))
    table = ascf.ics({"model": "table", "file": "model.txt", "count": 2000})
    named = ascf.ics({"model": "hernquist", "count": 2000})
    assert np.median(abs(table.rows() / named.rows() - 1)) < 1e-3


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("hernquist,anisotropy=0.3", lambda r: 0.3),
        ("isochrone,anisotropy_radius=1.5", lambda r: r**2 / (r**2 + 1.5**2)),
    ],
)
def test_anisotropy_is_as_asked(ascf, model, expected):
    p = ascf.ics({"model": model, "count": 4 * COUNT})
    for r in (0.5, 1.5, 5):
        assert anisotropy(p, abs(np.log(p.r / r)) < 0.15) == pytest.approx(expected(r), abs=0.05)


@pytest.mark.parametrize(
    ("others", "mass"),
    [
        (
            {"external": [{"name": "other", "model": "hernquist", "mass": 5, "scale": 3}]},
            lambda r: 5 * (r / (r + 3)) ** 2,
        ),
        (
            {"external": [{"name": "other", "model": "logarithmic", "v0": 2, "core": 1}]},
            lambda r: 4 * r**3 / (1 + r**2),
        ),
        ({"external": [{"name": "other", "model": "point-mass", "mass": 0.01}]}, lambda r: 0.01),
        ({"bodies": [{"name": "other", "mass": 1, "softening": 1}]}, MASSES["plummer"]),
    ],
)
@pytest.mark.thorough
def test_equilibrium_within_other_potentials(ascf, others, mass):
    p = ascf.ics({"model": "hernquist", "cutoff": 20, "count": COUNT, "within": "other"}, **others)
    assert virial_ratio(p, mass) == pytest.approx(1, abs=0.015)


def test_components_are_in_equilibrium_with_each_other(ascf):
    inner = {"model": "hernquist", "scale": 0.3, "count": COUNT, "within": "outer"}
    outer = {"model": "hernquist", "mass": 4, "scale": 2, "count": 1000, "within": ["inner"]}
    config = {
        "components": [{"name": "inner", "particles": inner}, {"name": "outer", "particles": outer}]
    }
    ascf("ics", write_config(config), "-o", "both.hdf5")
    assert virial_ratio(snapshot("both.hdf5"), lambda r: 4 * (r / (r + 2)) ** 2) == pytest.approx(
        1, abs=0.015
    )
    assert snapshot("both.hdf5", 2).ids[0] == COUNT + 1


def test_offsets_and_rotation(ascf):
    plain = {"model": "plummer", "count": 20000}
    still = ascf.ics(plain)
    moved = ascf.ics({**plain, "position": [1, 2, 3], "velocity": [4, 5, 6]})
    np.testing.assert_allclose(moved.rows() - still.rows(), [np.arange(7)] * 20000, atol=1e-12)
    turning = ascf.ics({**plain, "rotation": 0.6})
    assert (np.cross(turning.x, turning.v)[:, 2] > 0).mean() == pytest.approx(0.8, abs=0.015)
    np.testing.assert_array_equal(turning.x, still.x)


@pytest.mark.parametrize(("quiet", "silent"), [("mirror", [1, 3]), ("polyhedral", [1, 2, 3])])
def test_quiet_starts_have_no_power_in_their_multipoles(ascf, quiet, silent):
    particles = {"model": "hernquist", "count": 4800, "quiet_start": quiet}
    config = {"components": [{"particles": particles, "basis": {"model": "hernquist", "lmax": 4}}]}
    for precision, rounding in (("mixed", 1e-15), ("double", 1e-25)):
        table = ascf.run(config, precision, time="{step: 0.1, end: 0}", forces__precision=precision)
        assert [l for l in range(5) if table[f"halo.power_l{l}"][0] < rounding] == silent


def test_particles_depend_on_the_seed_and_not_on_the_ranks(ascf):
    plain = {"model": "isochrone", "count": 9001, "quiet_start": "polyhedral"}
    one = ascf.ics(plain).rows()
    np.testing.assert_array_equal(ascf.ics(plain, ranks=3).rows(), one)
    assert not np.isin(ascf.ics({**plain, "seed": 2}).x, one).any()


# Those with a height are not spherical enough for this, and have tests of their own.
RECIPES = [
    path for path in sorted((ROOT / "ics").glob("*.yaml")) if "height" not in path.read_text()
]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda path: path.stem)
@pytest.mark.thorough
def test_every_recipe_is_near_equilibrium(ascf, recipe):
    ascf("ics", recipe, "-o", "ics.hdf5")
    p = snapshot("ics.hdf5")
    p.x -= np.median(p.x, axis=0)
    p.v -= np.median(p.v, axis=0)
    p.r = np.linalg.norm(p.x, axis=1)
    gravity = 43009.17 if "galactic" in recipe.read_text() else 1
    others = {
        "galaxy": lambda r: 2 * (r / (r + 1)) ** 1.5,
        "kuzmin-disc": lambda r: 3 * MASSES["plummer"](r / 1.5),
    }
    ratio = virial_ratio(p, others.get(recipe.stem, lambda r: 0)) / gravity
    assert ratio == pytest.approx(1, abs=0.2 if "disc" in recipe.stem else 0.03)
