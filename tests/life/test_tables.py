import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import life
from actuarium.life import LifeTable


def test_the_columns_of_a_closed_table():
    table = LifeTable.from_l([1000, 900, 450, 0, 0], start_age=60, name="Small")
    expected = {
        "age": [60, 61, 62],
        "l": [1000, 900, 450],
        "d": [100, 450, 450],
        "q": [0.1, 0.5, 1],
        "p": [0.9, 0.5, 0],
        "L": [950, 675, 225],
        "T": [1850, 900, 225],
        "e": [1.85, 1, 0.5],
    }
    frame = table.to_frame()
    assert frame.columns == list(expected)
    assert_allclose(frame.to_numpy().T, list(expected.values()), rtol=1e-13)
    assert str(table).splitlines()[::2] == [
        "Small",
        " 60  1,000.00  100.00  0.1  0.9  950.00  1,850.00  1.85",
        " 62    450.00  450.00    1    0  225.00    225.00   0.5",
    ]
    rates, alive = table.plot()
    assert_allclose([rates.lines[0].get_ydata(), alive.lines[0].get_ydata()], [expected["q"], expected["l"]])
    plt.close(rates.figure)


def test_the_lecture_notes_practical_does_not_close():
    table = LifeTable.from_d([2629, 141, 107, 63, 63], radix=100_000)
    assert_allclose(table.to_frame()["l"], [100_000, 97_371, 97_230, 97_123, 97_060], rtol=1e-14)
    assert_array_equal(table.q(range(5)).round(4), [0.0263, 0.0014, 0.0011, 0.0006, 0.0006])
    assert not table.is_closed
    assert table.to_frame()["e"].null_count() == 5
    assert LifeTable.from_d([0.1, 0.2, 0.7], radix=1).is_closed


@pytest.mark.parametrize(
    "ask",
    [
        lambda table: table.p(0, 2.001),
        lambda table: table.q(0, 1, deferred=1.5),
        lambda table: table.force(2),
        lambda table: table.expectation(0),
        lambda table: table.annuity(0, interest=0.05, term=4),
        lambda table: table.insurance(1, interest=0.05, term=2),
        lambda table: table.lifetime(0).mean(),
    ],
)
def test_an_open_table_says_how_to_close_it(ask):
    table = LifeTable.from_q([0.1, 0.2])
    with pytest.raises(ValueError, match=r"past the end at 2.*table\.closed\(\)"):
        ask(table)
    assert np.isfinite(ask(table.closed()))


def test_an_open_table_serves_right_up_to_its_end():
    table = LifeTable.from_q([0.1, 0.2], start_age=0.1)
    assert_allclose(
        [table.p(0.1, 2), table.p(0.7 + 0.1, 1.3), table.annuity(0.1, interest=0, term=3)],
        [0.72, 0.72 / 0.93, 2.62],
        rtol=1e-13,
    )


def test_ages_after_a_certain_death_keep_their_own_rates():
    table = LifeTable.from_q([0.5, 1, 0.25, 1, 1])
    assert_array_equal(table.q(range(5)), [0.5, 1, 0.25, 1, 1])
    assert_allclose([table.p(0, 3), table.expectation(0), table.expectation(2)], [0, 1, 1.25], rtol=1e-13)


def test_a_table_from_a_law():
    law = life.Gompertz([2e-5, 5e-5], 1.1)
    table = LifeTable.from_law(law, start_age=20)
    assert table.is_closed.all()
    assert_allclose(
        table.p(30, 50), np.exp(-np.array([2e-5, 5e-5]) * (1.1**80 - 1.1**30) / np.log(1.1)), rtol=1e-12
    )
    assert_allclose(LifeTable.from_law(life.DeMoivre(4)).params["q"], [1 / 4, 1 / 3, 1 / 2, 1], rtol=1e-14)
    assert not LifeTable.from_law(life.ConstantForce(0.1), 0, 10).is_closed


def test_scaling_and_shifting():
    table = LifeTable.from_q([0.1, 0.6, 1], 40)
    assert_allclose(table.scaled(2).q([40, 41, 42]), [0.19, 0.84, 1], rtol=1e-14)
    assert_allclose(table.scaled(2, on="q").q([40, 41, 42]), [0.2, 1, 1], rtol=1e-14)
    assert_allclose(table.scaled(0.5, on="q").q([40, 41, 42]), [0.05, 0.3, 1], rtol=1e-14)
    assert_allclose(table.shifted([1, -1]).q([40, 41]), [0.6, 0.1], rtol=1e-14)


def test_a_select_table():
    table = life.SelectTable([[0.01, 0.02], [0.03, 0.04]], [40, 41], LifeTable.from_q([0.1, 0.2, 0.3], 42))
    assert table.select_period == 2
    assert_allclose(table.selected_at(40).q(range(40, 45)), [0.01, 0.02, 0.1, 0.2, 0.3], rtol=1e-14)
    assert_allclose(table.selected_at([41, 40, 41]).q([42, 42, 43]), [0.04, 0.1, 0.2], rtol=1e-14)
    assert_allclose(table.scaled(2).shifted(1).selected_at(40).p([40, 42]), [0.97**2, 0.8**2], rtol=1e-14)
    assert_allclose(
        table.scaled(2, on="q").closed().selected_at(41).q([41, 44, 45]), [0.06, 0.6, 1], rtol=1e-14
    )
    with pytest.raises(ValueError, match=r"one of the table's \(40, 41\), not 42"):
        table.selected_at(42)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LifeTable.from_q([0.1, 1.2]), "not 1.2 at position 1"),
        (lambda: LifeTable.from_q([0.1], fractional="linear"), "fractional must be one of"),
        (lambda: LifeTable.from_l([10, 8, 9]), "no more than at the age before, not 9.0 at position 2"),
        (lambda: LifeTable.from_d([6, 6], 10), "at most the radix"),
        (lambda: LifeTable.from_q([0.1], 20).q(19), "below the first age, 20"),
        (lambda: LifeTable.from_law(life.ConstantForce(1e-4)), "needs an end_age"),
    ],
)
def test_bad_tables_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
