"""The radial-orbit instability of the isochrone: in several bases, and as an N-body run."""

import h5py
import numpy as np
import pytest

from support import CONFIGS, assert_healthy

MODEL = "isochrone,anisotropy_radius=1"
ORDERS = (2, 4, 6, 10, 20, 40, 100)


def growth_rate(ascf, basis, nmax):
    modes = ascf.json("modes", MODEL, "--basis", basis, "--nmax", nmax, ranks=2)["modes"]
    return modes[0]["growth_rate"] if modes else 0


def test_the_mode_by_linear_response_and_by_n_body(ascf, picture):
    scale = max((1, 1.5, 2, 3, 4, 6), key=lambda a: growth_rate(ascf, f"plummer,scale={a}", 4))
    limit = growth_rate(ascf, "isochrone", 40)
    for basis in ("isochrone", "plummer,scale=20", f"plummer,scale={scale}", "auto"):
        rates = np.array(
            [growth_rate(ascf, basis, nmax) for nmax in ORDERS[: 7 if "20" in basis else 5]]
        )
        print(basis, *(f"{nmax}: {rate:.5f}" for nmax, rate in zip(ORDERS, rates)), sep="  ")
        picture[0].loglog(ORDERS[: len(rates)], abs(rates / limit - 1), "o-", label=basis)
        assert rates[-1] == pytest.approx(0.0241, rel=0.01)
    picture[0].set(
        title="Linear response", xlabel="nmax", ylabel="relative error of the growth rate"
    )
    picture[0].legend(fontsize="small")

    linear = ascf.json("modes", MODEL, "-o", "out/isochrone-mode.hdf5")["modes"][0]
    ascf.run(CONFIGS / "radial-orbit-instability.yaml", "run", ranks=2)
    assert_healthy("run")
    fit = ascf.json("growth", "run", "--l", 2, "--m", 0, "--from", 100)
    overlap = abs(np.dot(fit["coefficients"], linear["coefficients"]))
    print(
        f"N-body {fit['growth_rate']:.5f} +- {fit['growth_rate_error']:.5f}, "
        f"linear {linear['growth_rate']:.5f}, overlap {overlap:.4f}"
    )
    with h5py.File("run/coefficients.hdf5") as file:
        time, amplitude = (
            file["halo/time"][1:],
            abs(file["halo/coefficients"][1:, :, 6] @ linear["coefficients"]),
        )
    picture[1].semilogy(time, amplitude, label="N-body")
    picture[1].semilogy(
        time,
        amplitude[-1] * np.exp(linear["growth_rate"] * (time - time[-1])),
        "k:",
        label="linear theory's slope",
    )
    picture[1].set(title="The seeded mode", xlabel="time", ylabel="amplitude")
    picture[1].legend()
    assert fit["growth_rate"] == pytest.approx(linear["growth_rate"], rel=0.05)
    assert overlap > 0.999
