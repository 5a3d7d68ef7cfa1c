"""Density tables that fall to nothing at a tidal edge."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray
from scipy import integrate, special

from support import Program, Snapshot, thorough, write_config

Array = NDArray[np.float64]


def lowered_isothermal(depth: float, order: int) -> tuple[float, Callable[[Array], Array]]:
    """The tidal radius and the density of Woolley's (order 0), King's (1) or Wilson's (2) model."""

    def density(w: Array) -> Array:
        inside = np.exp(w) * special.gammainc(order + 1.5, np.maximum(w, 0))
        return inside / (np.exp(depth) * special.gammainc(order + 1.5, depth))

    def edge(_: float, y: Array) -> float:
        return y[0]

    edge.terminal = True
    found = integrate.solve_ivp(
        lambda r, y: [y[1], -2 * y[1] / r - 9 * density(y[0])],
        [1e-5, 1e4],
        [depth, -3e-5],
        events=edge,
        dense_output=True,
        rtol=1e-10,
        atol=1e-13,
    )
    return found.t[-1], lambda r: density(found.sol(r)[0]) * (r < found.t[-1])


def virial_ratio(p: Snapshot) -> float:
    order = np.argsort(p.r)
    m = p.m[order]
    return (p.m @ (p.v**2).sum(axis=1)) / (m * (np.cumsum(m) - m / 2) / p.r[order]).sum()


def draw(ascf: Program, r: Array, density: Array, **more: float) -> Snapshot:
    np.savetxt("table.txt", np.column_stack([r, density]), "%.6e", header="r rho")
    return ascf.ics({"model": "table", "file": "table.txt", "count": 40000, **more})


@pytest.mark.parametrize(
    ("order", "rows", "reach"),
    [(1, 400, 0.999), (0, 60, 1.1), thorough(1, 3000, 1 - 1e-9), thorough(2, 200, 0.999)],
)
def test_a_lowered_isothermal_table_is_drawn_in_equilibrium_inside_its_edge(
    ascf: Program, order: int, rows: int, reach: float
) -> None:
    tidal_radius, density = lowered_isothermal(5, order)
    r = np.geomspace(1e-3, reach * tidal_radius, rows)
    p = draw(ascf, r, density(r))
    fine = np.linspace(1e-4, tidal_radius, 5000)
    mass = integrate.trapezoid(4 * np.pi * fine**2 * density(fine), fine)
    assert p.m.sum() == pytest.approx(mass, rel=3e-4)
    assert 0.85 * tidal_radius < p.r.max() < tidal_radius
    assert virial_ratio(p) == pytest.approx(1, abs=0.012)


@pytest.mark.parametrize(("power", "more"), [(1.5, {}), thorough(2.5, {"anisotropy": -0.3})])
def test_a_rim_that_holds_much_of_the_mass_keeps_its_pressure(
    ascf: Program, power: float, more: dict[str, float]
) -> None:
    r = np.linspace(0, 1, 200)
    p = draw(ascf, r, (1 - r**2) ** power, **more)
    assert p.m.sum() == pytest.approx(2 * np.pi * special.beta(1.5, power + 1), rel=1e-3)
    assert virial_ratio(p) == pytest.approx(1, abs=0.012)


def test_an_external_table_has_the_mass_inside_its_edge(ascf: Program) -> None:
    r = np.geomspace(1e-3, 1 - 1e-12, 80)  # Its last density is only rounding.
    np.savetxt("table.txt", np.column_stack([r, (1 - r**2) ** 2]), header="r rho")
    config = {
        "components": [{"tracer": True, "particles": {"model": "plummer", "count": 10}}],
        "bodies": [{"mass": 1, "softening": 0.1, "position": [3, 0, 0]}],
        "external": [{"model": "table", "file": "table.txt"}],
        "time": {"step": 0.01, "end": 0},
    }
    assert ascf.run(config)["potential"][0] == pytest.approx(-32 * np.pi / 105 / 3, rel=1e-4)


def test_a_table_that_is_cut_sharply_is_still_refused(ascf: Program) -> None:
    r = np.geomspace(1e-3, 20, 200)
    np.savetxt("table.txt", np.column_stack([r, (r < 10) / (r * (1 + r) ** 2)]), header="r rho")
    particles = {"model": "table", "file": "table.txt", "count": 100}
    config = write_config({"components": [{"particles": particles}]})
    ascf.refuses("ics", config, "-o", "p.hdf5", saying="ends sharply")


def test_exps_model_file_is_drawn_in_equilibrium(ascf: Program, data: Path) -> None:
    p = ascf.ics({"model": "table", "file": str(data / "exp" / "SLGridSph.model"), "count": 40000})
    assert p.m.sum() == pytest.approx(1.008, rel=1e-4)
    assert virial_ratio(p) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("name", "form"), [("rho", "%.6e"), ("M(<r)", "%.18e"), ("M(<r)", "%.7e")])
def test_a_floor_or_a_flat_mass_may_follow_the_edge(ascf: Program, name: str, form: str) -> None:
    tidal_radius, density = lowered_isothermal(5, 1)
    fine = np.geomspace(1e-5, 2, 100 * 199 + 1) * tidal_radius
    shells = 4 * np.pi * fine**3 * density(fine)
    enclosed = integrate.cumulative_trapezoid(shells, np.log(fine), initial=0)
    rows = slice(10000, None, 100)
    r, mass = fine[rows], enclosed[-1]
    values = np.maximum(density(r), 1e-30) if name == "rho" else enclosed[rows]
    np.savetxt("table.txt", np.column_stack([r, values]), form, header=f"r {name}")
    p = ascf.ics({"model": "table", "file": "table.txt", "count": 10000})
    assert p.m.sum() == pytest.approx(mass, rel=1e-3)
    assert 0.8 < p.r.max() / tidal_radius < 1.01
    assert virial_ratio(p) == pytest.approx(1, abs=0.03)
