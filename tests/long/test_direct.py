"""A collapse and an encounter, against direct summation of the same particles."""

import subprocess

import numpy as np

from support import BUILD, CONFIGS, snapshot, vectors


def sum_directly(rows, softening, step, every, outputs):
    """The positions (time, particle, axis), from the first time on."""
    line = [
        BUILD / "tests" / "direct_summation",
        len(rows),
        softening,
        step,
        round(every / step),
        outputs,
    ]
    done = subprocess.run(
        list(map(str, line)), input=rows.T.astype("f4").tobytes(), capture_output=True, check=True
    )
    later = np.frombuffer(done.stdout, "f4").reshape(outputs, 3, -1).transpose(0, 2, 1)
    return np.concatenate([rows[None, :, 1:4], later])


def densest_place(x, share=0.15):
    centre, kept = np.median(x, axis=0), len(x)
    for _ in range(40):
        kept = max(int(0.85 * kept), int(share * len(x)))
        centre = x[np.argsort(np.linalg.norm(x - centre, axis=1))[:kept]].mean(axis=0)
    return centre


def collapse(ascf, axes):
    table = ascf.run(
        CONFIGS / "cold-collapse.yaml",
        "collapse",
        halo__particles__count=16000,
        time__end=5,
        output__coefficients_every=0.1,
        ranks=2,
    )
    x = sum_directly(snapshot("collapse/snapshot_0000.hdf5").rows(), 0.015, 0.005, 0.1, 50)
    shares = (10, 25, 50, 75, 90)
    direct = np.array(
        [np.percentile(np.linalg.norm(now - densest_place(now), axis=1), shares) for now in x]
    )
    ours = np.column_stack([table[f"halo.r{share}"] for share in shares])
    axes.plot(table["time"], ours, "C0", table["time"], direct, "k:")
    axes.set(
        title="Cold collapse (dotted: direct summation)",
        xlabel="time",
        ylabel="Lagrangian radii",
        yscale="log",
    )
    miss = abs(ours / direct - 1)
    print(
        f"collapse: radii differ by {np.sqrt((miss**2).mean()):.1%} rms, {miss.max():.1%} at most"
    )
    assert table["refit_energy"][-1] != 0
    return miss


def encounter(ascf, axes):
    components = [
        {
            "name": name,
            "centre": "track",
            "particles": {
                "model": "plummer",
                "cutoff": 10,
                "count": 8000,
                "position": [5 * side, 0, 0],
                "velocity": [-0.25 * side, 0.13 * side, 0],
            },
            "basis": {"model": "plummer", "nmax": 10, "lmax": 6},
        }
        for name, side in (("one", 1), ("other", -1))
    ]
    config = {
        "components": components,
        "time": {"step": 0.02, "end": 20},
        "output": {"snapshot_every": 0.5},
    }
    table = ascf.run(config, "encounter", output__coefficients_every=0.5, ranks=2)
    ours = [
        np.vstack([snapshot(f"encounter/snapshot_{i:04}.hdf5", kind).x for kind in (1, 2)])
        for i in range(41)
    ]
    rows = np.vstack([snapshot("encounter/snapshot_0000.hdf5", kind).rows() for kind in (1, 2)])
    found, direct = (
        np.array(
            [
                np.linalg.norm(densest_place(x[:8000], 0.3) - densest_place(x[8000:], 0.3))
                for x in series
            ]
        )
        for series in (ours, sum_directly(rows, 0.05, 0.05, 0.5, 40))
    )
    tracked = np.linalg.norm(vectors(table, "one.") - vectors(table, "other."), axis=1)
    axes.plot(table["time"], found, "C0", table["time"], direct, "k:")
    axes.set(title="Two haloes passing", xlabel="time", ylabel="separation")
    assert 10 < direct.argmin() < 36
    print(
        f"encounter: separations differ by {abs(found / direct - 1).max():.1%} at most; "
        f"pericentre {direct.min():.2f}; the centres are off by {abs(tracked - found).max():.2f}"
    )
    assert abs(tracked - found).max() < 0.15
    return abs(found / direct - 1)


def test_a_collapse_and_an_encounter(ascf, picture):
    radii, separation = collapse(ascf, picture[0]), encounter(ascf, picture[1])
    assert np.sqrt((radii**2).mean()) < 0.03
    assert radii.max() < 0.1
    assert separation.max() < 0.03
