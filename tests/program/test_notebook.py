"""Expanding, following orbits and running simulations from Python, against closed forms."""

import os
import signal
import threading
import time as clock

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ascf as package
from ascf import AscfError, Coefficients, Simulation, expand, mssa
from ascf.units import as_setting
from support import assert_same_run, everything, halo, rms, snapshot

RADII = np.array([0.1, 1, 5])


def hernquist(mass=1.0, centre=(0, 0, 0), times=None):
    """The lowest function is the whole sphere, and a ring at r = 2 has just its coefficient."""
    ring = 2.0 * np.vstack([np.eye(3), -np.eye(3)])
    masses = [np.full(6, m / 6) for m in np.atleast_1d(mass)]
    places = [ring + point for point in np.atleast_2d(centre)]
    if times is None:
        return expand(places[0], masses[0], "hernquist", 0, 0, centre=centre)
    return expand(places, masses, "hernquist", 0, 0, centre=centre, times=times)


def test_a_fields_profiles_are_hernquists():
    field = hernquist(centre=[1, 2, 3])
    np.testing.assert_allclose(field.enclosed_mass(RADII), (RADII / (1 + RADII)) ** 2, rtol=1e-4)
    np.testing.assert_allclose(field.circular_speed(RADII), RADII**0.5 / (1 + RADII), rtol=1e-4)
    density = field.profile(RADII).density
    np.testing.assert_allclose(density, 1 / (2 * np.pi * RADII * (1 + RADII) ** 3), rtol=1e-4)
    np.testing.assert_allclose(field.tidal_tensor([2, 2, 3]), np.diag([1, -1, -1]) / 4, atol=1e-4)
    picture = field.map(2, plane="xz", pixels=4)
    assert picture.potential[1, 0] == pytest.approx(-1 / (1 + np.hypot(2, 2 / 3)), rel=1e-4)


def test_a_discs_enclosed_mass_is_kuzmins():
    field = expand([[1, 0, 0], [-1, 0, 0]], 0.5, "kuzmin", 0, 0, centre=[0, 0, 0])
    enclosed = field.enclosed_mass([1, 3, 1e3])
    np.testing.assert_allclose(enclosed[:2] / enclosed[2], 1 - np.array([2, 10]) ** -0.5, rtol=2e-3)


def test_terms_add_up_and_a_series_gives_its_changes():
    x = np.random.default_rng(1).normal(size=(300, 3)) * [1, 0.7, 0.4]
    field = expand([x, 2 * x], 1 / 300, "plummer", 3, 2, centre=[0, 0, 0], times=[0, 4])
    points = x[:5]
    parts = [field.terms(l=[0, 1]), field.terms(l=2, m=0), field.terms(l=2).terms(m=[1, 2])]
    np.testing.assert_allclose(sum(p(points).potential for p in parts), field(points).potential)
    assert np.ptp(field.terms(m=0)([[1, 0, 1], [0, -1, 1]]).potential) < 1e-14
    lowest = field.terms(l=0, nmax=0).profile(RADII).potential
    np.testing.assert_allclose(lowest / lowest[1], np.sqrt(2 / (1 + RADII**2)))
    change = field(points, 4).density - field(points, 1).density
    np.testing.assert_allclose(field(points, since=1).density, change)


def test_expand_finds_the_centre_or_warns_and_takes_quantities():
    x = np.random.default_rng(2).normal(size=(2000, 3)) + np.array([9, 0, 0])
    field = expand(x * u.pc, 50 * u.Msun, "plummer,scale=2 pc", 4, 2)
    np.testing.assert_allclose(field.centre(), [0.009, 0, 0], atol=2e-4)
    assert field.circular_speed(100 * u.pc) == pytest.approx(np.sqrt(4.301e-3 * 1e3), rel=0.02)
    with pytest.warns(UserWarning, match="far off the centre"):
        expand(x, 1, "plummer", 2, 2, centre=[0, 0, 0])
    with pytest.raises(AscfError, match="not finite"):
        expand(x * np.nan, 1)
    with pytest.raises(AscfError, match="N-body units"):
        hernquist().profile(1 * u.kpc)


TIMES = np.linspace(0, 20, 11)
STARS = np.array([[1, 0, 0, 0, 0.5, 0.1], [0, 2, 0.3, 0.08, 0, 0]])


def growing_and_moving():
    return hernquist(1 + TIMES / 40, np.outer(TIMES, [0.05, 0, 0]), TIMES)


def true_orbits():
    def rates(t, y):
        d = y[:3] - [0.05 * t, 0, 0]
        r = np.linalg.norm(d)
        return [*y[3:], *(-(1 + t / 40) * d / r / (1 + r) ** 2)]

    paths = [solve_ivp(rates, (0, 20), y, "DOP853", TIMES, rtol=1e-11, atol=1e-12).y for y in STARS]
    return np.transpose(paths, (2, 0, 1))


def test_orbits_follow_a_growing_and_moving_halo_both_ways():
    field = growing_and_moving()
    paths = field.orbits(STARS, TIMES)
    np.testing.assert_allclose(paths, true_orbits(), atol=1e-3)
    np.testing.assert_allclose(field.orbits(paths[-1], [20, 0])[-1], STARS, atol=1e-4)
    with pytest.raises(AscfError, match="covers t = 0 to 20"):
        field.orbits(STARS, [0, 21])


@pytest.mark.thorough
def test_galpy_and_gala_follow_the_same_orbits():
    from gala.dynamics import PhaseSpacePosition
    from galpy.orbit import Orbit

    field, true = growing_and_moving(), true_orbits()[:, 0, :3]
    potential = field.to_galpy_series(nmax=2)
    x, _, z, vx, vy, vz = STARS[0] - [0, 0, 0, *potential.centre(0, 1)]
    orbit = Orbit([x, vx, vy, z, vz, 0])
    orbit.integrate(TIMES, potential, method="dop853")
    by_galpy = np.column_stack([orbit.x(TIMES), orbit.y(TIMES), orbit.z(TIMES)])
    np.testing.assert_allclose(by_galpy + potential.centre(TIMES), true, atol=1e-3)
    start = PhaseSpacePosition(STARS[0, :3], STARS[0, 3:])
    by_gala = field.to_gala_series(nmax=2).integrate_orbit(start, t=np.linspace(0, 20, 4001))
    np.testing.assert_allclose(by_gala.xyz.value.T[::400], true, atol=1e-3)


@pytest.mark.thorough
def test_gala_and_galpy_get_a_lopsided_field_in_physical_units():
    x = np.random.default_rng(1).normal(size=(300, 3)) * [3, 2, 1] + np.array([0.3, 0.2, 0.1])
    times, place = np.arange(4) * u.Gyr, np.array([2, 1, 0.5])
    snapshots = [x * (1 + k / 10) * u.kpc for k in range(4)]
    field = expand(snapshots, 1e8 * u.Msun, "hernquist,scale=3", 3, 2, [0, 0, 0], times)
    ours = field(place, times[2])
    by_gala = field.to_gala_series(nmax=3).acceleration(place * u.kpc, t=times[2])
    np.testing.assert_allclose(by_gala.to_value("km2/(s2 kpc)")[:, 0], ours.acceleration, rtol=1e-4)
    where = {"phi": np.arctan2(1, 2), "t": field.times[2], "use_physical": False}
    by_galpy = field.to_galpy_series(nmax=3)(np.hypot(2, 1), 0.5, **where)
    assert by_galpy == pytest.approx(ours.potential, rel=1e-4)


@pytest.mark.agama
def test_agama_follows_the_same_orbits(tmp_path):
    agama = pytest.importorskip("agama")
    potential = agama.Potential(growing_and_moving().to_agama_series(tmp_path / "field"))
    _, path = agama.orbit(potential=potential, ic=STARS[0], time=20, trajsize=len(TIMES))
    np.testing.assert_allclose(path, true_orbits()[:, 0], atol=1e-3)


def two_galaxies():
    """The first in the settings is the last by the alphabet."""
    host = {"model": "hernquist", "mass": 1e12 * u.Msun, "scale": 20 * u.kpc}
    guest = {"model": "plummer", "mass": 1e10 * u.Msun, "scale": 3000 * u.pc}
    orbit = {"position": [100, 0, 0] * u.kpc, "velocity": [0, 100 * u.km / u.s, 0]}
    components = [
        {
            "name": name,
            "particles": {**model, **extra, "count": 1000},
            "basis": {"model": model["model"], "scale": model["scale"], "nmax": 3, "lmax": 2},
        }
        for name, model, extra in (("way", host, {}), ("cloud", guest, orbit))
    ]
    time = {"step": 5 * u.Myr, "end": 50 * u.Myr}
    output = {"coefficients_every": 10 * u.Myr}
    settings = {"units": "galactic", "components": components, "time": time, "output": output}
    with Simulation(settings, quiet=True) as simulation:
        simulation.run()
        return package.Field("out"), simulation.field()


def test_profiles_are_about_the_first_component_of_the_settings(ascf):
    for field in two_galaxies():
        assert [part.name for part in field.parts] == ["way", "cloud"]
        assert np.linalg.norm(field.centre()) < 1
        assert field.enclosed_mass(20 * u.kpc) == pytest.approx(25, rel=0.1)


@pytest.mark.agama
def test_agama_gets_two_lopsided_and_moving_galaxies_in_physical_units(ascf):
    agama = pytest.importorskip("agama")
    field = two_galaxies()[0]
    potential = agama.Potential(field.to_agama_series("field"))
    offsets = 20 * np.random.default_rng(0).normal(size=(50, 3))
    places = np.vstack([offsets, offsets + np.array([100, 0, 0])])
    for time in field.times:
        ours = field(places, time).acceleration
        error = np.linalg.norm(potential.force(places, t=time) - ours, axis=1)
        assert (error < 1e-5 * np.linalg.norm(ours, axis=1)).all()
    star = [20, 0, 3, 0, 200, 40]
    _, path = agama.orbit(potential=potential, ic=star, time=field.times[-1], trajsize=2)
    np.testing.assert_allclose(path[-1], field.orbits(star, field.time_range)[-1, 0], atol=1e-2)
    with pytest.raises(AscfError, match="has a space"):
        field.to_agama_series("my field")


def test_quantities_may_be_mixed_with_numbers_and_given_for_any_setting():
    field = expand(np.eye(3) * u.kpc, 1e10 * u.Msun, "hernquist", 0, 0, centre=[0, 0, 0])
    gyr = field.units.usual("time")[0]
    plain = field.orbits([8, 0, 0, 0, 99, 0], [0, 0.01 / gyr])
    pair = [[8000 * u.pc, 0, 0], [0, 99, 0] * u.km / u.s]
    np.testing.assert_allclose(field.orbits(pair, [0, 10 * u.Myr]), plain, atol=1e-9)
    with pytest.raises(AscfError, match="one unit cannot serve"):
        field.orbits(np.ones((2, 6)) * u.kpc, [0, 1])
    with pytest.raises(AscfError, match="must not be negative"):
        field.circular_speed(-1)
    assert as_setting(90 * u.percent) == pytest.approx(0.9)
    assert as_setting([[1, 2]] * u.km**2 / u.s**2) == [["1.0 km^2/s^2", "2.0 km^2/s^2"]]


@pytest.mark.thorough
def test_the_units_of_yt_and_pynbody_are_converted_or_reported():
    from pynbody.array import SimArray
    from unyt import unyt_array

    x, rest = np.eye(3, dtype="f4"), ("hernquist", 0, 0, [0, 0, 0])
    expected = expand(x, 1, *rest, units="galactic")([1, 0, 0]).potential
    for kind, sun, speed in ((unyt_array, "Msun", "m/s"), (SimArray, "Msol", "m s**-1")):
        places, masses = kind(1000 * x, "pc"), kind(np.full(3, 1e10, "f4"), sun)
        field = expand(places, masses, *rest, units="galactic")
        assert field(places[0]).potential == pytest.approx(expected, rel=1e-3)
        assert field.units.take(kind([2e3], speed), "velocity") == pytest.approx(2)
        with pytest.raises(AscfError, match="as a length"):
            field(masses)
        with pytest.warns(UserWarning, match="as plain numbers, with G = 1"):
            expand(places, masses, *rest)


def test_ctrl_c_stops_orbits_within_one_long_interval():
    field, began = hernquist(), clock.process_time()
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        field.orbits(np.repeat(STARS[:1], 2000, axis=0), [0, 1e6])
    assert clock.process_time() - began < 10


def test_a_simulation_writes_the_programs_files_however_it_is_stepped(ascf):
    config = everything(levels=3, count=700)
    ascf.run(config, "program")
    config["output"]["directory"] = "python"
    with Simulation(config, quiet=True) as simulation:
        simulation.step(3)
        simulation.run(0.8)
        assert simulation.time == pytest.approx(0.8)
        p = snapshot("program/snapshot_0002.hdf5")
        np.testing.assert_array_equal(simulation.particles().position, p.x[np.argsort(p.ids)])
        with pytest.raises(AscfError, match=r"beyond time\.end"):
            simulation.run(5)
        simulation.run()
        last = package.Run("program")
        assert simulation.diagnostics["energy"] == last.diagnostics["energy"][-1]
        np.testing.assert_array_equal(
            simulation.coefficients().values[0], last.coefficients().values[-1]
        )
    assert_same_run("program", "python")
    with pytest.warns(UserWarning, match="external fields or bodies"):
        last.field().orbits(STARS, [0])


def test_particles_in_memory_follow_keplers_circle_and_write_nothing(ascf):
    settings = {
        "units": "galactic",
        "components": [{"tracer": True}],
        "external": [{"model": "point-mass", "mass": 1e10 * u.Msun}],
        "time": {"step": 0.01 * u.Myr},
    }
    speed = np.sqrt(43009.17) * u.km / u.s
    star = ([[1000, 0, 0]] * u.pc, [[0, 1, 0]] * speed, 0)
    simulation = Simulation(settings, star)
    simulation.run(10 * u.Myr)
    angle = (speed * 10 * u.Myr / u.kpc).to_value("")
    expected = [np.cos(angle), np.sin(angle), 0]
    np.testing.assert_allclose(simulation.particles().position[0], expected, atol=1e-4)
    assert simulation.verdict == "healthy"
    with pytest.warns(UserWarning, match="past `until`"):
        simulation.run(10.005 * u.Myr)
    assert os.listdir() == []


def test_ctrl_c_stops_a_run_at_a_checkpoint_and_it_can_go_on(ascf):
    simulation = Simulation(halo(300, end=1e6, output={"coefficients_every": 1e3}), quiet=True)
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    stopped = simulation.time
    assert snapshot("out/checkpoint.hdf5").time == stopped
    simulation.step(2)
    assert simulation.time == pytest.approx(stopped + 0.1)


def test_mssa_pulls_a_rotating_pattern_out_of_noise():
    time = np.arange(300) * 0.5
    shape = np.array([1, -0.6, 0.3, 0, 0])
    pattern = np.zeros((300, 5, 9))
    pattern[:, :, 8] = np.outer(np.cos(2 * 0.3 * time), shape)
    pattern[:, :, 4] = np.outer(np.sin(2 * 0.3 * time), shape)
    values = 5 + pattern + np.random.default_rng(0).normal(size=pattern.shape)
    series = Coefficients(time, values, None, np.zeros((300, 3)), np.zeros(300, int), [""], False)
    spectrum = mssa(series)
    assert spectrum.frequencies([0, 1]) / 2 == pytest.approx([0.3], rel=0.01)
    assert rms(values - 5 - pattern) > 5 * rms(pattern)
    assert rms(spectrum.reconstruct([0, 1]).values - pattern) < 0.6 * rms(pattern)
    assert rms(mssa(series, m=2).reconstruct([0, 1]).values - pattern) < 0.4 * rms(pattern)
    everything_back = mssa(series[:40], 10).reconstruct(range(31)).values
    np.testing.assert_allclose(everything_back, values[:40] - values[:40].mean(axis=0), atol=1e-9)


def test_mssa_finds_the_pattern_speed_of_expanded_snapshots():
    times = np.arange(24.0)
    ends = np.exp(0.3j * times)[:, None] * [1, -1]
    snapshots = np.stack([ends.real, ends.imag, 0 * ends.real], axis=-1)
    field = expand(snapshots, 1, "plummer", 1, 2, [0, 0, 0], times)
    assert mssa(field, 4, m={2}).frequencies([0, 1]) / 2 == pytest.approx([0.3], rel=1e-6)
