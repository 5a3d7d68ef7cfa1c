"""Ellipsoids, spheres in external discs and clipped models, against the tensor virial theorem,
closed forms and their own evolution."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.transform import Rotation
from scipy.special import elliprd

from ellipsoids import axis_ratios, shape
from support import assert_healthy, snapshot, write_config

DISC = {"name": "disc", "model": "miyamoto-nagai", "mass": 1, "a": 1, "b": 0.1}
OVAL = {"model": "hernquist", "count": 100, "axis_ratios": [0.8, 0.6]}


def disc_virial(p, a=1, b=0.1):
    """The sums of m x_i dPhi/dx_i in Miyamoto and Nagai's disc of unit mass."""
    height = np.hypot(p.x[:, 2], b)
    stiffness = np.ones_like(p.x)
    stiffness[:, 2] += a / height
    cubed = (p.x[:, 0] ** 2 + p.x[:, 1] ** 2 + (a + height) ** 2) ** 1.5
    return (p.m / cubed) @ (stiffness * p.x**2)


def own_virial(energy, axes):
    """The same in an ellipsoid's own field, from the sphere's potential energy (Roberts 1962)."""
    squares = np.square(axes)
    return energy / 3 * squares * elliprd(np.roll(squares, 1), np.roll(squares, 2), squares)


def test_a_sphere_is_balanced_along_each_axis_of_an_external_disc(ascf):
    particles = {"model": "hernquist", "mass": 0.3, "count": 100000, "within": ["disc"]}
    p = ascf.ics(particles, external=[DISC])
    virial = own_virial(0.3**2 / 6, [1, 1, 1]) + disc_virial(p)
    assert virial[2] > 1.3 * virial[0]
    np.testing.assert_allclose(p.m @ p.v**2, virial, rtol=0.02)


def test_tilt_turns_about_x_then_y_then_z_before_the_move(ascf):
    plain = {"model": "plummer", "count": 100, "stretch": [1, 2, 3]}
    p = ascf.ics(plain)
    tilted = ascf.ics({**plain, "tilt": [20, -50, 110], "position": [1, 0, 0]})
    turn = Rotation.from_euler("xyz", [20, -50, 110], degrees=True)
    np.testing.assert_allclose(tilted.x, turn.apply(p.x) + np.array([1, 0, 0]), atol=1e-12)
    np.testing.assert_allclose(tilted.v, turn.apply(p.v), atol=1e-12)


def clipped_stars(**rest):
    stars = {"model": "plummer", "count": 200000, "within": ["hole"], **rest}
    return write_config(
        {
            "components": [{"name": "stars", "tracer": True, "particles": stars}],
            "external": [{"name": "hole", "model": "point-mass", "mass": 1}],
        }
    )


def test_clipping_gives_the_density_of_the_positive_part(ascf):
    """Round a point mass Psi = 1 / r, so Plummer's density is Psi^5 (1 + Psi^2)^(-5/2)."""

    def distribution(energy):
        def curvature(u):
            psi = energy - u * u
            return psi**3 * (20 - 15 * psi**2) * (1 + psi**2) ** -4.5

        return 3 / (4 * np.pi) * 2 * quad(curvature, 0, energy**0.5)[0] / (8**0.5 * np.pi**2)

    energy = np.geomspace(0.5, 200, 400)
    lacking = np.maximum([-distribution(e) for e in energy], 0)
    added = np.trapezoid(lacking * 2**0.5 * np.pi**3 * energy**-2.5, energy)
    moved = f"moves {100 * added / (1 + added):.2g}% of"
    ascf.refuses("ics", clipped_stars(), "-o", "ics.hdf5", saying=["negative", "clip: true", moved])
    assert moved in ascf("ics", clipped_stars(clip=True), "-o", "ics.hdf5").stderr
    p = snapshot("ics.hdf5")

    def added_density(r):
        speed = np.sqrt(2 * np.maximum(1 / r - energy, 0))
        return 4 * np.pi * np.trapezoid(lacking * speed, energy)

    r = np.linspace(0.001, 0.2, 200)
    inside = np.trapezoid([4 * np.pi * s**2 * added_density(s) for s in r], r)
    expected = (0.2**3 / 1.04**1.5 + inside) / (1 + added)
    assert inside > 0.3 * (expected - inside)
    assert np.mean(p.r < 0.2) == pytest.approx(expected, rel=0.06)


def test_clipping_leaves_a_sound_model_as_it_is(ascf):
    plain = {"model": "hernquist", "count": 100}
    np.testing.assert_array_equal(ascf.ics({**plain, "clip": True}).rows(), ascf.ics(plain).rows())


@pytest.mark.parametrize(
    ("particles", "saying"),
    [
        ({"axis_ratios": [0.8]}, "list of 2"),
        ({"axis_ratios": [0.8, 0]}, "from 0.1 to 10"),
        ({"axis_ratios": [0.5, 0.2]}, "buckles"),
        ({"model": "nfw"}, "infinite"),
        ({"model": "kuzmin"}, "axis_ratios"),
        ({"refine": 10}, "pericentres"),
        ({"quiet_start": "polyhedral"}, "only mirror"),
        ({"tilt": [10, 0, 0], "within": ["disc"]}, "tilt: [0, 0, 0]"),
        ({"within": ["other"]}, "tilt: [0, 0, 40]"),
        ({"within": ["bar"]}, "not spherical, ellipsoidal or a disc"),
        ({"axis_ratios": [1, 1], "anisotropy_radius": 0.03, "clip": True}, "the most is 5%"),
    ],
)
def test_what_cannot_be_drawn_is_refused(ascf, particles, saying):
    components = [
        {"name": "halo", "particles": {**OVAL, **particles}},
        {"name": "other", "particles": {**OVAL, "tilt": [0, 0, 40]}},
    ]
    bar = {"name": "bar", "model": "bar", "mass": 1, "a": 1, "b": 0.2, "c": 0.2}
    config = write_config({"components": components, "external": [DISC, bar]})
    ascf.refuses("ics", config, "-o", "ics.hdf5", saying=saying)


@pytest.mark.thorough
def test_a_shape_that_would_precess_away_is_refused(ascf):
    stars = {"model": "plummer", "count": 100, "axis_ratios": [0.7, 0.5], "within": ["halo"]}
    halo = {"name": "halo", "model": "logarithmic", "v0": 1, "core": 0.3, "qz": 0.8}
    config = {
        "components": [{"name": "stars", "tracer": True, "particles": stars}],
        "external": [halo],
    }
    ascf.refuses("ics", write_config(config), "-o", "ics.hdf5", saying="no equilibrium")


@pytest.mark.thorough
def test_a_tilted_rotating_ellipsoid_round_a_sphere_is_balanced_and_keeps_its_shape(ascf):
    axes, angles = np.array([1, 0.7, 0.5]), [20, 30, 40]
    particles = {"model": "hernquist", "count": 60000, "axis_ratios": [0.7, 0.5], "tilt": angles}
    config = {
        "components": [{"particles": {**particles, "rotation": 1, "within": ["bulge"]}}],
        "external": [{"name": "bulge", "model": "plummer", "mass": 0.1}],
        "time": {"end": 20},
    }
    ascf.run(config)
    assert_healthy("out")
    turn = Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
    first, last = snapshot("out/snapshot_0000.hdf5"), snapshot("out")
    x, v = first.x @ turn, first.v @ turn
    m = np.sort(np.linalg.norm(x / axes, axis=1))
    assert abs((m / (1 + m)) ** 2 - np.arange(len(m)) / len(m)).max() < 0.008
    virial = own_virial(1 / 6, axes) + 0.1 * (first.m / (1 + first.r**2) ** 1.5) @ x**2
    np.testing.assert_allclose(first.m @ v**2, virial, rtol=0.025)
    assert np.mean(np.cross(x, v)[:, 2] > 0) > 0.6
    assert abs(axis_ratios(first.x) - axes[1:])[1:].max() < 0.02
    assert abs(axis_ratios(last.x) - axes[1:])[1:].max() < 0.03
    assert np.diag(abs(shape(last.x, 0.5)[2].T @ turn)).min() > 0.995
