"""Zang's mode of the Mestel disc, and a warm disc that has none."""

import h5py
import numpy as np
import pytest

from support import CONFIGS, assert_healthy


def zang(ascf, count, nmax, axes=None):
    name = f"zang-{count}-{nmax}"
    ascf.run(
        CONFIGS / "zang-disc.yaml",
        name,
        disc__particles__count=count,
        disc__basis__nmax=nmax,
        ranks=2,
    )
    assert_healthy(name)
    fit = ascf.json("growth", name, "--m", 2, "--from", 40)
    print(
        f"N {count:.1e}, nmax {nmax}: "
        f"pattern speed {fit['pattern_speed']:.4f} +- {fit['pattern_speed_error']:.4f}, "
        f"growth rate {fit['growth_rate']:.4f} +- {fit['growth_rate_error']:.4f}"
    )
    if axes:
        with h5py.File(f"{name}/coefficients.hdf5") as file:
            time, amplitude = (
                file["disc/time"][:],
                np.linalg.norm(file["disc/coefficients"][:], axis=(1, 2)),
            )
        axes.semilogy(time, amplitude, label="N-body")
        axes.semilogy(
            time,
            amplitude[-1] * np.exp(0.127 * (time - time[-1])),
            "k:",
            label="linear theory's slope",
        )
        axes.set(title="Zang's disc", xlabel="time", ylabel="amplitude of m = 2")
        axes.legend()
    return np.array([fit["pattern_speed"] / 0.439 - 1, fit["growth_rate"] / 0.127 - 1])


def test_zangs_mode_and_a_warm_disc(ascf, picture):
    best = zang(ascf, 1.2e6, 24, picture[0])
    by_count = [zang(ascf, count, 24) for count in (7.5e4, 3e5)]
    by_order = [zang(ascf, 1.2e6, nmax) for nmax in (6, 12)]
    assert abs(best[0]) < 0.01
    assert abs(best[1]) < 0.02  # The fit's own error is 1.6%.
    assert np.linalg.norm(best) < min(np.linalg.norm(by_count[0]), np.linalg.norm(by_order[0]))

    table = ascf.run(CONFIGS / "warm-disc.yaml", "warm", ranks=2)
    assert_healthy("warm")
    shares = (10, 25, 50, 75, 90)
    radii = np.array([table[f"disc.r{share}"] / table[f"disc.r{share}"][0] for share in shares])
    print(
        f"warm disc: radii within {abs(radii - 1).max():.1%}, "
        f"energy {abs(table['energy_error']).max():.1e}, "
        f"angular momentum {abs(table['lz'] / table['lz'][0] - 1).max():.1e}"
    )
    picture[1].plot(table["time"], radii.T, label=[f"{share}%" for share in shares], lw=1)
    picture[1].set(
        title="A warm exponential disc", xlabel="time", ylabel="Lagrangian radius / its first"
    )
    picture[1].legend(ncols=3, fontsize="small")
    assert abs(radii - 1).max() < 0.03
    assert abs(table["energy_error"]).max() < 6e-7
    assert table["lz"] == pytest.approx(table["lz"][0], rel=1e-8)
    doubles = ascf.run(CONFIGS / "warm-disc.yaml", "doubles", forces__precision="double", ranks=2)
    assert doubles["lz"] == pytest.approx(doubles["lz"][0], rel=1e-13)
