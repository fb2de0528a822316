import doctest
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import actuarium

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(code, names)
    plt.close("all")
    assert len(names) > 1


@pytest.mark.parametrize("subject", actuarium._SUBJECTS)
def test_the_docstrings_examples_show_their_output(subject):
    assert not doctest.testmod(getattr(actuarium, subject)).failed
