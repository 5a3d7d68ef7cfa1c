"""An orbit that the steps cannot follow is warned of, in fields that Python makes."""

import warnings

import numpy as np
import pytest

from ascf import expand
from support import Program


@pytest.mark.parametrize(("growth", "speed"), [(0, 0), (0.001, 0), (1, 100)])
def test_only_a_star_that_hits_a_steep_cusp_is_warned_of_in_any_field(
    ascf: Program, growth: float, speed: float
) -> None:
    cloud, centres = np.random.default_rng(1).normal(size=(50, 3)), [[0, 0, 0], [0, 0, 4 * speed]]
    field = expand(
        [cloud + centre for centre in centres],
        [np.full(50, 0.02), np.full(50, 0.02 * (1 + growth))],
        times=[0, 4],
        centre=centres,
        basis="dehnen,gamma=2",
        nmax=0,
        lmax=0,
    )
    field.save("jaffe.hdf5")
    stars = np.array([[1, 0, 0, 0, 0.1, speed], [1, 0, 0, 0, 0, speed]])
    with pytest.warns(UserWarning, match="could not follow .* greatest in orbit 1"):
        field.orbits(stars, [0, 4])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        field.orbits(stars[:1], [4, 0] if speed == 0 else [0, 4])
    for count in (1, 2):
        np.savetxt("stars.txt", stars[:count], header="x y z vx vy vz")
        done = ascf("orbits", "jaffe.hdf5", "--particles", "stars.txt")
        assert ("could not follow" in done.stderr) == (count == 2)


def test_equal_steps_are_judged_in_a_field_that_turns(ascf: Program) -> None:
    """The steps end on the rows, where the field's rate of change jumps."""
    cloud = np.random.default_rng(1).normal(size=(50, 3)) * [1, 0.3, 0.3]
    times = np.linspace(0, 4, 101)
    turned = [(cloud[:, 0] + 1j * cloud[:, 1]) * np.exp(1j * time) for time in times]
    bar = [np.c_[z.real, z.imag, cloud[:, 2]] for z in turned]
    masses = np.full((len(times), 50), 0.02)
    expand(bar, masses, times=times, centre=[0, 0, 0], basis="plummer", nmax=2, lmax=2).save("bar")
    np.savetxt("stars.txt", [[1, 0, 0, 0, 0.9, 0]])
    words = ("orbits", "bar", "--particles", "stars.txt", "--every", 4, "--step")
    assert "warning" not in ascf(*words, 0.04).stderr
    assert "could not follow" in ascf(*words, 1).stderr
