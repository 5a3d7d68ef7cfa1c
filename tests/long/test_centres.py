"""A moving halo is as good as one at rest, and a slowly grown mass leaves the actions alone."""

import numpy as np

from support import halo, snapshot, vectors

SHARES = (1, 10, 25, 50, 75, 90)


def moving_halo(ascf, axes):
    dispersion, half_mass = 6**-0.5, 1 + np.sqrt(2)  # Hernquist's, in three dimensions.
    config = halo(
        1e5,
        "hernquist",
        0.025,
        20 * half_mass / dispersion,
        nmax=10,
        lmax=4,
        output={"coefficients_every": 1},
    )
    rest = ascf.run(config, "rest", halo__centre="track", ranks=2)
    moving = ascf.run(
        config,
        "moving",
        halo__centre="track",
        halo__particles__velocity=f"[{dispersion}, 0, 0]",
        ranks=2,
    )
    fixed = ascf.run(config, "fixed", ranks=2)
    changes = {}
    for name, table in (("fixed", fixed), ("at rest", rest), ("moving", moving)):
        radii = np.array([table[f"halo.r{share}"] for share in SHARES])
        changes[name] = abs(radii[:, -20:].mean(axis=1) / radii[:, :20].mean(axis=1) - 1).max()
        axes.plot(table["time"], radii[1] / radii[1, 0], label=name, lw=1)
    speed = np.polyfit(moving["time"], vectors(moving, "halo."), 1)[0]
    miss = np.linalg.norm(speed - [dispersion, 0, 0]) / dispersion
    print(
        f"changes of the radii: {changes}; speed off by {miss:.1e}; momentum drift {moving['momentum_drift'].max():.1e}"
    )
    axes.set(
        title="A halo at its own velocity dispersion",
        xlabel="time",
        ylabel="10% radius / its first",
    )
    axes.legend()
    assert changes["moving"] < max(1.5 * changes["at rest"], 0.01)
    assert changes["moving"] < 0.03
    assert miss < 2e-3


def radial_actions(p, potential, chosen):
    r = np.geomspace(1e-3, 300, 6000)
    energy = (p.v[chosen] ** 2).sum(axis=1) / 2 + potential(p.r[chosen])
    momentum = np.linalg.norm(np.cross(p.x[chosen], p.v[chosen]), axis=1)
    squared = 2 * (energy[:, None] - potential(r)) - (momentum[:, None] / r) ** 2
    return np.sqrt(squared.clip(0)) @ np.gradient(r) / np.pi


def growing_mass(ascf, axes):
    hole = {"model": "point-mass", "mass": 0.5, "softening": 0.2, "grow": [0, 200]}
    ascf.run(
        halo(48000, step=0.02, end=200, nmax=16, lmax=0, external=[hole]),
        "grown",
        output__coefficients_every=20,
        ranks=2,
    )
    before, after = snapshot("grown/snapshot_0000.hdf5"), snapshot("grown")
    chosen = np.flatnonzero((before.v**2).sum(axis=1) / 2 - 1 / np.hypot(1, before.r) < -0.35)[
        :1000
    ]
    actions = []
    for p, mass in ((before, 0), (after, 0.5)):
        radii = np.geomspace(1e-3, 300, 3000)
        own = ascf.field("grown", np.outer(radii, [1, 0, 0]), "--time", p.time)["potential"]
        total = own - mass / np.hypot(radii, 0.2)
        actions.append(
            radial_actions(
                p, lambda r, total=total, radii=radii: np.interp(r, radii, total), chosen
            )
        )
    change = np.median(abs(actions[1] / actions[0] - 1))
    shrinkage = np.median(after.r[chosen]) / np.median(before.r[chosen])
    print(
        f"the radial actions change by a median {change:.2%}, while the radii shrink to {shrinkage:.2f}"
    )
    axes.loglog(*actions, ".", ms=2)
    axes.set(title="Slow growth of a central mass", xlabel="radial action before", ylabel="after")
    assert shrinkage < 0.6
    assert change < 0.02
    np.testing.assert_allclose(np.cross(after.x, after.v), np.cross(before.x, before.v), atol=1e-10)


def test_a_moving_halo_and_a_growing_mass(ascf, picture):
    moving_halo(ascf, picture[0])
    growing_mass(ascf, picture[1])
