"""Measuring the shape of particles, with numpy alone."""

import numpy as np

SHARES = (0.1, 0.5, 0.75)


def shape(x, share, inner=0.0):
    """b/a, c/a and the axes, as columns, of the ellipsoid that holds this share of equal masses.

    The window is iterated to the shape of the reduced inertia tensor of what is in it. With
    `inner` it is a shell.
    """
    axes, lengths = np.eye(3), np.ones(3)
    for _ in range(60):
        m2 = np.square(x @ axes / lengths).sum(axis=1)
        low, high = np.quantile(m2, [inner, share])
        chosen = (m2 >= low) & (m2 <= high)
        values, vectors = np.linalg.eigh(x[chosen].T @ (x[chosen] / m2[chosen, None]))
        before, axes, lengths = lengths, vectors[:, ::-1], np.sqrt(values[::-1] / values[-1])
        if abs(lengths - before).max() < 2e-4:
            break
    return lengths[1], lengths[2], axes


def axis_ratios(x):
    """b/a and c/a at r10, r50 and r75."""
    return np.array([shape(x, share)[:2] for share in SHARES])
