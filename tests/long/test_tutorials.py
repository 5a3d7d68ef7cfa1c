"""Runs the code of each tutorial as it is printed. The tutorials hold their own assertions."""

import re
import shutil
from pathlib import Path

import pytest

from support import BUILD, CONFIGS, ROOT

PAGES = sorted((ROOT / "docs" / "tutorials").glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_a_tutorial_runs_and_draws_its_picture(ascf, page, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    Path("configs").symlink_to(CONFIGS)
    code = "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text()))
    assert "assert " in code
    exec(compile(code, page.name, "exec"), {})
    assert f"../pictures/{page.stem}.png" in page.read_text()
    (BUILD / "pictures").mkdir(exist_ok=True)
    shutil.copy(f"{page.stem}.png", BUILD / "pictures")
