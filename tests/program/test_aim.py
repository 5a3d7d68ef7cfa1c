"""`arrives` and `ascf aim`. Arrivals are judged by SciPy's orbits, or by the particles."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support import diagnostics, halo, snapshot, vectors, write_config
from targets import HOST, PLACES, arrives, two_bodies


def live_pair(count=4000, end=6):
    """A satellite with stars of its own, in a live host."""
    settings = halo(count, end=end)
    dwarf = {"model": "plummer", "mass": 0.1, "scale": 0.3}
    settings["components"][0]["centre"] = "track"
    settings["components"] += [
        {
            "name": "dwarf",
            "particles": {**dwarf, "count": count // 4},
            "basis": {"model": "plummer", "scale": 0.3, "nmax": 2, "lmax": 1},
            "arrives": arrives([2, 1, 0.5, -0.4, 0.4, 0.1], relative_to="halo"),
        },
        {
            "name": "stars",
            "tracer": True,
            "particles": {"model": "plummer", "scale": 0.1, "count": 300, "within": ["dwarf"]},
        },
    ]
    return settings


def state(table, name, row):
    return np.r_[vectors(table, f"{name}.")[row], vectors(table, f"{name}.v")[row]]


def test_two_bodies_arrive_by_an_independent_integration(ascf):
    ascf("aim", write_config(two_bodies()), "-o", "aimed.yaml")
    said = ascf("run", "aimed.yaml").stderr
    assert said.count("has arrived") == 2 and "verdict: healthy" in said
    table = diagnostics()
    assert table["time"][-1] == pytest.approx(12, abs=1e-9)  # The given step would overshoot.

    def pull(mass, softening, d):
        return -mass * d / (d @ d + softening**2) ** 1.5

    def rates(t, w):
        one, two, host = w[:3], w[6:9], HOST[:3] + t * HOST[3:]
        mutual = pull(0.05, 0.3, one - two)
        return np.r_[
            w[3:6], pull(1, 1, one - host) + mutual, w[9:], pull(1, 1, two - host) - mutual
        ]

    start = np.r_[state(table, "one", 0), state(table, "two", 0)]
    end = solve_ivp(rates, (0, 12), start, rtol=1e-9, atol=1e-9).y[:, -1]
    assert end[:6] - HOST - np.r_[12 * HOST[3:], 0, 0, 0] == pytest.approx(PLACES["one"], abs=1e-3)
    assert end[6:] - end[:6] == pytest.approx(PLACES["two"], abs=1e-3)


def test_a_field_that_follows_a_component_stands_for_it(ascf):
    settings = halo(500, end=2, external=[{"name": "bulge", "model": "plummer", "follows": "halo"}])
    settings["components"][0]["particles"] |= {"velocity": [0.5, 0, 0], "within": ["bulge"]}
    target = arrives(PLACES["two"], relative_to="bulge")
    settings["bodies"] = [{"name": "probe", "mass": 0, "softening": 0.1, "arrives": target}]
    ascf("aim", write_config(settings), "-o", "aimed.yaml")
    table = ascf.run("aimed.yaml")
    assert table["halo.x"][-1] > 0.5
    reached = state(table, "probe", -1) - state(table, "halo", -1)
    assert reached == pytest.approx(PLACES["two"], abs=0.05)


def test_what_is_drawn_within_a_field_stays_in_it(ascf):
    fields = [
        {"model": "plummer"},
        {"name": "core", "model": "plummer", "mass": 1e-3, "scale": 0.1},
    ]
    settings = halo(300, end=1, nmax=0, lmax=0, external=fields)
    small = {"mass": 1e-6, "scale": 0.1, "within": ["core"]}
    settings["components"][0]["particles"] |= small
    settings["components"][0]["arrives"] = arrives(PLACES["two"])
    ascf.refuses("aim", write_config(settings), "-o", "aimed.yaml", saying="`follows: halo`")
    fields[1]["follows"] = "halo"
    stars = {"model": "plummer", "count": 300, **small}
    settings["components"].append({"name": "stars", "tracer": True, "particles": stars})
    ascf("aim", write_config(settings), "-o", "aimed.yaml")
    table = ascf.run("aimed.yaml")
    assert vectors(table, "stars.")[-1] == pytest.approx(PLACES["two"][:3], abs=0.1)


def test_a_run_that_misses_says_so(ascf):
    config = write_config(two_bodies())
    said = ascf("run", config, time__end=0.11).stderr
    assert "one has `arrives`, but no position or velocity" in said
    assert "warning: two misses its target by 1.85 in position and 0.51 in velocity" in said
    assert "verdict: doubtful, because of a missed target" in said
    further = ascf(
        "run", config, "--resume", "--set=one.arrives=", "--set=two.arrives=", time__end=1
    )
    assert "verdict: healthy" in further.stderr


def test_a_target_out_of_reach_is_reported_with_the_least_miss(ascf):
    """No run can be steered to the last bit."""
    settings = two_bodies()
    del settings["bodies"][1]
    settings["time"]["end"] = 1.1
    settings["bodies"][0]["arrives"]["position_tolerance"] = 1e-30
    saying = ["no start was found", "one is off by", "aimed.yaml.closest"]
    ascf.refuses("aim", write_config(settings), "-o", "aimed.yaml", status=1, saying=saying)
    assert not Path("aimed.yaml").exists()
    assert "a missed target" in ascf("run", "aimed.yaml.closest").stderr


def test_a_file_s_particles_are_aimed_into_another_directory(ascf):
    cluster = ascf.ics({"model": "plummer", "mass": 1e-3, "scale": 0.02, "count": 500})
    Path("in").mkdir()
    np.savetxt("in/cluster.txt", cluster.rows() + np.array([0, 5, 0, 0, 0, 0, 1]))
    settings = halo(step=0.005, end=2, external=[{"model": "plummer"}])
    settings["components"][0] |= {
        "particles": {"file": "cluster.txt"},
        "basis": {"model": "plummer", "scale": 0.02, "nmax": 2, "lmax": 1},
        "arrives": arrives(PLACES["one"]),
    }
    ascf("aim", write_config(settings, "in/run.yaml"), "-o", "else/aimed.yaml")
    ascf("run", "else/aimed.yaml")
    end = snapshot("out")
    assert np.linalg.norm(np.median(end.x, axis=0) - PLACES["one"][:3]) < 0.05
    assert np.linalg.norm(np.median(end.v, axis=0) - PLACES["one"][3:]) < 0.02


def test_earlier_work_is_not_replaced_unasked(ascf):
    config = write_config(two_bodies())
    words = ("aim", config, "-o", "aimed.yaml", "--set=time.end=1.1")
    ascf(*words)
    first = Path("aimed.yaml").read_text()
    ascf.refuses(*words, saying="aimed.yaml exists already")
    ascf.refuses("aim", config, "-o", config, "--resume", saying="run.yaml exists already")
    ascf.refuses(*words, "--resume", "--force", saying="give one of them")
    Path("aimed.yaml").unlink()
    ascf.refuses(*words, saying="holds earlier trials")
    record = min(Path("aimed.yaml.trials").glob("*.tsv"))
    record.write_text("".join(record.read_text().splitlines(keepends=True)[:5]))
    ascf.refuses(*words, "--resume", status=1, saying=[record.name, "damaged"])
    ascf(*words, "--force")
    assert Path("aimed.yaml").read_text() == first


@pytest.mark.parametrize(
    ("change", "saying"),
    [
        ("one.arrives.velocity=", "give both a `position` and a `velocity`"),
        ("one.arrives.position=[1, 2]", "one.arrives.position"),
        ("one.arrives.relative_to=hoste", "did you mean 'host'"),
        ("one.arrives.relative_to=two", "one would be measured from itself"),
        ("one.arrives.position_tolerance=0", "one.arrives.position_tolerance"),
        ("time.end=", "time.end, which is not set"),
        ("time.end=0", "must be after time.start"),
        ("bodies=", "nothing to aim"),
        (
            "components.0={centre: [0, 0, 0], arrives: {position: [1, 0, 0], velocity: [0, 0, 0]}}",
            "a fixed centre arrives nowhere",
        ),
    ],
)
def test_bad_targets_are_refused(ascf, change, saying):
    config = write_config(two_bodies())
    ascf.refuses("aim", config, "-o", "aimed.yaml", f"--set={change}", saying=saying)
    assert list(Path().glob("aimed*")) == []


@pytest.mark.thorough
def test_a_live_satellite_arrives_alike_on_two_ranks_and_across_a_stop(ascf):
    config = write_config(live_pair(16000))
    said = ascf("aim", config, "-o", "whole.yaml").stderr
    assert "stars is moved with dwarf" in said and "trial 1, with 41%" in said
    ascf("run", "whole.yaml")
    host, stars = snapshot("out", 1), snapshot("out", 3)
    inner = np.linalg.norm(host.x - np.median(host.x, axis=0), axis=1) < 1
    position = np.median(stars.x, axis=0) - host.x[inner].mean(axis=0)
    velocity = stars.v.mean(axis=0) - host.v[inner].mean(axis=0)
    assert np.linalg.norm(position - [2, 1, 0.5]) < 0.1
    assert np.linalg.norm(velocity - [-0.4, 0.4, 0.1]) < 0.05

    with ascf.start("aim", config, "-o", "parts.yaml") as running:
        while running.poll() is None and not list(Path().glob("parts.yaml.trials/trial-02-*")):
            time.sleep(0.01)
        running.send_signal(signal.SIGTERM)
        assert "--resume goes on" in running.communicate()[1]
    assert running.returncode == 75 and not Path("parts.yaml").exists()
    done = {path: path.stat().st_mtime_ns for path in Path("parts.yaml.trials").glob("*.tsv")}
    ascf("aim", config, "-o", "parts.yaml", "--resume", ranks=2)
    assert Path("parts.yaml").read_text() == Path("whole.yaml").read_text()
    assert done and all(path.stat().st_mtime_ns == when for path, when in done.items())
