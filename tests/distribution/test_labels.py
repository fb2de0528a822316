"""Dollar signs in the legends of plots."""

import pytest
from matplotlib.figure import Figure

from actuarium import claims, experience, life, multistate


def legend(draw, panels):
    figure = Figure()
    draw(figure.subplots(1, panels))
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.axes[-1].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("$x^$", r"\$x^\$"),
        ("$5m xs $5m", r"\$5m xs \$5m"),
        ("US$ or CA$", r"US\$ or CA\$"),
        (r"$\mu_x$", r"$\mu_x$"),
    ],
)
def test_a_label_is_drawn(label, shown):
    estimate = experience.product_limit([60, 60], [60.5, 61], [1, 0])
    assert legend(lambda axes: claims.Gamma(2, 1).plot(axes, label), 2) == [shown]
    assert legend(lambda axes: life.LifeTable([0.1, 1]).plot(axes, label), 2) == [shown]
    assert legend(lambda axes: experience.plot(estimate, axes=axes, label=label), 1) == [shown]
    assert legend(lambda axes: multistate.fan_chart([1], claims.Poisson([1]), axes=axes, label=label), 1) == [
        shown
    ]


def test_the_name_of_a_table_is_text(tmp_path):
    (tmp_path / "$a^$.csv").write_text("age,q\n60,0.1\n")
    table, estimate = (
        life.read_table(tmp_path / "$a^$.csv"),
        experience.product_limit([60, 60], [60.5, 61], [1, 0]),
    )
    assert legend(table.plot, 2) == [r"\$a^\$"]
    assert legend(lambda axes: experience.plot(estimate, table=table, axes=axes), 1)[1] == r"\$a^\$"
