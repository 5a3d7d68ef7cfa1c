"""Force errors of fitted bases on a million particles, against each halo's own l <= 6 field."""

import numpy as np
from scipy import integrate, interpolate, special

from support import rms, vectors, write_snapshot

LMAX = 6
HALOES = {  # A model, and its density.
    "Einasto": ("einasto", lambda r: np.exp(-2 / 0.17 * (r**0.17 - 1))),
    "NFW": ("nfw,cutoff=15", lambda r: np.exp(-((r / 15) ** 2)) / (r * (1 + r) ** 2)),
    "gamma 1.5": ("dehnen,gamma=1.5", lambda r: r**-1.5 * (1 + r) ** -2.5),
    "cored": (
        "alpha-beta-gamma,alpha=2,beta=3,gamma=0,cutoff=15",
        lambda r: np.exp(-((r / 15) ** 2)) * (1 + r**2) ** -1.5,
    ),
}


def harmonics(x):
    height, azimuth = x[..., 2] / np.linalg.norm(x, axis=-1), np.arctan2(x[..., 1], x[..., 0])
    for l in range(LMAX + 1):
        for m in range(-l, l + 1):
            k = abs(m)
            norm = (
                (2 if m else 1)
                * (2 * l + 1)
                / (4 * np.pi)
                * special.factorial(l - k)
                / special.factorial(l + k)
            )
            yield (
                l,
                np.sqrt(norm)
                * special.lpmv(k, l, height)
                * (np.cos if m >= 0 else np.sin)(k * azimuth),
            )


def true_force(density, points):
    """By quadrature of the multipole integrals, for a total mass of 1."""
    log_r = np.arange(-16, 16, 0.01)
    r = np.exp(log_r)
    heights, weights = np.polynomial.legendre.leggauss(24)
    z, azimuth = np.meshgrid(heights, np.arange(24) * np.pi / 12)
    directions = np.stack(
        [np.sqrt(1 - z**2) * np.cos(azimuth), np.sqrt(1 - z**2) * np.sin(azimuth), z], axis=-1
    )
    values = density(r[:, None, None, None] * directions) * weights * np.pi / 12
    values /= integrate.trapezoid(values.sum(axis=(1, 2)) * r**3, log_r)
    splines = []
    for l, y in harmonics(directions):
        source = (values * y).sum(axis=(1, 2)) * r**2
        inner = integrate.cumulative_trapezoid(source * r ** (l + 1), dx=0.01, initial=0) / r ** (
            l + 1
        )
        outer = (
            integrate.cumulative_trapezoid((source / r**l)[::-1], dx=0.01, initial=0)[::-1] * r**l
        )
        splines.append(interpolate.CubicSpline(log_r, -4 * np.pi / (2 * l + 1) * (inner + outer)))

    def potential(x):
        return sum(
            spline(np.log(np.linalg.norm(x, axis=1))) * y
            for spline, (_, y) in zip(splines, harmonics(x))
        )

    step = 1e-5 * np.linalg.norm(points, axis=1)[:, None]
    return np.column_stack(
        [potential(points - step * e) - potential(points + step * e) for e in np.eye(3)]
    ) / (2 * step)


class Trial:
    def __init__(self, ascf, halo, axes=(1, 1, 0.7), lopsided=0.0):
        model, density = HALOES[halo]

        def tilt(x):
            return 1 + lopsided * x[..., 0] / (np.linalg.norm(x, axis=-1) + 1)

        p = ascf.ics({"model": model, "count": 1e6, "stretch": axes}, ranks=2)
        write_snapshot("halo.hdf5", p.x, p.v, p.m * tilt(p.x))
        self.ascf, self.points = ascf, p.x[:20000]
        self.force = true_force(
            lambda x: density(np.linalg.norm(x / axes, axis=-1)) * tilt(x), self.points
        )
        self.half_mass = np.median(p.r)

    def error(self, basis, nmax):
        """The mass-weighted rms of the relative error."""
        self.ascf(
            "expand",
            "halo.hdf5",
            "--basis",
            basis,
            "--nmax",
            nmax,
            "--accuracy",
            1e-5,
            "-o",
            "c.hdf5",
            "--force",
        )
        found = vectors(self.ascf.field("c.hdf5", self.points), "a")
        return rms(np.linalg.norm(found - self.force, axis=1) / np.linalg.norm(self.force, axis=1))


def draw_bars(axes, rows, labels, title):
    for i, label in enumerate(labels):
        width = 0.8 / len(labels)
        axes.bar(
            np.arange(len(rows)) + (i + 0.5) * width - 0.4,
            [row[i] for row in rows.values()],
            width,
            label=label,
        )
    axes.set_xticks(range(len(rows)), list(rows))
    axes.set(title=title, ylabel="rms force error")
    axes.legend(fontsize="small")
    for name, row in rows.items():
        print(name, *(f"{label}: {value:.2e}" for label, value in zip(labels, row)), sep="  ")


def test_fitted_bases(ascf, picture):
    against = {}
    for halo in HALOES:
        trial = Trial(ascf, halo)
        best = min(
            trial.error(f"hernquist,scale={trial.half_mass * 2 ** (k / 2)}", 10)
            for k in range(-6, 1)
        )
        against[halo] = (trial.error("auto", 4), best)
    draw_bars(picture[0], against, ("auto, nmax 4", "best Hernquist, nmax 10"), "Flattened to 0.7")

    seeds = {}
    shapes = {
        "flattened": ("NFW",),
        "triaxial": ("NFW", (1, 0.8, 0.6)),
        "lopsided": ("NFW", (1, 1, 1), 0.3),
        "cored": ("cored",),
    }
    cases = [(seed, nmax) for nmax in (4, 10) for seed in ("stratified", "regular")]
    for name, shape in shapes.items():
        trial = Trial(ascf, *shape)
        seeds[name] = [trial.error(f"auto,multipoles={seed}", nmax) for seed, nmax in cases]
    draw_bars(
        picture[1],
        seeds,
        [f"{seed}, nmax {nmax}" for seed, nmax in cases],
        "The two kinds of multipoles",
    )

    for seed in ("stratified", "regular"):
        particles = {"model": "nfw", "cutoff": 15, "count": 1e5, "stretch": [1, 1, 0.7]}
        config = {
            "components": [{"particles": particles, "basis": {"multipoles": seed}}],
            "time": {"step": 0.05, "end": 50},
        }
        energy = abs(ascf.run(config, seed, ranks=2)["energy_error"]).max()
        print(f"{seed}: energy error {energy:.1e}")
        assert energy < 3e-5

    assert all(ours <= min(theirs, 0.008) for ours, theirs in against.values())
    for name, errors in seeds.items():
        for nmax, stratified, regular in zip((4, 10), errors[::2], errors[1::2]):
            assert stratified < min(regular, 0.008), (name, nmax)
