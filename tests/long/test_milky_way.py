"""The Large Magellanic Cloud sets the inner Milky Way moving, and leaves a wake."""

import numpy as np
from scipy.spatial import cKDTree

from support import CONFIGS, assert_healthy, snapshot, vectors


def reflex_motion(stars, centre, axes):
    """The speed of the stars beyond 100 kpc, as seen from those within 15."""
    r = np.linalg.norm(stars.x - centre, axis=1)
    inner = stars.v[r < 15].mean(axis=0)
    edges = np.geomspace(10, 200, 11)
    shells = [stars.v[(r > a) & (r < b)].mean(axis=0) - inner for a, b in zip(edges, edges[1:])]
    axes.plot(np.sqrt(edges[1:] * edges[:-1]), shells, label=["x", "y", "z"])
    axes.set(title="Reflex motion of the stars", xlabel="radius, kpc", ylabel="mean velocity, km/s")
    axes.legend()
    return stars.v[r > 100].mean(axis=0) - inner


def excess_density(x, points, reach):
    """The count within `reach` of each point, over that of the halo's monopole and dipole alone.

    The dipole is the inner halo's shift against the outer. Turning the particles about the centre
    takes out all else."""
    chance = np.random.default_rng(1)
    r = np.linalg.norm(x, axis=1)
    shell = (r / 10).astype(int)
    dipole = np.array([3 * np.bincount(shell, n) for n in x.T / r]).T
    dipole /= np.bincount(shell).clip(1)[:, None]
    turned = chance.normal(size=x.shape)
    turned /= np.linalg.norm(turned, axis=1)[:, None]
    weight = 1 + (dipole[shell] * turned).sum(axis=1)
    smooth = cKDTree(turned * r[:, None]).query_ball_point(points, reach)
    found = cKDTree(x).query_ball_point(points, reach, return_length=True)
    return found / np.array([weight[near].sum() for near in smooth]) - 1


def wake(halo, centre, orbit, axes):
    """The mean excess along the Cloud's past path, from 60 to 160 kpc."""
    side = np.linspace(-180, 180, 46)
    plane = np.stack(np.meshgrid(side, side, [0]), axis=-1).reshape(-1, 3)[:, [2, 0, 1]]
    path = orbit[abs(np.linalg.norm(orbit, axis=1) - 110) < 50]
    excess = excess_density(halo.x - centre, np.vstack([plane, path]), 20)
    shown = excess[: len(plane)].reshape(len(side), -1)
    image = axes.pcolormesh(side, side, shown, cmap="RdBu_r", vmin=-0.4, vmax=0.4)
    axes.figure.colorbar(image, ax=axes)
    axes.plot(*orbit[:, 1:].T, "k", lw=1)
    axes.set(
        title="Wake, and the Cloud's path",
        xlabel="y, kpc",
        ylabel="z, kpc",
        aspect=1,
        xlim=(-180, 180),
    )
    return excess[len(plane) :].mean()


def test_the_reflex_motion_and_the_wake(ascf, picture):
    table = ascf.run(CONFIGS / "milky-way-lmc.yaml", ranks=2)
    assert_healthy("out")
    centre = vectors(table, "halo.")
    reflex = reflex_motion(snapshot("out", 3), centre[-1], picture[0])
    excess = wake(snapshot("out"), centre[-1], vectors(table, "lmc.") - centre, picture[1])
    moving = np.gradient(centre, table["time"], axis=0)[-3:].mean(axis=0)
    energy = abs(table["energy_error"]).max()
    print(f"energy error {energy:.1e}; reflex {np.linalg.norm(reflex):.0f} km/s; wake {excess:.0%}")
    assert energy < 6e-5
    assert np.linalg.norm(vectors(table, "lmc.")[-1] - centre[-1] - [-1.1, -41.1, -27.9]) < 1
    velocity = vectors(table, "lmc.v")[-1] - vectors(table, "halo.v")[-1]
    assert np.linalg.norm(velocity - [-57, -226, 221]) < 5
    assert reflex @ moving < -0.8 * np.linalg.norm(reflex) * np.linalg.norm(moving)
    assert 0.5 < np.linalg.norm(reflex) / np.linalg.norm(moving) < 1.2
    assert excess > 0.25
