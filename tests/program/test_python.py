"""The Python package."""

import base64
import html.parser
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from ascf import AscfError, Basis, Field, Run, discs, panels
from support import CONFIGS, ROOT, everything, halo, snapshot, vectors


def plot(*words, status=0):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
    done = subprocess.run(
        [sys.executable, "-m", "ascf", *words], env=environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stdout.strip() or done.stderr


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures = set(), []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            title, (kind, data) = dict(attrs)["alt"], dict(attrs)["src"].split(",")
            expected = "gif" if title.startswith("Film") else "png"
            assert kind == f"data:image/{expected};base64"
            assert Image.open(io.BytesIO(base64.b64decode(data))).format == expected.upper()
            self.pictures.append(title)


def test_a_run_reads_as_the_program_wrote_it(ascf):
    table = ascf.run(everything(), output__particles_per_file=1000)
    run = Run("out")
    assert run.components == ["halo", "satellite"]
    np.testing.assert_array_equal(run.diagnostics["energy"], table["energy"])
    series = run.coefficients("satellite")
    np.testing.assert_allclose(series.power()[:, 1] / 2, table["satellite.power_l1"])
    np.testing.assert_array_equal(series.term(1, -1), series.values[:, :, 1])
    pieces = [snapshot(f"out/snapshot_0003.{piece}.hdf5").x for piece in range(3)]
    np.testing.assert_array_equal(run.particles().position, np.vstack(pieces))
    assert run.particles(0, "halo", most=100).mass.sum() == pytest.approx(1)
    assert len(run.particles(1, "stars").id) == 50

    points = np.random.default_rng(5).normal(size=(2, 4, 3))
    values, expected = (
        run.field()(points, 0.5),
        ascf.field("out", points.reshape(-1, 3), "--time", 0.5),
    )
    np.testing.assert_array_equal(values.acceleration.reshape(-1, 3), vectors(expected, "a"))
    assert values.density.shape == (2, 4)
    with pytest.raises(AscfError, match="covers t = 0 to"):
        run.field()(points, 9)
    with pytest.raises(AscfError, match="No such file"):
        Field("missing")


def test_many_points_follow_the_field_from_time_to_time(ascf):
    ascf.run(halo(500, end=1), output__coefficients_every=0.5)
    field = Field("out")
    points = np.random.default_rng(2).normal(size=(17000, 3))
    for time in (0, 0, 0.7, 1, 0):
        many, few = field(points, time), field(points[:50], time)
        np.testing.assert_allclose(many.potential[:50], few.potential, rtol=1e-11)
        np.testing.assert_allclose(many.density[:50], few.density, rtol=1e-5)


def test_a_basis_is_hernquists():
    r = np.array([0.1, 1, 10])
    potential, _ = Basis("hernquist", 2, 0)(0, r)
    np.testing.assert_allclose(potential[0], -np.sqrt(12 * np.pi) / (1 + r), rtol=1e-12)


@pytest.mark.thorough
def test_the_report_has_its_pictures_and_keeps_names_as_text(ascf):
    name = '<script>$x^$ & "co'
    ascf.run(everything(), name)
    page = Page(plot("report", name, "--film"))
    assert "Verdict: " in Path(name, "report.html").read_text()
    assert "Change in momentum" not in page.pictures  # There is an external field.
    assert "script" not in page.tags
    for title in (
        "Energy error",
        "Lagrangian radii",
        "Velocity of the centre",
        "Density at",
        "Power per l",
        "Shape",
        "Density in",
        "Wake",
        "Particles at",
        "Film",
        "Separation from halo",
        "Bound mass",
    ):
        assert any(picture.startswith(title) for picture in page.pictures), title


@pytest.mark.thorough
def test_the_report_of_a_disc_and_of_an_expansion(ascf):
    ascf.run(
        CONFIGS / "warm-disc.yaml",
        disc__particles__count=3000,
        disc__basis="{model: kuzmin, nmax: 4, mmax: 2}",
        time__end=1,
    )
    pictures = Page(plot("report", "out")).pictures
    assert {"Surface density at t = 1", "Amplitude per m", "Pattern speed per m"} <= set(pictures)
    assert {"Face-on at t = 0", "Face-on at t = 1"} <= set(pictures)
    assert not any(title.startswith("Edge-on") for title in pictures)
    ascf("expand", "out/snapshot_0000.hdf5", "--basis", "plummer", "--lmax", 2, "-o", "c.hdf5")
    pictures = Page(plot("report", "c.hdf5")).pictures
    assert "Power per l" in pictures
    assert "Wake" not in pictures
    assert "cannot read" in plot("report", "nothing", status=2)


@pytest.mark.thorough
def test_a_tilted_bar_is_shown_from_its_side_and_with_units(ascf):
    """The particles are a bar of axes 1, 0.3 and 0.1, and the columns are those of a disc."""
    axes = np.array([[0.48, 0.8, -0.36], [-0.64, 0.6, 0.48], [0.6, 0, 0.8]])
    bar = np.random.default_rng(0).normal(size=(4000, 3)) * [1, 0.3, 0.1] @ axes
    np.save("bar.npy", np.column_stack([np.full(4000, 1 / 4000), bar, 0 * bar]))
    config = halo(step=1e-4, end=2e-4, units="galactic")
    ascf.run(config, halo__particles="{file: bar.npy}", halo__centre="[0, 0, 0]")
    run = Run("out")
    columns = dict(zip(("axis_x", "axis_y", "axis_z"), axes[2]))
    columns |= {
        "bar_strength": 0.3,
        "bar_angle": 1,
        "pattern_speed": 40,
        "height": 1,
        "buckling": 0,
    }
    for name, value in columns.items():
        run.diagnostics[f"halo.{name}"] = np.full_like(run.diagnostics["time"], value)
    drawn = {}
    for draw in discs.panels_for(panels.Component(run, "halo")):
        draw(page := Figure().add_subplot())
        drawn[page.get_title()] = page
    assert len(drawn) == 10
    speed = drawn["Pattern speed of the bar"]
    assert speed.get_ylabel() == "speed (km/s/kpc)"
    assert speed.lines[0].get_ydata() == pytest.approx(40)
    mesh = drawn["Edge-on at t = 0.0001956 Gyr"].collections[0]
    corners, mass = mesh.get_coordinates(), mesh.get_array() - mesh.get_array().min()
    middles = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    sizes = np.sqrt((mass[..., None] * middles**2).sum(axis=(0, 1)) / mass.sum())
    np.testing.assert_allclose(sizes, [1, 0.1], rtol=0.15)


@pytest.mark.thorough
def test_pictures_of_a_basis_and_a_benchmark(ascf):
    Path("bench.json").write_text(
        json.dumps(ascf.json("bench", "--count", 5000, "--seconds", 0, ranks=2))
    )
    for words in (("basis", "isochrone"), ("bench", "bench.json")):
        assert Path(plot(*words)).read_bytes().startswith(b"\x89PNG")
