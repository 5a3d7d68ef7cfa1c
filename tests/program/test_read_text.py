"""Reading particles from text."""

from pathlib import Path

import numpy as np
import pytest

from particle_files import COUNT, ROWS, TEXTS, read, refused, text


@pytest.mark.parametrize("style", list(TEXTS))
def test_text_however_it_was_saved(ascf, style):
    Path("in.txt").write_bytes(TEXTS[style])
    np.testing.assert_array_equal(read(ascf, "in.txt").rows(), ROWS)


def test_unnamed_columns_are_never_guessed(ascf):
    Path("last.txt").write_text(text(np.roll(ROWS, -1, axis=1)))
    refused(ascf, "last.txt", "`columns`")
    np.testing.assert_array_equal(read(ascf, "last.txt", columns="x y z vx vy vz m").rows(), ROWS)
    Path("positive.txt").write_text(text(abs(ROWS)))
    refused(ascf, "positive.txt", "`columns`")
    Path("ragged.txt").write_text(text() + "1 2 3 4\n")
    refused(ascf, "ragged.txt", f"ragged.txt:{COUNT + 1}")
    Path("nan.txt").write_text(text() + "nan 1 2 3 4 5 6\n")
    refused(ascf, "nan.txt", [f"nan.txt:{COUNT + 1}", "not a finite number"])
    Path("sheet.txt").write_text(text() + "#DIV/0! 1 2 3 4 5 6\n")
    refused(ascf, "sheet.txt", [f"sheet.txt:{COUNT + 1}", "'#DIV/0!'"])
