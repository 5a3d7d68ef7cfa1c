"""From a run to the sky: projected densities, astropy's quantities and its coordinates."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import Galactocentric
from scipy.spatial.transform import Rotation

from ascf import AscfError, Run, Simulation, expand, galactocentric, with_units
from support import halo, thorough

pytestmark = pytest.mark.usefixtures("ascf")
RING = 2.0 * np.vstack([np.eye(3), -np.eye(3)])  # It has the coefficient of Hernquist's sphere.
SPEED = np.array([100.0, -40, 20])
G = 4.30091727e-6 * u.kpc * (u.km / u.s) ** 2 / u.Msun


def test_a_moving_sphere_projects_as_hernquist_found():
    centres = np.array([[0.0, 0, 0], [2, 4, 6]])
    masses = [np.full(6, m / 6) for m in (1, 3)]
    field = expand(
        [RING + c for c in centres], masses, "hernquist", 0, 0, centre=centres, times=[0, 1]
    )
    s = np.array([1e-6, 0.01, 0.5, 2, 300])
    x = np.arccos(1 / (s + 0j)) / np.sqrt(s**2 - 1 + 0j)
    expected = 2 * ((2 + s**2) * abs(x) - 3) / (2 * np.pi * (1 - s**2) ** 2)
    along, across = np.array([3, 0, 4]), np.array([0.8, 0, -0.6])
    points = centres.mean(axis=0) + np.outer(s, across) + 7 * along
    np.testing.assert_allclose(field.projected_density(points, 0.5, along), expected, rtol=1e-4)
    assert field.projected_density(np.ones((2, 600, 3))).shape == (2, 600)
    for bad, words in [((0, 0, 0), "not zero"), ((0, 1), "three numbers")]:
        with pytest.raises(AscfError, match=words):
            field.projected_density(points, direction=bad)
    with pytest.raises(AscfError, match="not finite"):
        field.projected_density([np.nan, 0, 0])


def test_a_thin_disc_is_foreshortened():
    field = expand([[1, 0, 0], [-1, 0, 0]], 0.5, "kuzmin", 0, 0, centre=[0, 0, 0], units="galactic")
    slanted = with_units(field).projected_density([1, 3, 4], direction=[0, 3, 4])
    assert u.isclose(slanted, with_units(field)([1, 0, 0]).density / 0.8)
    with pytest.raises(AscfError, match="edge-on"):
        field.projected_density([1, 0, 0], direction=[0, 1, 0])


@pytest.mark.parametrize("shape", [thorough("sphere"), thorough("disc")])
def test_a_lumpy_field_projects_as_a_plain_sum_along_the_line_has_it(shape):
    random, turn = np.random.default_rng(1), Rotation.from_euler("xz", (0.7, 1.0))
    x = random.normal(size=(3000, 3)) * ([1, 0.6, 0.03] if shape == "disc" else [1, 0.7, 0.5])
    orders = ("auto", 6, 3) if shape == "disc" else ("plummer", 16, 10)
    field = expand(turn.apply(x) + 5, 1 / len(x), *orders)
    assert (field.axis() is not None) == (shape == "disc")
    normal = field.axis() if shape == "disc" else np.array([0, 0, 1])
    edge_on = np.cross(normal, [1, 0, 0]) / np.hypot(*normal[1:])
    steps = np.linspace(-8, 8, 4001)
    for along in (normal, edge_on, 0.96 * edge_on + 0.28 * normal):
        points = field.centre() + np.outer([0.2, -1], np.cross(normal, edge_on) + 0.5 * edge_on)
        density = field(points[:, None] + np.outer(np.sinh(steps), along)).density
        expected = density @ np.cosh(steps) * (steps[1] - steps[0])
        found = field.projected_density(points, direction=along)
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def flying_galaxy(units, **rest):
    """A halo, a disc and a body that fly along at SPEED."""
    speed = SPEED * u.km / u.s
    sphere = {"model": "plummer", "mass": "1e11 Msun", "scale": "10 kpc", "count": 600}
    return {
        "units": units,
        "components": [
            {
                "name": "halo",
                "particles": {**sphere, "velocity": speed},
                "basis": {"model": "plummer", "scale": "10 kpc", "nmax": 2, "lmax": 2},
                "centre": "track",
            }
        ],
        "time": {"step": "5 Myr", "end": "0.1 Gyr"},
        **rest,
    }


def test_quantities_do_not_depend_on_the_runs_units():
    found = []
    hole = {"name": "hole", "mass": "1e9 Msun", "softening": "2 kpc", "position": [0, 5, 0] * u.kpc}
    for units in ("galactic", {"length": "500 pc", "mass": "3e7 Msun", "velocity": "7 km/s"}):
        config = flying_galaxy(units, bodies=[hole], forces={"precision": "double"})
        with Simulation(config, quiet=True) as plain:
            simulation = with_units(plain)
            assert u.isclose(next(simulation.steps()), 5 * u.Myr)
            simulation.step(2)
            field, p, r = simulation.field().terms(l=[0, 2]), simulation.particles(), 8 * u.kpc
            place = [3, 4, 5] * u.kpc
            with pytest.warns(UserWarning, match="bodies"):
                orbit = field.orbits((place, SPEED * u.km / u.s), [0, 9] * u.Myr)
            found.append(
                simulation.diagnostics
                | {"now": simulation.time, "x": p.position, "v": p.velocity, "m": p.mass}
                | {"enclosed": field.enclosed_mass(r), "circular": field.circular_speed(r)}
                | {"tide": field.tidal_tensor(place), "column": field.projected_density(place)}
                | {"centre": field.centre(), "path": orbit[0], "motion": orbit[1]}
                | {f"map.{k}": x for k, x in vars(field.map(r, pixels=2)).items()}
                | {f"profile.{k}": x for k, x in vars(field.profile(r)).items()}
            )
    for name, value in found[0].items():
        slack = 1e-3 * abs(value).max() + (1e-6 if value.unit == "" else 0)
        assert u.allclose(found[1][name], value, atol=slack), name
    first = found[0]
    assert u.isclose(first["kinetic"] + first["potential"], first["energy"])
    assert u.isclose(first["m"].sum(), 1e11 * u.Msun, rtol=0.02)
    assert u.isclose(first["profile.inward"], G * first["enclosed"] / r**2)


def test_the_sky_is_seen_from_the_moving_centre():
    """A star that flies along with the Galaxy, 30 kpc behind its centre, shows only the Sun's
    motion. The snapshot at 35 Myr has no row of diagnostics."""
    sun = Galactocentric(
        galcen_distance=8 * u.kpc, z_sun=0 * u.pc, galcen_v_sun=[10, 240, 0] * u.km / u.s
    )
    output = {"directory": "out", "snapshot_every": "35 Myr"}
    with Simulation(flying_galaxy("galactic", output=output), quiet=True) as simulation:
        simulation.step(7)
        p, columns = simulation.particles(), simulation.diagnostics
        live = galactocentric(simulation, p, about="halo")
        simulation.run()
    run = Run("out")
    saved = galactocentric(with_units(run), with_units(run).particles(1), about="halo")
    for sky in (live, saved):
        np.testing.assert_allclose(sky.x.to_value("kpc"), p.position[:, 0] - columns["halo.x"])
        np.testing.assert_allclose(sky.v_y.to_value("km/s"), p.velocity[:, 1] - columns["halo.vy"])

    times = np.linspace(0, 0.1, 4)
    centres = np.outer(times, SPEED)
    field = expand(
        [RING + c for c in centres],
        [np.ones(6)] * 4,
        "hernquist",
        0,
        0,
        centre=centres,
        times=times,
        units="galactic",
    )
    when = np.array([0.01, 0.05, 0.1])
    paths = np.array([[[*(t * SPEED + 30 * np.eye(3)[0]), *SPEED]] for t in when])
    star = galactocentric(field, paths, when, about="halo", frame=sun).galactic
    assert star.shape == (3, 1)
    assert u.allclose(star.distance, 38 * u.kpc)
    assert u.allclose(star.b, 0 * u.deg, atol=1e-3 * u.deg)
    assert u.allclose(star.radial_velocity, -10 * u.km / u.s, rtol=1e-3)
    assert u.allclose(star.pm_l_cosb, -240 / (4.74047 * 38) * u.mas / u.yr, rtol=1e-4)
    fixed = galactocentric(field, paths[0, 0], 0, about=([1, 0, 0] * u.kpc, SPEED * u.km / u.s))
    assert u.isclose(fixed.x, 30 * u.kpc)
    sky = galactocentric(run, paths, when, about="halo")
    assert u.allclose(sky.v_x, 0 * u.km / u.s, atol=40 * u.km / u.s)

    for source, points, named, words in [
        (run, paths, {}, "give the `times`"),
        (run, paths, {"times": when[:2]}, "expected rows"),
        (run, paths, {"times": when + 1}, "centre is known from"),
        (run, p, {"about": "moon"}, "no component or body 'moon'"),
        (run, p, {"frame": "icrs"}, "must be a Galactocentric"),
        (expand(RING, 1, "hernquist", 0, 0, [0, 0, 0], units="galactic"), p, {}, "one time"),
        (Simulation(halo(200), quiet=True), p, {}, "N-body units"),
    ]:
        with pytest.raises(AscfError, match=words):
            galactocentric(source, points, **{"about": "halo", **named})
