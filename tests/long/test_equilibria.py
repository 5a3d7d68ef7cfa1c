"""Isolated spheres keep their energy, angular momentum and profile."""

import numpy as np
import pytest

from support import CONFIGS, halo, rms, vectors

SHARES = (1, 10, 25, 50, 75, 90)


def drift_in_sigmas(table, count, axes=None):
    """How far the mass within each first Lagrangian radius moves, over the binomial noise."""
    radii = np.array([table[f"halo.r{share}"] for share in SHARES])
    share = np.array(SHARES)[:, None] / 100
    slope = np.gradient(np.log(share / (1 - share))[:, 0], np.log(radii[:, 0]))[:, None]
    change = np.log(radii / radii[:, :1]) * slope * np.sqrt(count * share * (1 - share) / 2)
    if axes is not None:
        axes.plot(table["time"], (radii / radii[:, :1]).T, label=[f"{s}%" for s in SHARES])
    return abs(change).max(), abs(radii / radii[:, :1] - 1).max()


def test_plummer_and_nfw(ascf, picture):
    errors = []
    for step in (0.02, 0.01):
        table = ascf.run(
            halo(1e5, step=step, end=50, nmax=10, lmax=6),
            f"out{step}",
            output__coefficients_every=0.2,
            ranks=2,
        )
        errors.append(table["energy_error"])
        spin = abs(vectors(table, "l") - vectors(table, "l")[0]).max()
        print(
            f"Plummer, step {step}: energy {abs(errors[-1]).max():.1e}, angular momentum {spin:.1e}"
        )
        picture[0].plot(table["time"], errors[-1], label=f"step {step}")
        assert abs(errors[-1]).max() < 1e-6
        assert spin < 2e-9
    config = halo(1e5, step=0.02, end=50, nmax=10, lmax=6, forces={"precision": "double"})
    doubles = ascf.run(config, "doubles", output__coefficients_every=0.2, ranks=2)
    mixed, double = abs(errors[0]).max(), abs(doubles["energy_error"]).max()
    print(f"in double precision: energy {double:.2e}, against {mixed:.2e}")
    assert abs(vectors(doubles, "l") - vectors(doubles, "l")[0]).max() < 1e-15
    assert mixed < 1.05 * double
    print(f"halving the step divides the rms error by {rms(errors[0]) / rms(errors[1]):.2f}")
    assert rms(errors[0]) / rms(errors[1]) == pytest.approx(4, rel=0.1)
    picture[0].set(title="Plummer sphere", xlabel="time", ylabel="relative energy error")
    picture[0].legend()

    count = 2e5
    start = ascf.run(CONFIGS / "nfw.yaml", "start", time__end=0, halo__particles__count=count)
    mass = start["halo.bound_mass"][0]
    dynamical = np.sqrt(start["halo.r50"][0] ** 3 / (start["G"][0] * mass / 2))
    table = ascf.run(
        CONFIGS / "nfw.yaml", "nfw", time__end=10 * dynamical, halo__particles__count=count, ranks=2
    )
    sigmas, change = drift_in_sigmas(table, count, picture[1])
    print(
        f"NFW, ten dynamical times of {dynamical:.3f}: "
        f"radii within {change:.1%}, {sigmas:.1f} sigma"
    )
    picture[1].set(
        title="NFW, no basis settings", xlabel="time", ylabel="Lagrangian radius / its first"
    )
    picture[1].legend(ncols=3, fontsize="small")
    assert sigmas < 4.5


@pytest.mark.parametrize(("model", "step"), [("hernquist", 0.02), ("isochrone", 0.05)])
def test_lagrangian_radii_stay_within_the_sampling_noise(ascf, model, step):
    table = ascf.run(
        halo(1e5, model, step, 50, nmax=10, lmax=6), output__coefficients_every=1, ranks=2
    )
    sigmas, change = drift_in_sigmas(table, 1e5)
    print(f"{model}: radii within {change:.1%}, {sigmas:.1f} sigma")
    assert sigmas < 4.5
