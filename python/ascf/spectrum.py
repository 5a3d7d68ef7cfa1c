"""Multichannel singular spectrum analysis (MSSA) of a series of coefficients.

Copies of every channel, each delayed by one more row, make the columns of a matrix. Its singular
vectors are the time patterns that the channels share. A steady rotation gives a pair of them with
nearly equal singular values, while noise is spread thinly over all.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import numpy as np

from .field import Field, orders_in
from .library import Array, AscfError
from .run import Coefficients, Run


class Spectrum:
    """The modes of a series, strongest first. `ascf.mssa` makes one."""

    def __init__(self, series: Coefficients, channels: Array, window: int) -> None:
        self.series, self.window = series, window
        self._changes = channels - channels.mean(axis=0)
        length = len(channels) - window + 1
        # The delayed matrix times its transpose is a sum of blocks of the rows' own products.
        products = self._changes @ self._changes.T
        covariance = sum(products[i : i + length, i : i + length] for i in range(window))
        powers, vectors = np.linalg.eigh(covariance)
        self.singular_values: Array = np.sqrt(powers[::-1].clip(0))
        self.principal_components: Array = vectors[:, ::-1].T  # (mode, time)

    def _chosen(self, modes: int | Iterable[int]) -> Array:
        return np.asarray(self.principal_components[np.atleast_1d(np.array(modes))])

    def frequencies(self, modes: Iterable[int] = (0, 1)) -> Array:
        """The angular frequencies in these modes, from how one row's delay turns them.

        A pattern with m arms turns at the frequency over m.
        """
        chosen = self._chosen(modes).T
        # The mean of a broken number of turns leaves an offset, which would slow them in the fit.
        before, after = (rows - rows.mean(axis=0) for rows in (chosen[:-1], chosen[1:]))
        delay = np.linalg.lstsq(before, after, rcond=None)[0]
        turns = np.angle(np.linalg.eigvals(delay))
        return np.asarray(np.sort(turns[turns >= 0]) / (self.series.time[1] - self.series.time[0]))

    def reconstruct(self, modes: int | Iterable[int]) -> Coefficients:
        """The part of the series that these modes make. The mean is not in it."""
        chosen = self._chosen(modes)
        length = chosen.shape[1]
        total, copies = np.zeros_like(self._changes), np.zeros(len(self._changes))
        for delay in range(self.window):
            rows = slice(delay, delay + length)
            total[rows] += chosen.T @ (chosen @ self._changes[rows])
            copies[rows] += 1
        values = (total / copies[:, None]).reshape(self.series.values.shape)
        return dataclasses.replace(self.series, values=values, variance=None)


def _coefficients_of(field: Field) -> Coefficients:
    if not field.has_all_terms:
        raise AscfError("give the whole field, and choose its terms with `l` and `m`")
    source = field._current_source()
    return Run(source.path).coefficients(field.parts[0].name)


def mssa(
    series: Coefficients | Field,
    window: int | None = None,
    l: int | Iterable[int] | None = None,
    m: int | Iterable[int] | None = None,
) -> Spectrum:
    """Analyses all terms, or those of some l and |m|. The window is in rows, by default half.

    The channels are not rescaled, since their squares are all energies already. Of a field, such
    as one from `ascf.expand`, it takes the first component's coefficients.
    """
    if isinstance(series, Field):
        series = _coefficients_of(series)
    rows, steps = len(series.time), np.diff(series.time)
    if rows < 4 or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        raise AscfError("MSSA needs four or more evenly spaced rows; series[a:b] picks some")
    if (series.epoch != series.epoch[0]).any():
        raise AscfError(
            "the basis was refitted during this series; pick rows of one epoch with series[a:b], "
            "or run with basis.refit: false"
        )
    window = rows // 2 if window is None else window
    if not 1 <= window < rows:
        raise AscfError(f"the window must be from 1 to {rows - 1} rows")
    kept = np.ones(series.values.shape[2], dtype=bool)
    for orders, wanted, name in zip(series.orders(), (l, m), "lm"):
        if wanted is not None:
            kept &= np.isin(abs(orders), orders_in(wanted, name))
    if not kept.any():
        raise AscfError("the series has no such terms")
    return Spectrum(series, (series.values * kept).reshape(rows, -1), window)
