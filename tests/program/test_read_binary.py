"""Reading Gadget's binary formats and Tipsy."""

from pathlib import Path

import numpy as np
import pytest

from particle_files import ROWS, gadget_binary, read, tipsy


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("labelled", "real"), [(False, "f4"), (True, "f4"), (False, "f8")])
def test_gadget_binary(ascf, order, labelled, real):
    Path("in").write_bytes(gadget_binary(order, labelled, real) + b"junk")
    np.testing.assert_array_equal(read(ascf, "in", type=2).rows(), ROWS[20:])
    assert (read(ascf, "in", type="halo").m == 0.5).all()


@pytest.mark.parametrize(("order", "padding"), [(">", 4), ("<", 4), ("<", 0)])
def test_tipsy(ascf, order, padding):
    Path("in").write_bytes(tipsy(order, padding))
    np.testing.assert_array_equal(read(ascf, "in").rows(), ROWS)
    np.testing.assert_array_equal(read(ascf, "in", type="dark").rows(), ROWS[10:40])
