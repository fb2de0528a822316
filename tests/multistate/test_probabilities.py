import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import markov
from actuarium import life
from actuarium.multistate import Model

DISABILITY = Model(markov.LAWS)
CLOSED = [0.1, 0.2, 0.5, 1]


def agree(found, expected):
    assert_allclose(found, expected, rtol=1e-9, atol=1e-13)


def constant(value):
    return lambda age: value + 0 * age


@pytest.mark.parametrize("wrap", [float, constant])
def test_dalemberts_solution(wrap):
    ab, ba, a, b = 0.3, 0.9, 0.02, 0.11
    model = Model({("a", "b"): wrap(ab), ("b", "a"): wrap(ba), ("a", "out"): wrap(a), ("b", "out"): wrap(b)})
    roots = np.roots([1, ab + ba + a + b, (ab + a) * (ba + b) - ab * ba])
    shapes = np.array([[1, 1], (roots + ab + a) / ba])
    t = np.array([0, 0.1, 7, 60])
    expected = (np.exp(np.outer(t, roots)) * np.linalg.solve(shapes, [1000, 20])) @ shapes.T
    agree(model.expected_numbers({"a": 1000, "b": 20}, 30, t)[:, :2], expected)


def test_the_power_series_for_linear_forces():
    lines = {
        ("a", "b"): (0.1, 0.02),
        ("b", "a"): (0.4, -0.03),
        ("a", "out"): (0.01, 0.002),
        ("b", "out"): (0.05, 0.01),
    }
    forces = {pair: lambda t, line=line: line[0] + line[1] * t for pair, line in lines.items()}
    level = markov.generator(forces, 0)
    slope = markov.generator(forces, 1) - level
    terms = [np.zeros((3, 3)), np.eye(3)]
    for k in range(1, 60):
        terms.append((terms[-1] @ level + terms[-2] @ slope) / k)
    agree(Model(forces).probabilities(0, 4), sum(term * 4.0**k for k, term in enumerate(terms[1:])))


@pytest.mark.parametrize("forces", [markov.LAWS, markov.FUNCTIONS])
@pytest.mark.parametrize(("age", "t"), [(60, 10), (20.3, 1e-7), (0, 100), (85.5, 30)])
def test_against_an_independent_integrator(forces, age, t, instruction_set):
    agree(Model(forces).probabilities(age, t), markov.probabilities(markov.FUNCTIONS, age, t))


@given(st.integers(0, 2**32), st.integers(2, 6), st.sampled_from([float, constant]))
def test_constant_forces_against_mpmath(seed, states, wrap):
    rng = np.random.default_rng(seed)
    pairs = [
        (i, j) for i in range(states) for j in range(states) if j == i + 1 or (i != j and rng.random() < 0.4)
    ]
    forces, t = {pair: 10 ** rng.uniform(-5, 4) for pair in pairs}, 10 ** rng.uniform(-3, 1.7)
    with mpmath.workdps(40):
        q = mpmath.matrix(markov.generator(forces, 0))
        for i in range(states):
            q[i, i] -= sum(q[i, :])
        expected = np.array(mpmath.expm(q * t).tolist(), float)
    found = Model({pair: wrap(force) for pair, force in forces.items()}).probabilities(40, t)
    agree(found, expected)
    assert found.min() >= 0
    assert_allclose(found.sum(axis=1), 1, 1e-15)


def test_equal_roots():
    chain = Model({(i, i + 1): 0.7 for i in range(30)}).probabilities(0, 2)[0, :30]
    assert_allclose(
        chain, [np.exp(-1.4) * 1.4**k / float(mpmath.factorial(k)) for k in range(30)], 1e-9, 1e-20
    )


@pytest.mark.parametrize("recovery", [50, 5000, 1e8])
def test_a_stiff_system(recovery):
    stiff = {("ill", "active"): recovery, ("active", "ill"): 3}
    agree(
        Model(markov.LAWS | stiff).probabilities(40.5, 3),
        markov.probabilities(markov.FUNCTIONS | stiff, 40.5, 3, "Radau"),
    )


@pytest.mark.parametrize("fractional", ["uniform", "constant_force", "balducci"])
def test_tables_with_their_jumps(fractional):
    q = np.array([0.3, 0.01, 0.6, 0, 0.9])
    table = life.LifeTable.from_q(q, 50, fractional)

    def force(x):
        rate, part = q[int(x) - 50], x % 1
        return {"uniform": rate / (1 - part * rate), "balducci": rate / (1 - (1 - part) * rate)}.get(
            fractional, -np.log1p(-rate)
        )

    forces = markov.FUNCTIONS | {("ill", "active"): 2.0}
    found = Model(forces | {("ill", "dead"): table}).probabilities(50.4, 4.6)
    agree(found, markov.probabilities(forces | {("ill", "dead"): force}, 50.4, 4.6))


@pytest.mark.parametrize("fractional", ["uniform", "constant_force", "balducci"])
def test_a_closing_year(fractional):
    table = life.LifeTable.from_q(CLOSED, 100, fractional)
    model = Model({("a", "b"): 0.3, ("b", "a"): 5000, ("a", "dead"): table, ("b", "dead"): table})
    t = np.array([2, 2.5, 2.75, 3.4999, 3.5, 9])
    last = np.clip(3.5 - t, 0, 1) if fractional == "uniform" else t <= 2.5
    alive = table.p(100.5, 2.5) * last
    alive[0] = table.p(100.5, 2)
    assert_allclose(model.probabilities(100.5, t)[:, 0, :2].sum(axis=1), alive, 1e-9, 1e-13)
    agree(model.probabilities(100.5, t)[:, 0, 1], alive * 0.3 / 5000.3)


def test_an_exit_beside_a_closing_year():
    model = Model({("a", "lapsed"): 0.4, ("a", "dead"): life.LifeTable.from_q([1], 100)})
    dead = -np.expm1(-0.4) / 0.4
    agree(model.probabilities(100, 5)[0], [0, 1 - dead, dead])


def test_two_exits_that_close_together():
    table = life.LifeTable.from_q(CLOSED, 100)
    model = Model({("a", "b"): table, ("a", "c"): table})
    agree(model.probabilities(100, 3)[0, 0], 0.36**2)
    with pytest.raises(ValueError, match=r"a -> b and a -> c both close.*age 103"):
        model.probabilities(100, 4)


def test_weibull_from_birth():
    law = life.Weibull(0.2, -0.5)
    agree(Model({("a", "b"): law}).probabilities(0, [1e-6, 3])[:, 0, 0], np.exp(-0.4 * np.sqrt([1e-6, 3])))


@pytest.mark.parametrize("mortality", ["law", "function", "uniform", "constant_force"])
def test_a_portfolio_agrees_with_its_lives(mortality, on_threads):
    dying = {"law": markov.LAWS["ill", "dead"], "function": lambda x: np.where(x < 65.3, 0.01, 0.2)}.get(
        mortality
    )
    dying = dying or life.LifeTable.from_q([*np.linspace(0.01, 0.3, 80), 1], 0, mortality)
    model, rng = Model(markov.LAWS | {("ill", "dead"): dying}), np.random.default_rng(1)
    ages, t = rng.uniform(20, 70, 5000), rng.uniform(0, 40, 5000)
    ages[:10], t[:20] = (
        ages[:10].round(),
        np.r_[0, 1e-3, 80 - ages[2:20].round() * (np.arange(18) < 8) - ages[2:20] * (np.arange(18) >= 8)],
    )
    first, *others = on_threads(lambda: model.probabilities(ages, t))
    assert all(np.array_equal(first, other) for other in others)
    agree(first[:100], model.probabilities(ages[:100], t[:100]))
    if mortality == "law":
        agree(first[4321], markov.probabilities(markov.FUNCTIONS, ages[4321], t[4321]))


def test_parameters_ages_and_times_broadcast():
    multiples, ages, t = np.array([1, 2.0])[:, None, None], np.array([30, 50.5, 70])[:, None], [9, 0, 2.5, 9]
    found = Model(
        markov.LAWS | {("ill", "dead"): markov.LAWS["ill", "dead"].scaled(multiples)}
    ).probabilities(ages, t)
    assert found.shape == (2, 3, 4, 3, 3)
    doubled = markov.FUNCTIONS | {("ill", "dead"): lambda x: 2 * markov.FUNCTIONS["ill", "dead"](x)}
    agree(found[1, 1, 2], markov.probabilities(doubled, 50.5, 2.5))
    assert (
        DISABILITY.probabilities([], 1).shape
        == Model(markov.FUNCTIONS).probabilities([], 1).shape
        == (0, 3, 3)
    )


def test_a_function_is_called_on_arrays_and_seldom():
    calls = []
    Model({("a", "b"): lambda x: calls.append(x.size) or 1e-3 * x}).probabilities(
        np.linspace(20, 60, 5000), 30
    )
    assert len(calls) == 1


def test_a_short_spell_in_a_function_is_seen():
    model = Model({("a", "b"): lambda x: 0.01 + 2.0 * ((x > 40.52) & (x < 40.55))})
    agree(model.probabilities(30, 20)[0, 0], np.exp(-0.26))


@pytest.mark.parametrize(
    ("force", "message"),
    [
        (-0.1, r"age.*a -> b.*-0.1"),
        (np.nan, "a -> b.*nan"),
        (np.inf, "a -> b.*inf"),
        (lambda x: 0.5 - x / 100, "a -> b.*age 50"),
        (lambda x: np.where(x > 47.5, np.nan, 1), "a -> b.*nan.*age 47.5"),
        (lambda x: np.where(x > 45, np.inf, 1), "a -> b.*inf.*age 45"),
        (lambda x: 1 if x > 45 else 2, "a -> b.*array of ages"),
        (life.LifeTable.from_q([0.1] * 10, 40), "a -> b.*age 60"),
        (life.LifeTable.from_q([0.1] * 30, 45), "a -> b.*40"),
        (life.Makeham(-1, 1e-3, 1.1), "a -> b.*40"),
        ("high", "a -> b"),
    ],
)
@pytest.mark.parametrize("age", [40, np.full(1000, 40)])
def test_bad_forces_are_named(force, message, age):
    with pytest.raises(ValueError, match=message):
        Model({("a", "b"): force}).probabilities(age, 20)


@pytest.mark.parametrize("forces", [{}, {("a", "a"): 1}, {"ab": 1}, [1], {(i, i + 1): 1 for i in range(100)}])
def test_bad_models(forces):
    with pytest.raises(ValueError, match=r"states"):
        Model(forces)


def test_a_model_is_a_value():
    assert DISABILITY.states == ("active", "ill", "dead")
    assert repr(pickle.loads(pickle.dumps(DISABILITY))) == repr(DISABILITY)
    with pytest.raises(ValueError, match="unknown state 'sick'"):
        DISABILITY.expected_numbers({"sick": 1}, 40, 1)


@pytest.mark.parametrize("law", [life.Perks(2e-3, 3e-5, 1.12, 4e-4).scaled(2), life.Kannisto(1e-9, 1.3)])
def test_logistic_forces(law):
    staying = Model({("a", "b"): law, ("a", "c"): 0.01}).probabilities(50.3, [0.5, 20, 45])[:, 0, 0]
    agree(staying, law.p(50.3, [0.5, 20, 45]) * np.exp(-0.01 * np.array([0.5, 20, 45])))
