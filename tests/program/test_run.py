"""The plain run: conservation laws, outputs, and the same bits on any number of ranks."""

import os
import pty
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import (
    CONFIGS,
    ENVIRONMENT,
    assert_healthy,
    assert_same_run,
    everything,
    halo,
    rms,
    snapshot,
    thorough,
    vectors,
    write_config,
    write_snapshot,
)


@pytest.mark.thorough
@pytest.mark.parametrize(("precision", "rounding"), [("mixed", 1e-8), ("double", 1e-15)])
def test_the_leapfrog_is_of_second_order_and_keeps_angular_momentum(ascf, precision, rounding):
    errors = []
    for step in (0.04, 0.02):
        table = ascf.run(
            halo(10000, step=step, end=8, nmax=10, lmax=6),
            f"out{step}",
            output__coefficients_every=0.2,
            forces__precision=precision,
        )
        errors.append(rms(table["energy_error"]))
        spin = vectors(table, "l")
        assert abs(spin - spin[0]).max() < rounding
    assert errors[1] < 1e-6
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(("precision", "rounding"), [("mixed", 1e-5), ("double", 1e-10)])
def test_reversed_velocities_retrace_the_run(ascf, precision, rounding):
    config = halo(3000, step=0.02, end=10, lmax=4, forces={"precision": precision})
    ascf.run(config, "there")
    ascf.run(
        config, "back", halo__particles="{file: there/snapshot_0001.hdf5, velocity_factor: -1}"
    )
    start, end = snapshot("there/snapshot_0000.hdf5"), snapshot("back")
    assert abs(end.x - start.x).max() < rounding
    assert abs(end.v + start.v).max() < rounding


@pytest.mark.parametrize("levels", [thorough(1), 3])
def test_any_number_of_ranks_gives_the_same_bits(ascf, levels):
    ascf.run(everything(levels), "1")
    for ranks in (2, 3, 5):
        ascf.run(everything(levels), str(ranks), ranks=ranks)
        assert_same_run("1", str(ranks))


@pytest.mark.thorough
def test_ranks_with_no_particles_change_nothing(ascf):
    config = halo(7, lmax=1)
    ascf.run(config, "one")
    ascf.run(config, "many", ranks=3)
    assert_same_run("one", "many")


def test_outputs_follow_the_documented_layout(ascf):
    config = halo(
        200000, "hernquist", end=0.5, output={"snapshot_every": 0.2, "coefficients_every": 0.1}
    )
    table = ascf.run(config)
    assert list(table)[:5] == ["time", "kinetic", "potential", "energy", "virial_ratio"]
    np.testing.assert_allclose(table["time"], np.arange(6) / 10)
    assert table["potential"][0] == pytest.approx(-1 / 6, rel=0.01)
    assert table["virial_ratio"][0] == pytest.approx(1, rel=0.01)
    times = [snapshot(path).time for path in sorted(Path("out").glob("snapshot_*"))]
    np.testing.assert_allclose(times, [0, 0.2, 0.4, 0.5])
    with h5py.File("out/coefficients.hdf5") as file:
        c = file["halo/coefficients"][:]
        assert (c.shape, file["halo/centre"].shape, file.attrs["G"]) == ((6, 5, 9), (6, 3), 1)
    assert c[0, 0, 0] == pytest.approx(3**-0.5, rel=0.005)
    np.testing.assert_allclose(-(c**2).sum(axis=(1, 2)) / 2, table["potential"], rtol=1e-13)
    with h5py.File("out/snapshot_0002.hdf5") as file:
        header = file["Header"].attrs
        assert (header["NumPart_ThisFile"].dtype, header["BoxSize"]) == (np.int32, 0)
    now = snapshot("out/snapshot_0002.hdf5")
    assert (now.m * (now.v**2).sum(axis=1)).sum() / 2 == pytest.approx(
        table["kinetic"][4], rel=1e-12
    )


@pytest.mark.parametrize("basis", ["plummer", thorough("auto")])
@pytest.mark.parametrize("accuracy", [3e-5, 1e-8])
def test_the_forces_of_a_rough_field_meet_the_set_accuracy(ascf, basis, accuracy):
    """One very short step from rest shows the fast force, and `field` sums term by term."""
    config = halo(
        1000, "hernquist", step=1e-9, end=1e-9, nmax=16, lmax=6, forces={"accuracy": accuracy}
    )
    ascf.run(config, halo__particles__velocity_factor=0, halo__basis__model=basis)
    end = snapshot("out")
    exact = vectors(ascf.field("out", end.x), "a")
    error = rms(np.linalg.norm(end.v / 1e-9 - exact, axis=1) / np.linalg.norm(exact, axis=1))
    print(f"{basis}: {error:.1e}")
    assert error < accuracy


@pytest.mark.parametrize("model", ["hernquist", "plummer", thorough("auto")])
def test_massless_particles_at_extreme_places_follow_the_field(ascf, model):
    start = ascf.ics({"model": "hernquist", "count": 2000})
    odd = np.array([[0, 0, 0], [0, 0, 0.5], [1e-12, 0, 0], [0, 1e12, 0]])
    path = write_snapshot(
        "odd.hdf5", np.vstack([odd, start.x]), np.zeros((2004, 3)), np.r_[np.zeros(4), start.m]
    )
    ascf.run(
        halo(step=1e-20, end=1e-20), halo__particles=f"{{file: {path}}}", halo__basis__model=model
    )
    found, exact = snapshot("out").v[1:4] / 1e-20, vectors(ascf.field("out", odd[1:]), "a")
    assert np.isfinite(snapshot("out").v).all()
    assert (np.linalg.norm(found - exact, axis=1) < 1e-4 * np.linalg.norm(exact, axis=1)).all()


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"even_l": True}, lambda l, m: l % 2 == 0),
        ({"mmax": 0}, lambda l, m: m == 0),
        ({"mmax": 1}, lambda l, m: abs(m) <= 1),
        ({"drop_dipole": True}, lambda l, m: l != 1),
    ],
)
def test_symmetry_settings_leave_out_their_terms(ascf, settings, kept):
    config = halo(lmax=3)
    config["components"][0]["basis"].update(settings)
    assert abs(ascf.run(config)["energy_error"]).max() < 1e-4
    with h5py.File("out/coefficients.hdf5") as file:
        present = file["halo/coefficients"][-1].any(axis=0)
    assert list(present) == [kept(l, m) for l in range(4) for m in range(-l, l + 1)]


def test_kernels_and_precisions_agree(ascf):
    for precision in ("double", "mixed"):
        for kernel in ("auto", "portable"):
            ascf.run(halo(forces={"kernel": kernel, "precision": precision}), kernel + precision)
    exact = snapshot("autodouble").x
    assert abs(snapshot("portabledouble").x - exact).max() < 1e-11
    for name in ("automixed", "portablemixed"):
        assert 1e-11 < abs(snapshot(name).x - exact).max() < 1e-5


@pytest.mark.parametrize("levels", [1, 3])
def test_a_run_prints_only_its_own_messages(ascf, levels):
    done = ascf("run", write_config(everything(levels, count=700)), time__end=0.1)
    assert done.stdout == ""
    assert {line.partition(" ")[0] for line in done.stderr.splitlines()} == {"ascf:"}


@pytest.mark.thorough
def test_a_terminal_gets_a_bar_and_a_log_gets_none(ascf):
    config = write_config(halo(20000, end=20))
    assert "\r" not in ascf("run", config).stderr
    ours, theirs = pty.openpty()
    line = ascf.line("run", config, output__directory="shown")
    with subprocess.Popen(line, env=ENVIRONMENT, stderr=theirs) as running:
        shown = b""
        while b"finished" not in shown and b"error:" not in shown:
            shown += os.read(ours, 4096)
    assert running.returncode == 0
    assert all(part in shown for part in (b"\r[", b"dE/E", b"M/s", b"left"))
    bars = [part for part in shown.replace(b"\x1b[K", b"").split(b"\r") if part.startswith(b"[")]
    assert max(map(len, bars)) < 80


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.thorough
def test_every_shipped_config_runs(ascf, config):
    if config.stem == "radial-orbit-instability":
        ascf(
            "modes",
            "isochrone,anisotropy_radius=1",
            "--resolution",
            0.3,
            "-o",
            "out/isochrone-mode.hdf5",
        )
    resolved = ascf("check", config).stdout
    fewer = {
        f"{name}__particles__count": 2400
        for name in ("halo", "lmc", "satellite", "disc", "host", "one", "other")
        if f"name: {name}\n  centre" in resolved and config.stem not in ("from-file", "every-key")
    }
    if config.stem == "milky-way-lmc":
        fewer["stars__particles__count"] = 2400
        fewer["lmc__arrives"] = "null"  # It holds only at the true end.
    table = ascf.run(config, "run", time__end=0.02, **fewer)
    assert table["time"][-1] >= 0.02
    assert_healthy("run")
    assert abs(table["energy_error"]).max() < 5e-3
