"""Every verb on every law and table, against sums and integrals of its survival function in mpmath."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import AccuracyWarning, life
from references import floats
from survival_models import CASES, M, Q, perks

TERMS = [(50, np.inf, 0, 0.05), (50.375, 4.5, 0, 0), (51.25, np.inf, 1.5, -0.03), (50, 1, 1, 1e-9)]


@pytest.fixture(params=CASES)
def case(request):
    with mp.workdps(36):
        yield CASES[request.param]


@pytest.mark.usefixtures("instruction_set")
def test_probabilities_and_force(case):
    law, s, _ = case
    x, t, wait = np.array(
        [
            [50, 1, 0],
            [50.25, 1e-9, 0],
            [50.999, 0.5, 0],
            [51.5, 4, 1.25],
            [53, 30, 0],
            [50, 0, 2],
            [55.5, 1.5, 0],
        ]
    ).T
    exact = list(zip(*(map(M, values) for values in (x, t, wait)), strict=True))
    assert_allclose(law.p(x, t), floats(s(x + t) / s(x) for x, t, _ in exact), rtol=1e-11)
    assert_allclose(
        law.q(x, t, wait), floats((s(x + u) - s(x + u + t)) / s(x) for x, t, u in exact), rtol=1e-11
    )
    assert_allclose(
        law.force(x),
        floats(-mp.log(s(x + M(1e-18)) / s(x)) / M(1e-18) if s(x) else 0 for x, _, _ in exact),
        rtol=1e-11,
        atol=1e-12,
    )
    assert (law.p(50, np.inf), law.q(50, np.inf)) == (0, 1)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("per_year", [1, 4])
def test_payments_at_dates(case, per_year):
    law, s, end = case
    for x, term, wait, interest in TERMS:
        v, step, last = 1 / (1 + M(interest)), M(1) / per_year, M(wait) + term
        dates = [wait + k * step for k in range(int((min(term, end + 1 - x)) * per_year) + 1)]
        contract = {"interest": interest, "term": term, "per_year": per_year, "deferred": wait}
        expected = [
            mp.fsum(v**t * s(x + t) * step for t in dates if t < last),
            mp.fsum(v**t * s(x + t) * step for t in dates[1:]),
            mp.fsum(v ** (t + step) * (s(x + t) - s(x + min(t + step, last))) for t in dates),
        ]
        found = [
            law.annuity(x, **contract),
            law.annuity(x, **contract, in_arrears=True),
            law.insurance(x, **contract),
        ]
        assert_allclose(found, floats(value / s(M(x)) for value in expected), rtol=1e-11)


def test_continuous_payments(case):
    law, s, end = case
    for x, term, wait, interest in TERMS:
        delta, first, last = mp.log1p(interest), M(x + wait), M(min(x + wait + term, end))
        edges = [
            first,
            *(
                age
                for age in [*range(50, 53), 52.3, *range(53, 56), 55.01, *range(56, 68), 70]
                if first < age < last
            ),
            last,
        ]

        def alive(age, x=x, delta=delta):
            return mp.exp(-delta * (age - x)) * s(age) / s(M(x))

        with mp.workdps(20):
            annuity = mp.quad(alive, edges)
        contract = {"interest": interest, "term": term, "per_year": np.inf, "deferred": wait}
        found = [law.annuity(x, **contract), law.insurance(x, **contract)]
        assert_allclose(found, floats([annuity, alive(first) - alive(last) - delta * annuity]), rtol=1e-11)


def test_the_lifetime_has_the_expectation(case):
    law = case[0]
    for curtate in (False, True):
        lifetime = law.lifetime([50, 51.5], curtate)
        assert_allclose(lifetime.mean(), law.expectation([50, 51.5], curtate), rtol=1e-11)
        assert_allclose(lifetime.sf(2), law.p([50, 51.5], 3 if curtate else 2), rtol=1e-11)
    assert_allclose(
        law.lifetime(50).mgf(-np.log(1.04)), law.insurance(50, interest=0.04, per_year=np.inf), rtol=1e-10
    )
    assert_allclose(
        law.lifetime(50, True).mgf(-np.log(1.04)) / 1.04, law.insurance(50, interest=0.04), rtol=1e-10
    )


def test_the_standard_ultimate_survival_model():
    """Printed values from Dickson, Hardy and Waters, at 5%."""
    law = life.Makeham(0.00022, 2.7e-6, 1.124)
    assert round(1e5 * law.p(20, 45), 1) == 94579.7
    assert (round(law.annuity(65, interest=0.05), 4), round(law.insurance(65, interest=0.05), 5)) == (
        13.5498,
        0.35477,
    )
    assert_allclose(law.pure_endowment(20, interest=0.05, term=45), 0.945797 / 1.05**45, rtol=1e-6)


def test_slow_and_endless_sums():
    assert_allclose(life.ConstantForce(1e-9).expectation(30, curtate=True), 1 / np.expm1(1e-9), rtol=1e-13)
    assert_allclose(life.Weibull(0.01, -0.5).expectation(0), 2 / 0.02**2, rtol=1e-11)
    assert_allclose(
        life.from_force(lambda x: 0.001).annuity(30, interest=0), -1 / np.expm1(-0.001), rtol=1e-11
    )
    assert_array_equal(life.ConstantForce([0, 0.01]).annuity(30, interest=[0, -0.02]), np.inf)
    assert life.Gompertz(0.1, 0.5).expectation(0) == np.inf
    assert_allclose(life.Gompertz(0.1, 0.5).insurance(0, interest=0), -np.expm1(-0.1 / np.log(2)), rtol=1e-13)


def test_steep_forces():
    law = life.Gompertz(1e-5, 1.1)
    force = 1e-5 * M(1.1) ** 300
    assert_allclose(
        law.expectation(300),
        float(mp.exp(force / mp.log(1.1)) * mp.e1(force / mp.log(1.1)) / mp.log(1.1)),
        rtol=1e-11,
    )
    assert (law.p(1e4), law.annuity(1e4, interest=0.05)) == (0, 1)


def test_a_force_with_a_pole_closes_by_itself():
    for law in (
        life.from_force(lambda x: 1 / (100 - x)),
        life.from_survival(lambda x: np.maximum(100 - x, 0)),
    ):
        assert_allclose([law.expectation(40), law.q(40, 30, 15), law.p(40, 70)], [30, 0.5, 0], rtol=1e-10)


def test_a_batch_equals_its_items(on_threads):
    rng = np.random.default_rng(0)
    x, term, rating = rng.uniform(20, 70, 600), rng.integers(1, 40, 600), rng.uniform(0.5, 3, 600)
    for law in (life.Makeham(2e-4, 3e-6, 1.12), life.LifeTable.from_law(life.Gompertz(3e-6, 1.12))):
        for verb in (
            lambda law, x, term: law.insurance(x, interest=0.03, term=term),
            lambda law, x, term: law.q(x, term),
        ):
            single = [verb(law.scaled(m), a, n) for m, a, n in zip(rating, x, term, strict=True)]
            for batch in on_threads(lambda law=law, verb=verb: verb(law.scaled(rating), x, term)):
                assert_allclose(batch, single, rtol=1e-14)
    assert_allclose(
        life.Gompertz([[1e-5], [2e-5]], [1.1, 1.2]).force(10),
        np.outer([1e-5, 2e-5], [1.1**10, 1.2**10]),
        rtol=1e-14,
    )


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("per_year", [1, 12])
@pytest.mark.parametrize("name", ["uniform", "balducci", "rated table"])
def test_a_portfolio_on_one_table_equals_its_policies(name, per_year):
    rng, law = np.random.default_rng(1), CASES[name][0]
    x, term, wait = (
        rng.choice(values, 3000)
        for values in ([50, 51, 50.3, 52.25, 57, 57.5], [0, 1, 2.5, 7, 30, np.inf], [0, 0, 1, 0.3])
    )
    for verb, more in [(law.annuity, {}), (law.annuity, {"in_arrears": True}), (law.insurance, {})]:
        together = verb(x, interest=0.04, term=term, per_year=per_year, deferred=wait, **more)
        apart = verb(x, interest=np.full(3000, 0.04), term=term, per_year=per_year, deferred=wait, **more)
        assert_allclose(together, apart, rtol=1e-11)
    with pytest.raises(ValueError, match=r"does not close.* at position 2999"):
        life.LifeTable.from_q([0.1] * 9).insurance(np.r_[np.zeros(2999), 0.5], interest=0, term=9)


def test_laws_are_values():
    for law in (
        life.Makeham(0, 3e-6, 1.1).scaled(2),
        life.from_force(np.sqrt),
        life.LifeTable.from_q(Q, name="ours").scaled(2),
    ):
        copy = pickle.loads(pickle.dumps(law))
        assert (repr(copy), copy.p(3, 2)) == (repr(law), law.p(3, 2))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            lambda: life.Gompertz(1e-5, 1.1).p([30, -1]),
            "x must be finite and at least 0, not -1.0 at position 1",
        ),
        (lambda: life.Gompertz(1e-5, 1.1).annuity(30, interest=-1), "interest must be"),
        (lambda: life.DeMoivre(100).q([40, 100]), "nobody lives to age 100.* at position 1"),
        (lambda: life.Makeham(-1e-3, 1e-4, 1.1).p(20), "below the first age, 24.15"),
        (lambda: life.Makeham(-1e-3, 1e-4, 0.9), "a must be at least 0"),
        (lambda: life.ConstantForce(0).lifetime(30), "some lives never end"),
        (lambda: life.from_force(lambda x: x - 20), "the force is -20 at age 0"),
        (
            lambda: life.from_force(lambda x: 0.02 - x / 4000).expectation(30),
            r"past the end at 80 \(the force is -",
        ),
        (lambda: life.from_survival(lambda x: 2 + np.cos(x)).p(1, 5), "survival function rises"),
        (lambda: life.from_force(lambda x: float(x)), "must take an array"),  # noqa: PLW0108
    ],
)
def test_bad_questions_are_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


def test_a_short_spell_in_a_force_is_seen():
    law = life.from_force(lambda x: 0.01 + 50 * ((x > 40.28) & (x < 40.3)))
    assert_allclose(law.p(40), np.exp(-1.01), 1e-11)


def test_what_cannot_be_sampled_is_not_guessed():
    with pytest.warns(AccuracyWarning, match="too steep near age 20"):
        life.from_force(lambda x: 0.01 * (x - 20) ** -0.8, start_age=20)
    with pytest.raises(ValueError, match=r"past the end at 50\.[23]"):
        life.from_force(lambda x: 0.01 / np.sqrt(abs(x - 50.3))).p(50)
    law = life.from_survival(lambda x: np.exp(-0.02 * x))
    assert_allclose(law.expectation(0), 50, 1e-11)
    with pytest.raises(ValueError, match="underflows"):
        law.scaled(0.01).expectation(0)


def test_a_table_closes_where_a_scaled_q_reaches_one():
    assert_allclose(life.LifeTable.from_q([0.1, 0.6, 0.7, 0.4], 60).scaled(2, on="q").expectation(60), 1.3)


@pytest.mark.parametrize("params", [(2e-4, 3e-6, 1.12, 1e-40), (2e-4, 3e-6, 1.12, 4e-6), (0.3, 1e-3, 2, 0.5)])
def test_perks_law_keeps_its_digits_at_any_age_and_time(params):
    x, t = np.array([[0], [60], [150], [9000]]), np.array([1e-12, 1e-3, 1, 40, 600])
    with mp.workdps(120):
        survival = perks(*params)
        true = [
            [float(1 - survival(M(a) + b) / survival(M(a))) for b in t.tolist()] for a in x[:, 0].tolist()
        ]
    assert_allclose(life.Perks(*params).q(x, t), true, 1e-12)


def test_logistic_and_whole_life_laws_broadcast():
    assert_allclose(
        life.Perks(-1e-4, 3e-6, 1.12, 0).annuity(50, interest=0.02),
        life.Makeham(-1e-4, 3e-6, 1.12).annuity(50, interest=0.02),
        1e-13,
    )
    d, x = np.array([0, 1e-6, 1e-5]), np.array([[70], [110]])
    assert_allclose(life.Perks(1e-3, 1e-5, 1.1, d).force(x), (1e-3 + 1e-5 * 1.1**x) / (1 + d * 1.1**x), 1e-13)
    odds = 1e-4 * np.array([1.09, 1.1]) ** x
    assert_allclose(life.HeligmanPollard(0, 0, 1, 0, 1, 1, 1e-4, [1.09, 1.1]).q(x), odds / (1 + odds), 1e-13)
