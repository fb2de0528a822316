"""Random contracts on one life and two, against their wording summed or integrated in mpmath."""

import os
import pickle
from itertools import pairwise

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import life
from survival_models import CASES, M

TERMS, SPOTS = [0.5, 2, 3.25, 10], [-0.01, 0.02, 0.005, 0.04]
CURVE = life.YieldCurve(TERMS, SPOTS)
TABLES = ["uniform", "constant_force", "balducci", "rated table", "open age", "heligman pollard"]
SUSM = life.Makeham(0.00022, 2.7e-6, 1.124)
TABLE = life.LifeTable.from_law(SUSM, 20)
DRAWS = int(os.environ.get("ACTUARIUM_LIFE_DRAWS", "1"))


def on_curve(t):
    knots = [(M(0), M(0)), *((M(n), n * mp.log1p(i)) for n, i in zip(TERMS, SPOTS, strict=True))]
    (a, low), (b, high) = next((pair for pair in pairwise(knots) if t <= pair[1][0]), knots[-2:])
    return mp.exp(-low - (high - low) * (t - a) / (b - a))


class Drawn:
    """A status and a contract. Ages and times are in eighths of a year, which doubles hold exactly."""

    def __init__(self, seed, names, per_years):
        rng = np.random.default_rng(seed)

        def pick(*options):
            return options[rng.integers(len(options))]

        self.lives = [(*CASES[pick(*names)], pick(50, 51, 50.375, 52.75, 55.5)) for _ in range(2)]
        self.status = pick("single", "joint", "last", "reversionary")
        self.of_death = self.status != "reversionary" and pick(False, True)
        self.terms = {
            "interest": pick(0, 0.05, -0.03, CURVE, CURVE),
            "term": pick(np.inf, np.inf, 1, 4.5, 3.125),
            "per_year": pick(*per_years),
            "deferred": pick(0, 0, 0, 1, 1.625, 9),
            "growth": pick(0, 0, 0.03, -0.1),
            "increase": pick(0, 0, 0, 1, -0.3),
        }
        if self.of_death:
            self.terms["moment"] = pick(1, 1, 2)
        else:
            self.terms["in_arrears"] = pick(False, True)
            self.terms["guaranteed"] = 0 if self.status == "reversionary" else pick(0, 0, 2, 2.375, 12)

    def ask(self, verb, **changes):
        (first, _, _, x), (second, _, _, y) = self.lives
        if self.status == "single":
            return getattr(first, verb)(x, **self.terms | changes)
        return getattr(life.TwoLives(first, second), verb)(x, y, status=self.status, **self.terms | changes)

    def holds(self, t):
        p1, p2 = (s(age + t) / s(M(age)) for _, s, _, age in self.lives)
        options = {"single": p1, "joint": p1 * p2, "last": p1 + p2 - p1 * p2, "reversionary": (1 - p1) * p2}
        return options[self.status]

    def weight(self, t, year):
        given = self.terms
        discount = on_curve(t) if given["interest"] is CURVE else (1 + M(given["interest"])) ** -t
        amount = (1 + M(given["growth"])) ** year * max(1 + M(given["increase"]) * year, 0)
        return (discount * amount) ** given.get("moment", 1)

    @property
    def years(self):
        longest = max(end - age for _, _, end, age in self.lives)
        return min(self.terms["term"], 1.3 * max(longest, 12))

    def payments(self):
        """The year in which each counts, and its value."""
        given = self.terms
        step, wait, term = 1 / M(given["per_year"]), M(given["deferred"]), given["term"]
        late = self.of_death or given["in_arrears"]

        def belongs(n, years):
            return (n + 1) * step <= years + 1e-20 if late and not self.of_death else n * step < years - 1e-20

        for n in range(int(self.years / step) + 1):
            start, paid = wait + n / M(given["per_year"]), wait + (n + late) / M(given["per_year"])
            if not belongs(n, term):
                break
            if self.of_death:
                chance = self.holds(start) - self.holds(min(paid, wait + term))
            else:
                chance = step * self.holds(wait if belongs(n, given["guaranteed"]) else paid)
            year = int(mp.ceil(paid)) - 1 if late else int(paid)
            yield year, chance * self.weight(paid, int(n / M(given["per_year"])))

    def integral(self):
        given, wait = self.terms, M(self.terms["deferred"])
        end, certain = wait + self.years, wait + given.get("guaranteed", 0)
        jumps = [k - age for *_, age in self.lives for k in [*range(50, 70), 52.3, 55.01, 61.5]]
        years = [wait + k for k in range(int(self.years) + 1)]
        total = 0
        for a, b in pairwise(
            sorted({end, *(M(t) for t in [*TERMS, certain, *years, *jumps] if wait <= t < end)})
        ):
            first, last = (self.weight(t, int(a - wait)) for t in (a, b))
            if first == 0 or (a > certain + 12 and first * self.holds(a) < 1e-16 * total):
                break
            force, is_certain = mp.log(first / last) / (b - a), a < certain
            area = mp.quad(
                lambda t, a=a, force=force, sure=is_certain: (
                    mp.exp(-force * (t - a)) * self.holds(wait if sure else t)
                ),
                [a, b],
            )
            by_parts = first * self.holds(a) - last * self.holds(b) - force * first * area
            total += by_parts if self.of_death else first * area
        return total


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(30):
        yield


@pytest.mark.parametrize("names", [TABLES, list(CASES)], ids=["tables", "any"])
@pytest.mark.parametrize("seed", range(10 * DRAWS))
def test_dated_payments(seed, names, instruction_set):
    for draw in range(4):
        drawn = Drawn([seed, draw, *instruction_set.encode()], names, [1, 1, 4, 3, 0.5])
        years, values = np.array([(0, 0), *drawn.payments()], float).T
        expected = np.bincount(years.astype(int), values)
        benefit = "insurance" if drawn.of_death else "annuity"
        assert_allclose(drawn.ask(benefit), expected.sum(), rtol=1e-11, err_msg=str(vars(drawn)))
        if drawn.terms.pop("moment", 1) == 1:
            flows = drawn.ask("cash_flows", benefit=benefit)["present_value"]
            found, expected = (np.r_[own, np.zeros(200)][:200] for own in (flows, expected))
            assert_allclose(
                found, expected, rtol=1e-10, atol=1e-12 * expected.max(), err_msg=str(vars(drawn))
            )


@pytest.mark.parametrize("seed", range(12 * DRAWS))
def test_continuous_payments(seed):
    drawn = Drawn(seed, [name for name in CASES if name != "heligman pollard"], [np.inf])
    benefit = "insurance" if drawn.of_death else "annuity"
    with mp.workdps(20):
        expected = float(drawn.integral())
    assert_allclose(drawn.ask(benefit), expected, rtol=1e-11, atol=1e-19, err_msg=str(vars(drawn)))
    if drawn.terms.pop("moment", 1) == 1:
        flows = drawn.ask("cash_flows", benefit=benefit)["present_value"]
        assert_allclose(flows.sum(), expected, rtol=1e-11, atol=1e-19)


@pytest.mark.parametrize("status", ["joint", "last"])
@pytest.mark.parametrize(("t", "wait"), [(1e-9, 0), (1e-9, 2), (3.5, 0.25), (40, 1)])
def test_the_probabilities_of_a_pair_keep_their_digits(status, t, wait):
    drawn = Drawn(0, ["makeham", "weibull"], [1])
    drawn.status = status
    (first, _, _, x), (second, _, _, y) = drawn.lives
    pair = life.TwoLives(first, second)
    with mp.workdps(60):
        assert_allclose(pair.p(x, y, t, status), float(drawn.holds(M(t))), rtol=1e-11)
        expected = float(drawn.holds(M(wait)) - drawn.holds(M(wait) + t))
    assert_allclose(pair.q(x, y, t, status, wait), expected, rtol=1e-11)


def test_deferred_cover_on_a_last_survivor_keeps_its_digits():
    law, term = life.DeMoivre(100), 2.0**-30
    found = life.TwoLives(law, law).insurance(60, 80, "last", interest=0, deferred=5, term=term)
    assert_allclose(found, term * (10 + term) / 800, rtol=1e-11)


def test_a_payment_at_the_limiting_age_is_not_made():
    found = life.DeMoivre(61.5).scaled(0.5).annuity(55.5, interest=0, per_year=3, in_arrears=True)
    assert_allclose(found, np.sqrt(np.arange(18) / 18).sum() / 3, rtol=1e-12)


def test_printed_values_of_the_standard_ultimate_table():
    """From Dickson, Hardy and Waters, at 5%."""
    pair = life.TwoLives(SUSM, SUSM)
    assert_allclose(pair.annuity(60, [60, 70], interest=0.05), [13.2497, 11.2220], atol=5e-5)
    assert_allclose(pair.insurance(60, [60, 70], interest=0.05), [0.36906, 0.46562], atol=5e-6)
    assert_allclose(SUSM.insurance(60, interest=0.05, moment=2), 0.10834, atol=5e-6)


def test_increasing_and_decreasing_insurances():
    n, k = 49, np.arange(49)
    deaths = -np.diff(np.r_[1, np.cumprod(1 - TABLE.params["q"][20 : 20 + n])]) / 1.03 ** (k + 1)
    assert_allclose(TABLE.insurance(40, interest=0.03, term=n, increase=1), deaths @ (k + 1), rtol=1e-12)
    for term in (n, np.inf):
        found = n * TABLE.insurance(40, interest=0.03, term=term, increase=-1 / n)
        assert_allclose(found, deaths @ (n - k), rtol=1e-12)


@pytest.mark.parametrize("per_year", [1, 4])
@pytest.mark.parametrize("status", ["single", "joint"])
def test_reserves_follow_their_recursion_on_a_curve(per_year, status):
    _, s, _ = CASES["makeham"]
    law, lives = CASES["makeham"][0], 1 if status == "single" else 2
    model, ages = (law, (50,)) if lives == 1 else (life.TwoLives(law, law), (50, 50))
    policy = {"term": 10, "death_benefit": 3, "endowment": 2, "premium_term": 6, "per_year": per_year}
    premium = model.level_premium(*ages, interest=CURVE, **policy)
    times, expected = np.arange(80, -1, -1) / 8, [M(2)]
    for later, t in pairwise(times):
        p, paid = (s(50 + M(later)) / s(50 + M(t))) ** lives, np.ceil(later * per_year) / per_year
        value = (p * expected[-1] * on_curve(later) + 3 * (1 - p) * on_curve(paid)) / on_curve(t)
        expected.append(value - premium / per_year * (t < 6 and t * per_year % 1 == 0))
    assert abs(expected[-1]) < 1e-12
    found = model.reserve(*ages, times, interest=CURVE, **policy)
    assert_allclose(found, np.array(expected, float), rtol=1e-11, atol=1e-12)


def test_a_continuous_premium_under_a_constant_force_is_that_force():
    law, policy = life.ConstantForce(0.02), {"interest": CURVE, "per_year": np.inf}
    assert_allclose(law.level_premium(30, **policy), 0.02, rtol=1e-11)
    assert_allclose(law.reserve(30, [0, 2.7, 40], **policy), 0, atol=1e-11)
    assert_allclose(law.reserve(30, 5, interest=0, per_year=np.inf, premium=0.01), 0.5, rtol=1e-11)


def test_a_file_of_couples_equals_its_rows(on_threads):
    rng, size = np.random.default_rng(3), 5000
    x, y = (np.round(rng.uniform(30, 100, size), rng.integers(0, 2)) for _ in range(2))
    varied = {
        "term": rng.choice([5, 20.5, np.inf], size),
        "per_year": rng.choice([1, 12], size),
        "deferred": rng.choice([0, 3, 7.3], size),
        "growth": rng.choice([0, 0.02], size),
    }
    rating, amount = rng.choice([1, 1.5], size), rng.uniform(1, 9, size)
    pair = life.TwoLives(TABLE.scaled(rating), TABLE.shifted(-3))
    values = on_threads(lambda: pair.annuity(x, y, "reversionary", interest=CURVE, **varied))
    flows = on_threads(lambda: pair.cash_flows(x, y, amount, status="reversionary", interest=CURVE, **varied))
    for i in range(0, size, 50):
        own = {name: column[i] for name, column in varied.items()}
        alone = life.TwoLives(TABLE.scaled(rating[i]), TABLE.shifted(-3))
        assert values[0][i] == alone.annuity(x[i], y[i], "reversionary", interest=CURVE, **own)
    assert_array_equal(values[0], values[-1])
    assert flows[0].equals(flows[-1])
    assert_allclose(flows[0]["present_value"].sum(), amount @ values[0], rtol=1e-11)


def test_cash_flows_of_endowments_and_of_pandas_columns():
    flows = life.DeMoivre(100).cash_flows(
        pd.Series([60, 80, 80]), [100, 10, 1], benefit="pure_endowment", term=[2, 2, 2.5], interest=1
    )
    assert isinstance(flows, pd.DataFrame)
    assert_allclose(flows, [[1, 0, 0], [2, 104, 26], [3, 0.875, 0.875 / 2**2.5]], rtol=1e-13)
    assert TABLE.cash_flows([]).shape == (0, 2)


def test_a_life_need_be_known_only_while_it_matters():
    short, closed = life.LifeTable([0.1] * 3, 60), life.LifeTable([0.5, 1], 60)
    assert_allclose(life.TwoLives(short, closed).annuity(60, 60, interest=0), 1.45, rtol=1e-14)
    assert_allclose(
        life.TwoLives(short, closed).annuity(60, 60, "reversionary", interest=0), 0.05, rtol=1e-14
    )
    with pytest.raises(ValueError, match=r"the first life: .*does not close"):
        life.TwoLives(short, closed).annuity(60, 60, "last", interest=0)
    with pytest.raises(ValueError, match=r"the second life: nobody lives to age 62.* at position 1"):
        life.TwoLives(short, closed).annuity(60, [60, 62], interest=0)


def test_growth_beyond_interest_and_mortality_has_no_finite_value():
    law = life.ConstantForce(0.02)
    assert law.annuity(40, interest=CURVE, growth=0.1) == law.insurance(40, interest=0, growth=0.03) == np.inf
    ratio = 1.03 / 1.02 * np.exp(-0.02)
    assert_allclose(law.annuity(40, interest=0.02, growth=0.03), 1 / (1 - ratio), rtol=1e-11)


def test_a_curve_gives_its_discounts_and_a_batch_of_them_broadcasts():
    t = np.array([0, 0.1, 0.5, 1, 3.25, 7, 10, 200])
    assert_allclose(CURVE.discount(t), [float(on_curve(own)) for own in t], rtol=1e-13)
    assert_allclose(CURVE.spot([0, *TERMS]), [SPOTS[0], *SPOTS], rtol=1e-13)
    assert_allclose(CURVE.forward(1, 2), float(mp.sqrt(on_curve(1) / on_curve(3))) - 1, rtol=1e-13)
    flat = life.YieldCurve([0, 1, 30], [[[0.02] * 3], [[0.05] * 3]])
    for law in (SUSM, TABLE):
        expected = law.annuity([40, 60.5], interest=[[0.02], [0.05]], per_year=12)
        assert_allclose(law.annuity([40, 60.5], interest=flat, per_year=12), expected, rtol=1e-12)
    assert pickle.loads(pickle.dumps(CURVE)).discount(7) == CURVE.discount(7)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: life.YieldCurve([1, 1], [0.01, 0.02]), "terms must be above the one before"),
        (lambda: life.YieldCurve([1, 2], [0.01]), "1 rates for 2 terms"),
        (lambda: life.YieldCurve([1, 100], [2.5, 3.45]), "fractions such as 0.03"),
        (lambda: life.TwoLives(SUSM, 0.02), "second must be a law or a life table"),
        (lambda: life.TwoLives(SUSM, SUSM).insurance(60, 60, "reversionary", interest=0), "status must be"),
        (
            lambda: life.TwoLives(SUSM, SUSM).annuity(60, 60, "reversionary", interest=0, guaranteed=5),
            "no guar",
        ),
        (
            lambda: life.TwoLives(SUSM, SUSM).annuity(60, [60, np.nan], interest=0),
            "y must be .* at position 1",
        ),
        (lambda: SUSM.annuity(60, interest=0, growth=-1), "growth must be"),
        (lambda: SUSM.level_premium(60, interest=0, endowment=1), "term must be finite"),
        (lambda: SUSM.level_premium(60, interest=0, term=5, premium_term=6), "at most the term"),
        (lambda: SUSM.reserve(60, 6, interest=0, term=5), "t must be at most the term"),
        (lambda: SUSM.cash_flows(60, benefit="insurance", guaranteed=5), "are for an annuity"),
        (lambda: life.ConstantForce(0).cash_flows(60), "give a term"),
        (lambda: life.ConstantForce(1e-5).cash_flows(60), "give a term"),
    ],
)
def test_bad_contracts_are_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


@pytest.mark.parametrize("count", [2, 5, 300_000])
@pytest.mark.parametrize("bad", [-1, -0.5, np.nan])
def test_one_bad_age_is_found_at_the_end_of_any_array(count, bad):
    ages = np.append(np.full(count - 1, 40), bad)
    with pytest.raises(ValueError, match=f"x must be finite and at least 0, .* at position {count - 1}"):
        life.Gompertz(3e-5, 1.1).annuity(ages, interest=0.03)


def test_a_list_of_flags_is_not_taken_for_true():
    law = life.Gompertz(3e-5, 1.1)
    with pytest.raises(ValueError, match="in_arrears must be one True or False"):
        law.annuity([65, 66], interest=0.03, in_arrears=[False, True])
    for flag, paid in [(False, 1.5), (True, 0.5)]:
        assert_allclose(life.LifeTable([0.5, 1]).annuity([0, 0], interest=0, in_arrears=[flag] * 2), paid)
    for ask in (law.expectation, law.lifetime):
        with pytest.raises(ValueError, match="curtate must be one True or False"):
            ask([65, 66], curtate=[False, True])


def test_cash_flows_do_not_add_up_scenarios_of_interest():
    table = life.LifeTable([0.5, 1], 65)
    with pytest.raises(ValueError, match="once for each scenario"):
        table.cash_flows([65, 65], interest=[[0.01], [0.02]])
    flows = table.cash_flows([65, 65], interest=[0, 0.25])
    assert_allclose([flows["payments"], flows["present_value"]], [[2, 1], [2, 0.9]], rtol=1e-14)
