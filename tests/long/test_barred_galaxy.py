"""Whole galaxies: a bar against a tree code's, a disc that stays as it is, and EXP's example."""

import numpy as np
import pytest

from support import (
    CONFIGS,
    ROOT,
    assert_healthy,
    read_table,
    rms,
    snapshot,
    vectors,
    write_snapshot,
)

TREE = read_table((ROOT / "tests" / "reference" / "bar.tsv").read_text())
GYR = 0.977792  # The unit of time.
GROWING, EARLY, LATE = (0.25, 0.75), (0.8, 1.3), (3, 3.5)  # Spans of time, in Gyr.


def of_the_disc(table):
    return {
        "gyr": GYR * table["time"],
        **{k.removeprefix("disc."): v for k, v in table.items() if "disc." in k},
    }


def mean_of(bar, name, first, last):
    return bar[name][(bar["gyr"] >= first) & (bar["gyr"] <= last)].mean()


def growth_rate(bar):
    """From when the bar leaves the noise until it is half grown, at the tree code's times."""
    times = TREE["gyr"][(TREE["gyr"] >= GROWING[0]) & (TREE["gyr"] <= GROWING[1])]
    return np.polyfit(times, np.log(np.interp(times, bar["gyr"], bar["bar_strength"])), 1)[0]


def assert_like_the_tree(bar, name, span, bound):
    ours, theirs = (mean_of(one, name, *span) for one in (bar, TREE))
    print(f"{name} from {span[0]} to {span[1]} Gyr: {ours:.4g}, and falcON's {theirs:.4g}")
    assert ours == pytest.approx(theirs, rel=bound)


def check_growth(table, energy_bound):
    """The growing bar, and the angular momentum that the disc has passed to the halo by the end."""
    bar, energy = of_the_disc(table), abs(table["energy_error"]).max()
    ours, theirs = growth_rate(bar), growth_rate(TREE)
    lost, gained = bar["lz"][0] - bar["lz"][-1], table["halo.lz"][-1] - table["halo.lz"][0]
    tree_gained = np.interp(bar["gyr"][-1], TREE["gyr"], TREE["halo_lz"]) - TREE["halo_lz"][0]
    print(f"growth rate {ours:.2f}, and falcON's {theirs:.2f}; energy error {energy:.1e}")
    print(f"the disc loses {lost:.1f}, the halo gains {gained:.1f}, and falcON's {tree_gained:.1f}")
    assert_healthy("out")
    assert energy < energy_bound
    assert ours == pytest.approx(theirs, rel=0.1)
    assert_like_the_tree(bar, "bar_strength", GROWING, 0.15)
    assert_like_the_tree(bar, "pattern_speed", GROWING, 0.1)
    assert gained == pytest.approx(lost, rel=0.05)
    assert gained == pytest.approx(tree_gained, rel=0.3)


@pytest.mark.physics
def test_a_bar_starts_to_grow_as_in_a_tree_code(ascf):
    table = ascf.run(CONFIGS / "barred-milky-way.yaml", time__end=f"{GROWING[1]} Gyr")
    check_growth(table, energy_bound=1.5e-4)


def test_a_bar_grows_buckles_and_slows_as_in_a_tree_code(ascf, picture):
    table = ascf.run(CONFIGS / "barred-milky-way.yaml", ranks=2)
    bar = of_the_disc(table)
    for axes, name in zip(picture, ("bar_strength", "pattern_speed")):
        axes.plot(bar["gyr"], bar[name], TREE["gyr"], TREE[name], "k.")
        axes.set(xlabel="Gyr", ylabel=name.replace("_", " "), title="dots: falcON")
    picture[1].set_ylim(0, 70)
    peak, noise = bar["buckling"].max(), mean_of(bar, "buckling", 0, 1)
    when = bar["gyr"][bar["buckling"].argmax()]
    print(f"buckling {peak:.3f} at {when:.2f} Gyr, which is {peak / noise:.1f} times the noise")
    check_growth(table, energy_bound=1e-3)
    assert_like_the_tree(bar, "pattern_speed", EARLY, 0.1)
    assert_like_the_tree(bar, "pattern_speed", LATE, 0.2)
    assert_like_the_tree(bar, "bar_strength", LATE, 0.2)
    assert mean_of(bar, "pattern_speed", *LATE) < 0.75 * mean_of(bar, "pattern_speed", *EARLY)
    assert peak > 5 * noise


def test_in_a_frozen_halo_the_bar_hardly_slows(ascf):
    """It needs the live halo in order to form, so the halo is frozen after 1 Gyr."""
    table = ascf.run(CONFIGS / "barred-milky-way.yaml", "live", time__end="1 Gyr", ranks=2)
    p, centre = snapshot("live"), vectors(table, "disc.")[-1]
    path = write_snapshot("disc.hdf5", p.x - centre, p.v - np.average(p.v, 0, p.m), p.m)
    config = {
        "units": "galactic",
        "components": [{"name": "disc", "particles": {"file": path}, "centre": [0, 0, 0]}],
        "external": [{"model": "dehnen", "gamma": 0, "mass": 50, "scale": 8, "cutoff": 100}],
        "time": {"start": "1 Gyr", "end": "3.5 Gyr"},
    }
    bar = of_the_disc(ascf.run(config, ranks=2))
    early, late = (mean_of(bar, "pattern_speed", *span) for span in (EARLY, LATE))
    strength = mean_of(bar, "bar_strength", *LATE)
    print(f"in a frozen halo the pattern speed goes from {early:.1f} to {late:.1f}; {strength:.2f}")
    assert strength > 0.05
    assert late > 0.95 * early


def test_a_stable_disc_keeps_its_radii_and_height_in_its_live_halo(ascf):
    """A rotation at 2.2 scale lengths takes 0.23 Gyr."""
    table = ascf.run(ROOT / "ics" / "disc-galaxy.yaml", time__end="1.15 Gyr", ranks=2)
    changes = {
        name: abs(table[f"disc.{name}"] / table[f"disc.{name}"][0] - 1).max()
        for name in ("r10", "r25", "r50", "r75", "r90", "height")
    }
    print(
        {name: f"{change:.1%}" for name, change in changes.items()},
        abs(table["energy_error"]).max(),
    )
    assert_healthy("out")
    assert changes.pop("height") < 0.03
    assert max(changes.values()) < 0.02


def test_exps_disc_and_halo_run_from_their_own_body_files(ascf, data):
    """The disc is not in equilibrium, and thickens fivefold. The values are falcON's. Its cusp
    sloshes, so r10 about the centre of mass swings from 0.2 to 0.5, and is left out."""
    folder = data / "exp-examples"
    if not folder.exists():
        pytest.skip("the body files of EXP's DiskHalo example are not there")
    components = [
        {"name": name, "particles": {"file": folder / f"{name}.bod"}} for name in ("disk", "halo")
    ]
    table = ascf.run({"components": components, "time": {"end": 5}})
    disc = snapshot("out")
    x = disc.x - np.average(disc.x, 0, disc.m)
    radii = np.quantile(
        np.hypot(x[:, 0], x[:, 1]), [0.5, 0.9], weights=disc.m, method="inverted_cdf"
    )
    print(
        f"energy error {abs(table['energy_error']).max():.1e}; radii {radii}, rms z {rms(x[:, 2])}"
    )
    assert_healthy("out")
    assert "disk.height" in table
    assert abs(table["energy_error"]).max() < 1e-3
    np.testing.assert_allclose(radii, [0.840, 2.063], rtol=0.05)
    assert rms(x[:, 2]) == pytest.approx(0.224, rel=0.15)
