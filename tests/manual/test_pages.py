"""The pages show what their examples print, and quote no other figures from them."""

import re
from decimal import Decimal

import pytest

from manual.pages import EXAMPLE, PAGES, ROOT, with_fresh_output

NUMBER = re.compile(r"(\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?)")
WITH_EXAMPLES = [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))]


def value(number):
    return Decimal(number.replace(",", ""))


def last_place(number):
    return Decimal(1).scaleb(value(number).as_tuple().exponent)


def same_but_for_rounding(shown, found):
    """Another processor may round the last digit the other way, and estimate another tiny error."""
    if shown == found or not (NUMBER.fullmatch(shown) and NUMBER.fullmatch(found)):
        return shown == found
    a, b = value(shown), value(found)
    if "e-" in shown and "e-" in found and max(a, b) <= 1e-6:
        return True
    return abs(a - b) <= max(last_place(shown) * (len(shown.strip("0.")) > 3), a / 10**6)


def words(text):
    return NUMBER.sub(r" \1 ", re.sub(r"[─═]+", "", text)).split()


def unshown_figures(text):
    """The decimals and large numbers that the paragraph after an output quotes, and no example shows."""
    shown = [value(number) for example in EXAMPLE.finditer(text) for number in NUMBER.findall(example[0])]
    for example in EXAMPLE.finditer(text):
        after = re.match(r"\n(?:!\[[^\n]*\n\n)?([A-Z].*?)(?:\n\n|\Z)", text[example.end() :], re.DOTALL)
        prose = re.sub(r"`.*?`|\$.*?\$|\(.*?\)", "", after[1]) if after else ""
        for number, unit in re.findall(r"\b(\d[\d,]*\.\d+|\d[\d,]+\d)\b( million|%)?", prose):
            scales = {"": [1], " million": [1, 10**6], "%": [1, Decimal("0.01")]}[unit]
            if all(abs(x / k - value(number)) > last_place(number) / 2 for x in shown for k in scales):
                yield number


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    fresh = with_fresh_output(text)
    if len(words(text)) != len(words(fresh)) or not all(
        map(same_but_for_rounding, words(text), words(fresh))
    ):
        assert text == fresh


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_quoted_figures_are_those_shown(page):
    assert list(unshown_figures(page.read_text("utf-8"))) == []


def test_a_wrong_figure_is_noticed():
    page = "```python\nprint(x)\n```\n\n```text\n6,110,548 0.25\n```\n\n"
    page += "![A plot](a.png)\n\nIt is {} million, or 25.0%.\n"
    assert list(unshown_figures(page.format(6.11))) == []
    assert list(unshown_figures(page.format(6.12))) == ["6.12"]
    assert same_but_for_rounding("139.13", "139.14")
    assert not same_but_for_rounding("139.13", "139.15")
    assert not same_but_for_rounding("0.2", "0.3")


@pytest.mark.parametrize("listing", ["README.md", "docs/index.md"])
def test_every_page_is_listed(listing):
    listed = set(re.findall(r"([\w-]+\.md)\)", (ROOT / listing).read_text("utf-8")))
    assert {page.name for page in PAGES} - listed <= {"README.md", "index.md"}


def test_the_readmes_speeds_are_those_of_the_performance_page():
    measured, ours = set(), None
    for line in (ROOT / "docs" / "performance.md").read_text("utf-8").splitlines():
        if len(cells := [cell.strip() for cell in line.split("|")]) == 8:
            ours = cells[4] if cells[2] == "actuarium" else ours
            measured |= {(float(ours), ratio, cells[2]) for ratio in re.findall(r"\((.*)\)", cells[4])}
    readme = (ROOT / "README.md").read_text("utf-8")
    rows = re.findall(r"\| ([\d.]+) (m?s) \| (\S+) .*?(\w+)'s", readme)
    assert len(rows) == 7
    for time, unit, ratio, peer in rows:
        assert (float(time + "e-3" * (unit == "ms")), ratio, peer) in measured
