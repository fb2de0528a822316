"""What a person sees of a result: its summary, its plot, and its display in a notebook."""

import re
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import arrivals, claims, life, multistate, rates
from laws import LAWS

TOTAL = claims.Compound(claims.Poisson(30), claims.Lognormal(13, 1))
AGES, DEATHS = [50, 60, 70, 80], [5, 14, 30, 77]


def shown(thing):
    """The text and the rows of the display, which must be well formed."""
    root = ElementTree.fromstring(thing._repr_html_())
    return " ".join(root.itertext()), [[cell.text for cell in row] for row in root.iter("tr")]


def ticks(axis):
    axis.figure.canvas.draw()
    return [label.get_text() for label in axis.get_ticklabels()], axis.get_offset_text().get_text()


def test_summary_of_an_exponential():
    table = claims.Exponential(0.01).summary()
    levels = np.array([0.9, 0.95, 0.99, 0.995, 0.999])
    assert table.columns == ["level", "mean", "std", "skewness", "value_at_risk", "tvar", "error"]
    quantiles = -100 * np.log1p(-levels)
    expected = np.broadcast_arrays(levels, 100, 100, 2, quantiles, quantiles + 100)
    assert_allclose(table.drop("error").to_numpy().T, expected, rtol=1e-11)


def test_summary_of_a_batch_goes_by_item_and_then_by_level():
    table = claims.Uniform([[0], [4]], [10, 20, 30]).summary([0.5, 0.75])
    low, high = np.repeat([0, 4], 6), np.tile(np.repeat([10, 20, 30], 2), 2)
    assert table["item"].to_list() == np.arange(6).repeat(2).tolist()
    assert_allclose(table["mean"], (low + high) / 2)
    assert_allclose(table["value_at_risk"], low + (high - low) * np.tile([0.5, 0.75], 6))
    assert claims.Poisson(np.empty(0)).summary().height == claims.Poisson(1).summary([]).height == 0


def test_summary_names_a_bad_level():
    with pytest.raises(ValueError, match=r"levels must be a probability from 0 to 1, not 99\.5"):
        TOTAL.summary(99.5)


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if not hasattr(law, "resample")])
def test_every_law_displays_its_five_levels(name):
    assert [row[0] for row in shown(LAWS[name])[1]] == ["level", "0.9", "0.95", "0.99", "0.995", "0.999"]


def test_the_display_of_a_distribution():
    text, rows = shown(claims.Uniform(0, 2e6))
    assert "mean: 1,000,000; std: 577,350" in text
    assert rows[4] == ["0.995", "1,990,000", "1,995,000"]
    assert shown(claims.Lomax(0.5, 1))[1][1] == ["0.9", "99", "inf"]
    assert shown(claims.Uniform(0, [2, 4]))[1][2][:2] == ["1", "2"]


def test_a_large_batch_is_displayed_without_its_figures():
    text, rows = shown(claims.Compound(claims.Poisson(np.ones(10**6)), claims.Lognormal(0, 1)))
    assert "(1000000,)" in text
    assert rows == []


def test_a_display_says_that_its_figures_are_doubtful():
    total = claims.Compound(claims.Poisson(3), claims.Lomax(1.2, 1), rtol=1e-12)
    assert "miss their tolerance" in shown(total)[0]


def test_the_display_of_tables():
    text, rows = shown(life.LifeTable.from_law(life.DeMoivre(100), name="<A&B>"))
    assert "<A&B>" in text
    assert ["50", "0.02", "50,000", "25"] in rows
    assert len(rows) == 12
    assert shown(life.LifeTable([0.5, 0.2], 60))[1] == [
        ["age", "q", "l"],
        ["60", "0.5", "100,000"],
        ["61", "0.2", "50,000"],
    ]
    assert "(2,)" in shown(life.LifeTable([[0.1], [0.2]]))[0]
    assert shown(life.SelectTable([[0.5, np.nan]], [40], multiple=2))[1][1] == ["40", "0.75", None]
    service = life.MultipleDecrementTable({"death": [0.1, 0.2], "lapse": [0.3, 0.1]}, 30)
    assert shown(service)[1][2] == ["31", "60,000", "0.2", "0.1"]


@pytest.mark.parametrize(
    ("fit", "title", "row"),
    [
        (claims.MixedExponential.fit([1, 2, 9], 1), "mixed exponential", ["1", "0.25"]),
        (claims.MixedPoisson.fit([6, 3, 1], 1, open_last=False), "mixed Poisson", ["1", "0.5"]),
        (rates.poisson_regression([4], 4, [1], "identity"), "regression", ["0", "1", "0.5"]),
        (rates.graduate([60, 61], [10, 20], 1000), "Gompertz", ["c", "2"]),
        (rates.whittaker_henderson(AGES, DEATHS, 1000, 0), "Whittaker", ["60", "0.014"]),
        (
            rates.factor_analysis({"z": ["a", "b"], "n": [8, 8], "t": [4, 2]}, "z", "n", "t"),
            "Tariff",
            ["z", "b"],
        ),
        (rates.yearly_variation([100, 100], 100 / np.e, trend=False), "Yearly", ["log rate in 0.5", "1"]),
        (multistate.estimate_forces(100, 100, a_to_b=10, b_to_b=60), "Forces", ["p_ab", "0.1", "0.03"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_display_of_fits(fit, title, row):
    text, rows = shown(fit)
    assert title in text
    assert row in [own[: len(row)] for own in rows]


def test_ticks_of_money_read_by_themselves():
    body, tail = claims.Uniform(0, 3e7).plot()
    for axis in (body.xaxis, tail.xaxis):
        labels, corner = ticks(axis)
        assert {"0", "10M", "20M", "30M"} <= set(labels)
        assert not corner
    assert not ticks(body.yaxis)[1]
    body.ticklabel_format(style="plain")
    assert "10000000" in ticks(body.xaxis)[0]


@pytest.mark.parametrize(("low", "width"), [(0, 1e-9), (0, 5e3), (2e9, 1e4), (1e6, 1), (0, 1e18)])
def test_each_tick_says_where_it_is(low, width):
    axis = claims.Uniform(low, low + width).plot()[0].xaxis
    written = {"k": "e3", "M": "e6", "bn": "e9", "tn": "e12", r"{\times}10^": "e"}
    for place, label in zip(axis.get_ticklocs(), ticks(axis)[0], strict=True):
        number = re.sub(r"k|M|bn|tn|\{\\times\}10\^", lambda unit: written[unit[0]], label)
        assert abs(float(re.sub(r"[${},]", "", number)) - place) < 1e-6 * width


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (claims.Gamma(2, 1), "claim amount"),
        (claims.Poisson(3), "count"),
        (TOTAL, "aggregate loss"),
        (TOTAL.layer(1e7).layer(0, 2e7), "aggregate loss in the layer"),
        (claims.Sum([claims.Gamma(2, 1), 3]), "aggregate loss"),
        (claims.NormalPower(TOTAL), "aggregate loss"),
        (multistate.InflowModel(4, 0.3).head_count(2, 5), "count"),
        (life.DeMoivre(100).lifetime(60), "future lifetime in years"),
        (arrivals.first_interval(arrivals.Erlang(2, 1)), "time to the next event"),
    ],
)
def test_the_axes_are_named(law, name):
    assert [panel.get_xlabel() for panel in law.plot()] == [name, name]


def test_var_and_tvar_are_marked():
    body, tail = claims.Exponential(1e-6).plot(levels=0.9999)
    for panel in (body, tail):
        marks = [line.get_xdata()[0] for line in panel.lines[1:]]
        assert_allclose(marks, 1e6 * (np.log(1e4) + np.arange(2)), rtol=1e-11)
        assert panel.lines[0].get_xdata()[-1] > 0.99 * marks[1]
    assert tail.get_legend_handles_labels()[1] == ["VaR 99.99%: 9.21M", "TVaR 99.99%: 10.21M"]


def test_marks_of_a_batch_with_an_infinite_mean():
    labels = claims.Pareto([1, 2], threshold=1).plot(levels=0.99)[1].get_legend_handles_labels()[1]
    assert labels == ["[0]", "VaR 99%: 100", "TVaR 99%: inf", "[1]", "VaR 99%: 10", "TVaR 99%: 20"]


def test_marks_that_are_close_get_more_digits():
    labels = claims.Uniform(2e9, 2e9 + 1e5).plot(levels=0.6)[1].get_legend_handles_labels()[1]
    assert labels == ["VaR 60%: 2.00006bn", "TVaR 60%: 2.00008bn"]


@pytest.mark.parametrize("amount", [0, 5e6])
def test_a_sure_amount_is_plotted_with_room_around_it(amount):
    body, tail = claims.Empirical([amount]).plot(levels=0.99)
    assert np.ptp(body.get_xlim()) >= max(amount, 1)
    assert tail.get_ylim()[0] < 0.01


def test_a_level_in_place_of_the_axes_is_explained():
    with pytest.raises(ValueError, match="give levels="):
        TOTAL.plot(0.995)


def test_an_approximation_says_what_it_is():
    assert "far from the exact" in shown(claims.NormalPower(TOTAL))[0]


@pytest.mark.parametrize("given", [list, iter, lambda panels: dict(enumerate(panels)).values()])
def test_any_pair_of_axes_serves(given):
    panels = plt.subplots(1, 2)[1]
    claims.Uniform(0, 1).plot(given(panels), levels=0.9)
    assert [len(panel.lines) for panel in panels] == [3, 3]
