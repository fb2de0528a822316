import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from actuarium import life
from references import floats

chances = st.lists(st.sampled_from([0, 1e-12, 1e-4]) | st.floats(0.001, 0.7), min_size=1, max_size=6)


@given(chances)
def test_conversions_against_their_integrals(q):
    forces = [-mp.log1p(-mp.mpf(chance)) for chance in q]
    densities = {
        "constant_force": lambda j, t: forces[j] * mp.exp(-t * mp.fsum(forces)),
        "uniform_single": lambda j, t: (
            q[j] * mp.fprod(1 - t * chance for k, chance in enumerate(q) if k != j)
        ),
    }
    for assumption, density in densities.items():
        dependent = floats(
            mp.quad(lambda t, j=j, f=density: f(j, t), [0, 1], method="gauss-legendre") for j in range(len(q))
        )
        assert_allclose(life.dependent_from_independent(q, assumption), dependent, rtol=1e-12)
        assert_allclose(life.independent_from_dependent(dependent, assumption), q, rtol=1e-11)


@pytest.mark.parametrize("assumption", ["constant_force", "uniform_single"])
def test_many_equal_causes_share_alike(assumption):
    q = np.array([[0.001], [0.03]]) * np.ones(200)
    dependent = life.dependent_from_independent(q, assumption)
    assert_allclose(dependent, -np.expm1(200 * np.log1p(-q)) / 200, rtol=1e-12)
    assert_allclose(life.independent_from_dependent(dependent, assumption), q, rtol=1e-11)


def test_certain_exits():
    assert_allclose(life.dependent_from_independent([1, 0.2]), [1, 0])
    assert_allclose(life.dependent_from_independent([1, 0.2], "uniform_single"), [0.9, 0.1], rtol=1e-14)
    assert_allclose(life.independent_from_dependent([0.9, 0.1], "uniform_single"), [1, 0.2], rtol=1e-13)
    with pytest.raises(ValueError, match="undefined at position 1"):
        life.dependent_from_independent([[0, 0], [1, 1]])
    with pytest.raises(ValueError, match=r"add up to 1 at most, not 1\.1"):
        life.independent_from_dependent([0.5, 0.6])


def test_seals_two_gompertz_forces():
    b, big_b, c, x = 2.7e-5, 9.7e-5, 1.104, np.array([40, 41.5, 110])
    either = -np.expm1(-(b + big_b) * c**x * (c - 1) / np.log(c))
    found = life.dependent_probabilities([life.Gompertz(b, c), life.Gompertz(big_b, c)], x)
    assert_allclose(found, np.outer(either, [b, big_b]) / (b + big_b), rtol=1e-12)


def test_unlike_laws_over_a_whole_life():
    laws = [life.DeMoivre(90), life.ConstantForce(0.03), life.Weibull(0.01, -0.5)]
    forces = [lambda t: 1 / (90 - t), lambda t: 0.03, lambda t: 0.01 / mp.sqrt(t)]
    expected = [
        mp.quad(lambda t, f=force: f(t) * (1 - t / 90) * mp.exp(-0.03 * t - 0.02 * mp.sqrt(t)), [0, 1, 90])
        for force in forces
    ]
    assert_allclose(life.dependent_probabilities(laws, 0, np.inf), floats(expected), rtol=1e-11)


def test_a_closing_year_takes_all_who_are_left():
    retire, die = life.LifeTable.from_q([0, 1], 64, "constant_force"), life.ConstantForce(0.1)
    assert_allclose(
        life.dependent_probabilities([retire, die], [64, 64, 65], [1, 2, 1]),
        [[0, 1 - np.exp(-0.1)], [np.exp(-0.1), 1 - np.exp(-0.1)], [1, 0]],
        rtol=1e-13,
    )
    with pytest.raises(ValueError, match="undefined"):
        life.dependent_probabilities([retire, retire], 65)


def test_a_service_table():
    table = life.MultipleDecrementTable(
        {"death": [0.1, 0.2], "retirement": [0.3, 0.8]}, start_age=63, radix=1000
    )
    assert table.to_frame().columns == ["age", "l", "d_death", "d_retirement", "q_death", "q_retirement"]
    assert_allclose(
        table.to_frame().to_numpy()[:, :4], [[63, 1000, 100, 300], [64, 600, 120, 480]], rtol=1e-14
    )
    assert_allclose(table.q([63, 63.5], [np.inf, 1], "death"), [0.22, (50 + 60) / 800], rtol=1e-14)
    assert_allclose([table.p(63), table.total.expectation(63)], [0.6, 1.1], rtol=1e-14)
    assert_allclose(table.independent()["death"].q(63), 1 - 0.6**0.25, rtol=1e-14)


def test_service_tables_from_single_causes():
    exact = -np.expm1(-0.4) * np.array([0.25, 0.75])
    by_laws = life.MultipleDecrementTable.from_laws(
        {"a": life.ConstantForce(0.1), "b": life.ConstantForce(0.3)}, 20, 23
    )
    by_rates = life.MultipleDecrementTable.from_independent(
        {"a": [-np.expm1(-0.1)] * 3, "b": -np.expm1(-0.3)}, 20
    )
    for table in (by_laws, by_rates):
        assert_allclose([table.q(22, cause=cause) for cause in table.causes], exact, rtol=1e-13)
