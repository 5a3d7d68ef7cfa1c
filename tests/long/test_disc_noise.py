"""A million particles of a thick disc give its force to about 1%, and its vertical force to 2%."""

import pytest

from discs import Exponential, MiyamotoNagai, errors, sample
from support import vectors, write_snapshot

DISCS = {  # Each with the bound on its force's error.
    "Miyamoto-Nagai 0.03": (MiyamotoNagai(0.03), 0.011),
    "Miyamoto-Nagai 0.1": (MiyamotoNagai(0.1), 0.01),
    "Miyamoto-Nagai 0.3": (MiyamotoNagai(0.3), 0.01),
    "sech2": (Exponential(0.1, "sech2"), 0.01),
    "exponential": (Exponential(0.1, "exponential"), 0.01),
}


@pytest.mark.parametrize("name", DISCS)
def test_the_noise_of_a_million_particles(ascf, name):
    disc, bound = DISCS[name]
    x, m = sample(disc, 1_000_000)
    ascf("expand", write_snapshot("disc.hdf5", x, 0 * x, m), "-o", "c.hdf5")
    points = sample(disc, 1500, seed=2)[0]
    found = vectors(ascf.field("c.hdf5", points), "a")
    whole, vertical = errors(found, disc.acceleration(points))
    print(f"{name}: {whole:.2%}, and {vertical:.2%} for the vertical force")
    assert vertical < 0.02
    assert whole < bound
