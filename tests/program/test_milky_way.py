"""The ready Milky Way, against gala's."""

import numpy as np
import pytest
import yaml

from support import assert_healthy, snapshot, write_config


def gala_pull(x):
    from gala.potential import MilkyWayPotential

    return MilkyWayPotential(version="v2").acceleration(x.T).to_value("km2 / (s2 kpc)").T


def live(**given):
    return {"particles": {"model": "milky-way", "count": 1000, **given}}


def settings(components=None, **rest):
    return {"units": "galactic", "components": components or [live()], "time": {"end": 1}, **rest}


@pytest.mark.thorough
def test_the_external_field_is_galas(ascf):
    """Tracers fall from rest for one short step."""
    chance = np.random.default_rng(1)
    x = chance.normal(size=(200, 3)) * np.geomspace(0.05, 200, 200)[:, None]
    x[::2, 2] = 0
    np.savetxt("stars.txt", np.c_[np.ones(200), x, 0 * x], header="m x y z vx vy vz")
    stars = {"tracer": True, "particles": {"file": "stars.txt"}}
    step = 1e-8
    ascf.run(settings([stars], external=[{"model": "milky-way"}], time={"step": step, "end": step}))
    found, expected = snapshot("out").v / step, gala_pull(x)
    assert (
        np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
    ).max() < 1e-6


def test_its_pieces_have_names_and_can_be_changed(ascf):
    stars = {"name": "stars", "tracer": True, **live(parts="bulge", within="mw")}
    spheres = {"name": "mw", "model": "milky-way", "parts": ["halo", "bulge"]}
    config = write_config(settings([stars], external=[spheres]))
    printed = yaml.safe_load(ascf("check", config, **{"mw-halo__scale": 20}).stdout)
    fields = {field["name"]: field for field in printed["external"]}
    assert list(fields) == ["mw-halo", "mw-bulge", "mw-nucleus"]
    assert fields["mw-halo"]["scale"] == 20
    assert printed["components"][0]["particles"]["within"] == ", ".join(fields)


@pytest.mark.parametrize(
    ("config", "saying"),
    [
        (settings(units="nbody"), "needs physical units"),
        (settings([live(parts="bar")]), "expected halo, disc or bulge"),
        (settings([live(mass=100)]), "--set halo.particles.mass="),
        (settings([live(count=None)]), "how many particles"),
        (settings(external=[{"model": "milkyway"}]), "did you mean 'milky-way'"),
    ],
)
def test_bad_settings(ascf, config, saying):
    ascf.refuses("check", write_config(config), saying=saying)


@pytest.mark.thorough
def test_the_live_one_has_galas_rotation_curve_and_keeps_its_shape(ascf):
    table = ascf.run(settings([live(count=50000)], time={"end": "30 Myr"}))
    assert_healthy("out")
    assert [len(snapshot("out", kind).m) for kind in (1, 2, 3)] == [30000, 15000, 5000]
    disc = snapshot("out", 2)
    assert np.mean(np.cross(disc.x, disc.v)[:, 2] < 0) > 0.9
    for column in ("halo.r10", "disc.r50", "disc.height", "bulge.r50"):
        assert table[column][-1] == pytest.approx(table[column][0], rel=0.04)
    radius = np.array([2, 4, 8, 15, 30, 60, 100])[:, None]
    angle = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    x = np.stack([radius * np.cos(angle), radius * np.sin(angle), 0 * radius * angle], axis=-1)
    field = ascf.field("out/coefficients.hdf5", x.reshape(-1, 3), "--time", 0)
    found = np.column_stack([field["ax"], field["ay"], field["az"]])
    speeds = [
        np.sqrt(-(x * pull.reshape(x.shape)).sum(axis=-1).mean(axis=1))
        for pull in (found, gala_pull(x.reshape(-1, 3)))
    ]
    assert speeds[0] == pytest.approx(speeds[1], rel=0.02)


@pytest.mark.parametrize(
    ("within", "field", "saying"),
    [
        ("", {}, "is not drawn in it"),
        ("mw", {"grow": [0, 1]}, "at its full strength"),
        ("mw", {}, None),
    ],
)
@pytest.mark.thorough
def test_a_disc_that_is_not_drawn_in_the_field_as_it_starts_is_warned_of(
    ascf, within, field, saying
):
    disc = live(parts=["disc"], count=300, **({"within": within} if within else {}))
    rigid = {"name": "mw", "model": "milky-way", "parts": ["halo"], **field}
    said = ascf("ics", write_config(settings([disc], external=[rigid])), "-o", "ics.hdf5").stderr
    assert saying in said if saying else "drawn" not in said
