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
        f"changes of the radii: {changes}; speed off by {miss:.1e}; "
        f"momentum drift {moving['momentum_drift'].max():.1e}"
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


def radial_actions(p, r, potential, chosen):
    energy = (p.v[chosen] ** 2).sum(axis=1) / 2 + np.interp(p.r[chosen], r, potential)
    momentum = np.linalg.norm(np.cross(p.x[chosen], p.v[chosen]), axis=1)
    squared = 2 * (energy[:, None] - potential) - (momentum[:, None] / r) ** 2
    return np.sqrt(squared.clip(0)) @ np.gradient(r) / np.pi


def actions_before_and_after(ascf, freeze, count):
    hole = {"model": "point-mass", "mass": 0.5, "softening": 0.2, "grow": [0, 200]}
    config = halo(count, step=0.02, end=200, nmax=16, lmax=0, external=[hole])
    config["forces"] = {"precision": "double"}  # So that each angular momentum is kept exactly.
    ascf.run(config, freeze, output__coefficients_every=20, halo__basis__freeze=freeze, ranks=2)
    before, after = snapshot(f"{freeze}/snapshot_0000.hdf5"), snapshot(freeze)
    energy = (before.v**2).sum(axis=1) / 2 - 1 / np.hypot(1, before.r)
    chosen = np.flatnonzero(energy < -0.35)[:3000]
    assert np.median(after.r[chosen]) < 0.7 * np.median(before.r[chosen])
    np.testing.assert_allclose(np.cross(after.x, after.v), np.cross(before.x, before.v), atol=1e-10)
    actions = []
    for p, mass in ((before, 0), (after, 0.5)):
        radii = np.geomspace(1e-3, 300, 6000)
        own = ascf.field(freeze, np.outer(radii, [1, 0, 0]), "--time", p.time)["potential"]
        actions.append(radial_actions(p, radii, own - mass / np.hypot(radii, 0.2), chosen))
    return actions


def growing_mass(ascf, axes):
    """A live halo's noise scatters each action, so only a frozen one can keep them one by one."""
    live, frozen = (
        actions_before_and_after(ascf, "none", 48000),
        actions_before_and_after(ascf, "all", 8000),
    )
    mean, each = live[1].mean() / live[0].mean() - 1, np.median(abs(frozen[1] / frozen[0] - 1))
    print(
        f"radial actions: the live mean changes by {mean:.2%}, frozen ones by a median {each:.3%}"
    )
    axes.loglog(*live, ".", ms=2, label="live halo")
    axes.loglog(*frozen, ".", ms=2, label="frozen halo")
    axes.set(title="Slow growth of a central mass", xlabel="radial action before", ylabel="after")
    axes.legend()
    assert abs(mean) < 0.005
    assert each < 0.0015


def test_a_moving_halo_and_a_growing_mass(ascf, picture):
    moving_halo(ascf, picture[0])
    growing_mass(ascf, picture[1])
