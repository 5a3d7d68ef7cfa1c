"""What `ascf bench` reports. No test here depends on how fast anything is."""

import os
from pathlib import Path

import pytest

from support import everything, halo, write_config

BRIEF = ("--rounds", 2, "--seconds", 0)


@pytest.mark.thorough
def test_scaling_covers_powers_of_two_and_marks_oversubscription(ascf):
    results = ascf.json("bench", "--count", 30000, "--lmax", 2, *BRIEF, ranks=3)
    assert results["ns_per_particle_step"] == pytest.approx(
        1e9 * results["seconds_per_step"] / 30000
    )
    assert sum(results["phases_ns"].values()) == pytest.approx(results["ns_per_particle_step"])
    assert {"force", "deposit", "sort", "allreduce", "waiting"} <= set(results["phases_ns"])
    assert all(
        results[key]
        for key in ("machine", "compiler", "mpi", "peak_multiply_adds", "peak_memory_bytes")
    )
    cases = {
        name: [(p["ranks"], p["count"]) for p in results["points"] if p["series"] == name]
        for name in ("strong", "weak")
    }
    assert cases == {
        "strong": [(1, 30000), (2, 30000), (3, 30000)],
        "weak": [(1, 10000), (2, 20000), (3, 30000)],
    }
    cores = len(os.sched_getaffinity(0))
    assert all(p["oversubscribed"] == (p["ranks"] > cores) for p in results["points"])
    assert not list(Path().iterdir())


@pytest.mark.thorough
def test_the_sweep_varies_one_thing_at_a_time(ascf):
    lines = ascf(
        "bench", "--count", 1000, "--nmax", 2, "--lmax", 1, "--sweep", *BRIEF
    ).stdout.splitlines()
    rows = [line.split() for line in lines if line]
    assert [row[2] for row in rows if row[0] == "count"] == ["10", "100", "1000", "10000"]
    assert [row[3:5] for row in rows if row[0] == "nmax"] == [
        [n, "1"] for n in ("4", "10", "20", "40")
    ]


@pytest.mark.thorough
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_forecast_times_the_share_of_a_rank_in_any_run(ascf, ranks):
    """With a satellite, tracers, a body and external fields, most of whose blocks are left out."""
    config = everything()
    for component in config["components"]:
        component["block_size"] = 4
    words = ("--ranks", 1000, "--seconds", 0, "--rounds", 3)
    results = ascf.json("bench", "--config", write_config(config), *words, ranks=ranks)
    forecast = results["forecast"]
    assert forecast["seconds_per_step"] > forecast["message_seconds_per_step"] > 0
    assert 0 < forecast["efficiency"] < 1


@pytest.mark.thorough
def test_a_forecast_stays_within_a_recorded_field(ascf):
    ascf.run(halo(200, step=0.1, end=0.3), "recorded")
    config = {
        "components": [{"tracer": True, "particles": {"model": "plummer", "count": 5}}],
        "external": [{"model": "recorded", "file": "recorded/coefficients.hdf5"}],
        "time": {"step": 0.1, "end": 0.3},
    }
    results = ascf.json("bench", "--config", write_config(config), "--rounds", 9, "--seconds", 0)
    assert results["forecast"]["steps"] == 3


def test_a_forecast_is_for_the_whole_run(ascf):
    """unit/test_sizes.c checks the time itself, against cases worked by hand."""
    config = write_config(halo(1e9, step=0.01, end=1000, nmax=1, lmax=0))
    results = ascf.json("bench", "--config", config, "--ranks", 64, *BRIEF)
    forecast = results["forecast"]
    assert (forecast["count"], forecast["steps"], results["count"]) == (1e9, 1e5, 1e6)
    assert forecast["core_hours"] == pytest.approx(forecast["wall_seconds"] * 64 / 3600)
    assert forecast["wall_seconds"] * 64 > 1e5 * 1000 * results["seconds_per_step"]


@pytest.mark.thorough
def test_ranks_without_a_config_is_not_passed_over_in_silence(ascf):
    done = ascf("bench", "--count", 100, "--seconds", 0, "--rounds", 1, "--ranks", 8)
    assert "needs --config" in done.stderr
