"""Bad input gets one clear message and status 2, hangs no rank, and leaves nothing behind."""

from pathlib import Path

import numpy as np
import pytest

from support import CONFIGS, ROOT, halo, write_config, write_snapshot

GOOD = """\
components:
  - name: halo
    particles: {model: plummer, count: 500}
    basis:
      model: plummer
      lmax: 2
time: {step: 0.1, end: 0.2}
"""


@pytest.mark.parametrize(
    ("old", "new", "saying"),
    [
        ("lmax", "lmx", ["run.yaml:6", "halo.basis.lmx", "did you mean 'halo.basis.lmax'"]),
        ("lmax: 2", "lmax: 33", ["run.yaml:6", "from 0 to 32"]),
        ("lmax: 2", "lmax: 2\n      lmax: 3", ["run.yaml:7", "twice"]),
        ("step: 0.1", "step: -1", ["run.yaml:7", "time.step", "positive"]),
        ("step: 0.1", "step: .nan", ["time.step"]),
        ("step: 0.1", "step: 0,1", ["run.yaml:7"]),
        ("end: 0.2", "end: 2 Gyr", ["N-body units"]),
        (", end: 0.2", "", ["time.end"]),
        ("time:", "tme:", ["did you mean 'time"]),
        ("count: 500", "count: 1.5", ["run.yaml:3", "whole number"]),
        ("count: 500", "count: 1e11", ["not enough memory"]),
        ("count: 500", "count: 1e15", ["memory"]),
        ("count: 500}", "count: 500", ["run.yaml:"]),
        ("{model: plummer,", "{model: nfw,", ["mass is infinite", "cutoff"]),
        ("count: 500", "count: 500, anisotropy_radius: 0.2", ["negative", "r = "]),
        ("count: 500", "count: 500, file: a.txt", ["particles.file"]),
        ("count: 500", "count: 500, within: bulge", ["within: bulge"]),
        ("{model: plummer, count: 500}", "{file: missing.hdf5}", ["missing.hdf5", "No such file"]),
        ("    particles: {model: plummer, count: 500}\n", "", ["give a `file`, or a `model`"]),
        ("      model: plummer", "      density: exp(-r) / r^2.7", ["self-energy"]),
        ("name: halo", "name: a/b", ["a name starts with a letter"]),
    ],
)
def test_bad_settings(ascf, old, new, saying):
    assert old in GOOD
    Path("run.yaml").write_text(GOOD.replace(old, new))
    ascf.refuses("run", "run.yaml", saying=saying, ranks=2)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("# comment\n" * 200000, "1 MiB"),
        ("a: " + "{a: " * 5000, "nest"),
        ("a: " + "[" * 100000, "run.yaml"),
        (
            "a0: &a0 {x: 1}\n"
            + "".join(f"a{i + 1}: &a{i + 1} {{p: *a{i}, q: *a{i}}}\n" for i in range(60)),
            "run.yaml",
        ),
        ("".join(f"key{i}: 1\n" for i in range(20000)), "8192"),
        ("", "component"),
    ],
    ids=["long", "deep", "lists", "aliases", "keys", "empty"],
)
def test_settings_past_the_limits(ascf, text, saying):
    Path("run.yaml").write_text(text)
    ascf.refuses("check", "run.yaml", saying=saying)


@pytest.mark.parametrize(
    ("column", "value", "saying"),
    [
        (0, -1, "negative mass"),
        (0, np.nan, "mass that is not finite"),
        (2, np.inf, "position"),
        (5, np.nan, "velocity"),
    ],
)
def test_a_bad_particle_on_the_last_rank(ascf, column, value, saying):
    rows = ascf.ics({"model": "plummer", "count": 5000}).rows()
    rows[4990, column] = value
    write_snapshot("bad.hdf5", rows[:, 1:4], rows[:, 4:], rows[:, 0])
    config = write_config(halo())
    ascf.refuses(
        "run",
        config,
        halo__particles="{file: bad.hdf5}",
        ranks=3,
        saying=["bad.hdf5", "4990", saying],
    )


def test_truncated_files(ascf):
    rows = ascf.ics({"model": "plummer", "count": 500}).rows()
    np.savetxt("ics.txt", rows, header="500", comments="")
    for name in ("ics.hdf5", "ics.txt"):
        Path(name).write_bytes(Path(name).read_bytes()[:20000])
        config = write_config(halo())
        ascf.refuses(
            "run", config, halo__particles=f"{{file: {name}}}", ranks=2, saying=[name, "truncated"]
        )


def test_nothing_is_overwritten(ascf):
    ascf.run(halo())
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    ascf.refuses("run", "run.yaml", ranks=2, saying=["already holds a run", "--resume"])
    ascf.refuses("ics", "run.yaml", "-o", "out/snapshot_0000.hdf5", saying="--force")
    assert before == {path: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("levels", [1, 2])
def test_a_run_that_turns_non_finite_stops_and_says_where(ascf, levels):
    config = halo(external=[{"model": "tide", "tensor": [1e60, 0, 0, 0, 0, 0]}])
    ascf.refuses(
        "run",
        write_config(config),
        time__levels=levels,
        ranks=2,
        status=1,
        saying=["step", "not finite", "of halo"],
    )
    assert Path("out/snapshot_0000.hdf5").exists()


def test_bad_usage(ascf):
    ascf.refuses(saying="usage")
    ascf.refuses("rnu", saying="did you mean 'run'")
    ascf.refuses("run", saying="usage: ascf run CONFIG")
    ascf.refuses("run", "a.yaml", "--resme", saying="did you mean '--resume'", ranks=2)
    ascf.refuses("run", "a.yaml", saying="cannot read a.yaml")
    ascf.refuses(
        "run", write_config(halo()), "--set", "time.edn=1", saying="did you mean 'time.end'"
    )
    ascf.refuses("basis", "plummer", "--nmax", 101, saying="from 0 to 100")
    ascf.refuses("basis", "plummer", "--radii", "1,,2", saying="--radii")


def test_check_prints_settings_that_read_back_the_same(ascf):
    Path("run.yaml").write_text(GOOD)
    first = ascf("check", "run.yaml", halo__basis__nmax=7).stdout
    assert all(part in first for part in ("nmax: 7", "# memory", "# disk"))
    Path("again.yaml").write_text(first)
    assert ascf("check", "again.yaml").stdout == first
    assert not Path("out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_settings_however_they_were_saved(ascf, encoding):
    Path("run.yaml").write_text(GOOD)
    saved = ("# Größe\n" + GOOD).replace("0.1", "1.0D-01").replace("\n", "\r\n").rstrip()
    Path("saved.yaml").write_bytes(saved.encode(encoding))
    assert ascf("check", "saved.yaml").stdout == ascf("check", "run.yaml").stdout


def test_the_reference_pages_are_current(ascf):
    for topic in ("settings", "models"):
        assert ascf("help", topic).stdout == (ROOT / "docs" / f"{topic}.md").read_text()
    annotated = (CONFIGS / "every-key.yaml").read_text()
    page = ascf("help", "settings").stdout.partition("## Kinds")[0]
    keys = [
        line.split("`")[1].split(".")[-1] for line in page.splitlines() if line.startswith("| `")
    ]
    assert [key for key in keys if f"{key}:" not in annotated] == []
    manual = (ROOT / "docs" / "ascf.1").read_text()
    commands = [
        line.split()[0] for line in ascf("help").stdout.splitlines() if line.startswith("  ")
    ]
    assert [
        name
        for name in commands
        if f"\n.B {name} " not in manual and f'\n.BI "{name} ' not in manual
    ] == []
    assert all(ascf(name, "--help").stdout.startswith(f"usage: ascf {name}") for name in commands)


@pytest.mark.parametrize("step", [{}, {"step": 0.5}])
def test_a_start_that_swallows_the_steps_is_refused(ascf, step):
    config = write_config(halo(100, time={"start": 1e17, "end": 1e17 + 32, **step}))
    ascf.refuses("run", config, saying=["time.start", "lost in its rounding"])
