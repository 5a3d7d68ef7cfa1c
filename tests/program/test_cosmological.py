"""Replaying a halo that grows and accelerates through a periodic box, from comoving snapshots.

The halo is a sphere whose mass and path are known at all times. The true orbits are
integrated in the box's own comoving coordinates, and so share no equation with the replay.
"""

from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from support import read_table, snapshot, vectors

G, H, MATTER, BOX, SCALE = 43009.1727, 0.7, 0.3, 5000.0, 20.0
H0, LAMBDA = 0.1 * H, 1 - MATTER
UNITS = {
    "UnitLength_in_cm": 3.0856775814913673e21,
    "UnitMass_in_g": 1.988409870698051e43,
    "UnitVelocity_in_cm_per_s": 1e5,
}
RATE = 1.5 * H0 * np.sqrt(LAMBDA)
EPOCHS = np.geomspace(0.5, 1, 25)
CUT = ("--cut-radius", 1400, "--type", 1)
EXACT_BASIS = ("--basis", f"hernquist,scale={SCALE}", "--nmax", 0, "--lmax", 0)


def age(a):
    return np.arcsinh(np.sqrt(LAMBDA / MATTER) * a**1.5) / RATE


def expansion(t):
    """a and H."""
    a = (np.sqrt(MATTER / LAMBDA) * np.sinh(RATE * t)) ** (2 / 3)
    return a, H0 * np.sqrt(MATTER / a**3 + LAMBDA)


START, END = age(EPOCHS[0]), age(1.0)


def mass(t):
    return 130 * (t / END) ** 0.8


def path(t):
    """The halo's comoving place in kpc, and its rate of change. It crosses two faces of the box."""
    s = t - START
    place = [6500 + 300 * s + 8 * s**2, 300 - 200 * s + 250 * np.sin(0.6 * s), 900 + s**3]
    return np.array(place), np.array([300 + 16 * s, -200 + 150 * np.cos(0.6 * s), 3 * s**2])


class Hernquist:
    """For EXACT_BASIS, whose one function has its shape. That leaves only the frame's errors."""

    def __init__(self, count=2000):
        """Shells of equal mass out to 30 scale lengths, each of a mirrored pair of particles."""
        share = (np.arange(count // 2) + 0.5) / (count // 2) * 30 / 31
        share = np.sqrt(share * 30 / 31)
        direction = np.random.default_rng(3).normal(size=(count // 2, 3))
        stretch = SCALE * share / (1 - share) / np.linalg.norm(direction, axis=1)
        half = direction * stretch[:, None]
        self.x = np.vstack([half, -half])
        # The function is the whole sphere. Its coefficient weighs each shell by its potential.
        self.share = 1 / (3 * np.mean(SCALE / (SCALE + np.linalg.norm(self.x, axis=1))))

    def enclosed(self, r):
        return r**2 / (r + SCALE) ** 2


class QuietPlummer:
    """A sample with next to no noise, whatever the basis."""

    def __init__(self, count=24000):
        """Mirrored pairs at even steps of the enclosed mass, out to 45 scale lengths. Each 24
        neighbouring pairs lie towards the corners of a snub cube that is turned at random. It is
        the one over which every harmonic from l = 1 to 7 sums to zero."""
        self.share = self.enclosed(45 * SCALE)
        inside = (np.arange(count // 2) + 0.5) / (count // 2) * self.share
        corners = Rotation.create_group("O").apply(np.sqrt(np.roots([105, -105, 21, -1])))
        turns = Rotation.random(count // 48, random_state=3).as_matrix()
        direction = np.einsum("nij,kj->nki", turns, corners).reshape(-1, 3)
        half = direction * (SCALE / np.sqrt(inside ** (-2 / 3) - 1))[:, None]
        self.x = np.vstack([half, -half])

    def enclosed(self, r):
        return r**3 / (r**2 + SCALE**2) ** 1.5


HERNQUIST = Hernquist()
STARS = np.array([[30, 0, 0, 0, 150, 20], [0, 42, 0, -90, 0, 40], [0, 10, 25, 170, 30, 0.0]])


def comoving_start(star):
    (a, hubble), (place, speed) = expansion(START), path(START)
    return [*(place + star[:3] / a), *(speed + (star[3:] - hubble * star[:3]) / a)]


@cache
def solution(halo, number):
    """x'' + 2 H x' = g / a, where g is the pull of the halo less that of the mean density."""

    def rates(t, y):
        a, hubble = expansion(t)
        r = a * (y[:3] - path(t)[0])
        distance = np.linalg.norm(r)
        inside = mass(t) * halo.enclosed(distance)
        pull = r * (0.5 * MATTER * H0**2 / a**3 - G * inside / distance**3)
        return [*y[3:], *(pull / a - 2 * hubble * y[3:])]

    first = comoving_start(STARS[number])
    return solve_ivp(rates, (START, END), first, "DOP853", dense_output=True, rtol=1e-11).sol


def true_orbits(halo, times):
    """Physical positions about the halo, as (time, star, axis)."""
    comoving = np.array([solution(halo, number)(times)[:3] for number in range(len(STARS))])
    return (expansion(times)[0] * (comoving - path(times)[0])).transpose(2, 0, 1)


def write_series(halo, epochs=EPOCHS, shuffle_ids=False):
    """The halo as type 1, and in the first snapshot the stars as type 4."""
    names = []
    for number, a in enumerate(epochs):
        t = age(a)
        place, speed = path(t)
        x, v = place + halo.x / a, speed - expansion(t)[1] * halo.x / a
        ids = np.random.default_rng(number * shuffle_ids).permutation(len(x))
        stars = np.array([comoving_start(star) for star in STARS]) if number == 0 else []
        names.append(f"snap_{number:03}.hdf5")
        with h5py.File(names[-1], "w") as file:
            file.create_group("Header").attrs.update(
                NumPart_ThisFile=[0, len(x), 0, 0, len(stars), 0],
                MassTable=[0, H * mass(t) * halo.share / len(x), 0, 0, 1e-9, 0],
                Time=a,
                Redshift=1 / a - 1,
                Omega0=MATTER,
                OmegaLambda=LAMBDA,
                HubbleParam=H,
                BoxSize=BOX,
                **UNITS,
            )
            kinds = {1: (x, v)} | ({4: (stars[:, :3], stars[:, 3:])} if number == 0 else {})
            for kind, (where, rate) in kinds.items():
                file[f"PartType{kind}/Coordinates"] = H * where % BOX
                file[f"PartType{kind}/Velocities"] = np.sqrt(a) * rate
                file[f"PartType{kind}/ParticleIDs"] = ids if kind == 1 else [90001, 90002, 90003]
    return names


def near(a):
    """A rough place of the halo, as a user would give it."""
    return ",".join(f"{x:.0f}" for x in (H * path(age(a))[0] + 40) % BOX)


def worst_miss(halo, table):
    """Over all stars and times, as a share of the star's distance from the centre."""
    times = table["time"][:: len(STARS)].clip(START, END)
    found = vectors(table, "").reshape(len(times), len(STARS), 3)
    true = true_orbits(halo, times)
    return (np.linalg.norm(found - true, axis=2) / np.linalg.norm(true, axis=2)).max()


def test_orbits_come_back_within_one_per_cent_over_ten_periods(ascf):
    """With the default basis and orders."""
    halo = QuietPlummer()
    for orbit in true_orbits(halo, np.linspace(START, END, 2000)).swapaxes(0, 1):
        unit = orbit / np.linalg.norm(orbit, axis=1)[:, None]
        assert np.arccos((unit[1:] * unit[:-1]).sum(axis=1)).sum() > 10 * 2 * np.pi
    names = write_series(halo)
    names.insert(0, names.pop(10))  # The halo is followed both ways from the first that is named.
    words = ("--cut-centre", near(EPOCHS[10]), "--centre", "track", *CUT)
    assert "warning" not in ascf("expand", *names, *words, "-o", "c.hdf5").stderr
    with h5py.File("c.hdf5") as file:
        np.testing.assert_allclose(file["halo/time"], age(EPOCHS), rtol=1e-12)
        np.testing.assert_array_equal(file["halo/scale_factor"], EPOCHS)
        moved = file["halo/origin"][:] - [path(t)[0] for t in age(EPOCHS)]
        np.testing.assert_allclose(moved - moved[0], 0, atol=1e-3)
    done = ascf("orbits", "c.hdf5", "--particles", "snap_000.hdf5", "--type", 4)
    assert "could not follow" not in done.stderr
    miss = worst_miss(halo, read_table(done.stdout))
    print(f"worst miss: {miss:.1e}")
    assert miss < 0.01


@pytest.mark.thorough
def test_a_table_of_centres_and_each_term_of_the_frame(ascf):
    names = write_series(HERNQUIST)
    rows = [[1 / a - 1, *(H * path(age(a))[0] % BOX / 1e3)] for a in EPOCHS[::-1]]
    np.savetxt("centres.txt", rows, header="redshift x[cMpc/h] y[cMpc/h] z[cMpc/h]")
    ascf("expand", *names, "--centres", "centres.txt", *CUT, *EXACT_BASIS, "-o", "c.hdf5")
    np.savetxt("stars.txt", STARS)
    choices = (), ("--frame-terms=centre",), ("--frame-terms=cosmological",)
    misses = [
        worst_miss(HERNQUIST, ascf.table("orbits", "c.hdf5", "--particles", "stars.txt", *words))
        for words in (*choices, ("--interpolation=linear",))
    ]
    print("all, centre only, cosmological only, linear:", misses)
    assert max(misses[0], misses[3]) < 0.007
    assert min(misses[1:3]) > 0.01

    np.savetxt("late.txt", STARS, header="redshift = 0.25\nx y z vx vy vz")
    assert ascf.table("orbits", "c.hdf5", "--particles", "late.txt")["time"][0] == pytest.approx(
        age(0.8)
    )

    cut = {"cut_centre": (H * path(START)[0] % BOX).tolist(), "cut_radius": 200}  # It only selects.
    config = {
        "units": "galactic",
        "components": [{"tracer": True, "particles": {"file": "snap_000.hdf5", "type": 4, **cut}}],
        "external": [{"model": "recorded", "file": "c.hdf5"}],
        "time": {"start": START, "end": END, "step": (END - START) / 12000},
        "output": {"coefficients_every": END, "profiles": False},
    }
    ascf.run(config)
    true = true_orbits(HERNQUIST, np.array([END]))[0]
    miss = np.linalg.norm(snapshot("out").x - true, axis=1) / np.linalg.norm(true, axis=1)
    print("tracers:", miss)
    assert miss.max() < 0.01


@pytest.mark.thorough
def test_a_halo_is_found_by_its_velocity_on_any_number_of_ranks(ascf):
    names = write_series(HERNQUIST, EPOCHS[:9:2], shuffle_ids=True)
    words = ("expand", *names, "--cut-centre", near(0.5), "--centre", "track", *CUT, *EXACT_BASIS)
    assert "where its velocity leads" in ascf(*words, "-o", "one.hdf5").stderr
    ascf(*words, "-o", "three.hdf5", ranks=3)
    assert Path("one.hdf5").read_bytes() == Path("three.hdf5").read_bytes()
    with h5py.File("one.hdf5") as file:
        moved = file["halo/origin"][:] - [path(t)[0] for t in age(EPOCHS[:9:2])]
    np.testing.assert_allclose(moved - moved[0], 0, atol=1e-3)
