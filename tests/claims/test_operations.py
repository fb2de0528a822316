"""Scaled, shifted, truncated, franchise and spliced laws, and modified counts, against sums and integrals."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from actuarium import claims

SUMS = np.array([1000, 2500.5, 730, 1000, 12_000.25])
Q = np.array([0.1, 0.3, 0.05, 0.2, 0.02])
LAWS = {
    "family": claims.Burr(2, 1.5, 900),
    "with a top": claims.MBBEFD.swiss_re(2, 3000),
    "layer": claims.Lognormal(7, 1).layer(300, 2500),
    "observed": claims.Empirical([0, 100, 250.25, 700, 700, 1500, 2000, 9000]),
    "histogram": claims.Histogram([0, 500, 800, 1000, 4000], [5, 0, 2, 3]),
    "mixture": claims.Mixture([0.1, 0.3, 0.6], [0, 700, claims.Gamma(0.6, 1e-3)]),
    "count": claims.NegativeBinomial(900, 2),
    "smooth total": claims.Compound(claims.Poisson(3), claims.Gamma(2, 0.005)),
    "total with atoms": claims.Compound(claims.Poisson(2), claims.Exponential(0.002).layer(0, 700)),
    "lattice total": claims.Compound(claims.Poisson(3), claims.Lattice([0, 0.5, 0.3, 0.2], 175)),
    "lives": claims.IndividualModel(Q, SUMS),
    "annual terms": claims.Compound(claims.Poisson(3), claims.Gamma(2, 0.005)).layer(100, 2600),
}
X = np.array([0, 40.5, 333, 700, 701, 1234.5, 1999, 2000, 2300])


@pytest.fixture(params=LAWS)
def law(request):
    return LAWS[request.param]


def close(law, found, expected):
    rtol = 1e-5 if "Compound" in repr(law) else 1e-9
    assert_allclose(found, expected, rtol=rtol, atol=rtol * 1e-4)


def test_a_scaled_and_shifted_law_answers_as_its_base(law):
    for changed, factor, shift in ((0.3 * law, 0.3, 0), (law + 50, 1, 50), (law / 4 + 12.5, 0.25, 12.5)):
        y = factor * X + shift
        close(law, [changed.sf(y), changed.cdf(y)], [law.sf(X), law.cdf(X)])
        close(law, changed.pmf(y[[0, 3]]), law.pmf(X[[0, 3]]))
        close(law, changed.pdf(y[[1, 5]]) * factor, law.pdf(X[[1, 5]]))
        close(law, changed.stop_loss(y), factor * law.stop_loss(X))
        close(law, changed.tvar([0.3, 0.9]), factor * law.tvar([0.3, 0.9]) + shift)
        close(law, [changed.mean(), changed.std()], [factor * law.mean() + shift, factor * law.std()])


@pytest.mark.parametrize(("low", "high"), [(0, np.inf), (333, 2000), (-1, 1999), (700, np.inf)])
def test_a_truncated_law_is_its_base_given_the_window(law, low, high):
    cut, chance = law.truncated(low, high), law.sf(low) - law.sf(high)
    inside = np.clip(X, low, high)
    close(law, cut.sf(X), (law.sf(inside) - law.sf(high)) / chance)
    close(law, cut.cdf(X), (law.cdf(inside) - law.cdf(low)) / chance)
    close(law, cut.pmf([0, 700]), law.pmf([0, 700]) * (np.array([0, 700]) > low) / chance)
    start, beyond = max(low, 0), law.sf(high) * (high - max(low, 0)) if high < np.inf else 0
    close(law, cut.mean(), start + (law.stop_loss(start) - law.stop_loss(high) - beyond) / chance)
    close(law, cut.ppf([0.21, 0.87]), law.ppf(law.cdf(low) + chance * np.array([0.21, 0.87])))
    draws = cut.rvs(300, rng=1)
    assert low < draws.min() <= draws.max() <= high


def test_a_franchise_pays_in_full_above_its_deductible(law):
    paid = law.franchise(700)
    close(law, paid.sf(X), law.sf(np.maximum(X, 700)))
    close(law, [paid.pmf(0), paid.mean()], [law.cdf(700), law.stop_loss(700) + 700 * law.sf(700)])


def test_a_window_keeps_its_digits_however_far_or_narrow():
    def above(x):
        return mp.ncdf(-mp.log(x))

    with mp.workdps(50):
        for low, high in ((1e18, np.inf), (1e-18, 2e-18), (3, 3 + 1e-7), (1e18, 1.5e18), (2, 5)):
            cut, top = claims.Lognormal(0, 1).truncated(low, high), min(high, 1.2 * low)
            x = low + (top - low) * np.array([1e-4, 0.3, 0.999])
            tail = above if low > 1 else lambda x: -above(1 / mp.mpf(x))
            chance = tail(low) - tail(high)
            assert_allclose(cut.sf(x), [float((tail(y) - tail(high)) / chance) for y in x], rtol=1e-11)
            assert_allclose(cut.cdf(x), [float((tail(low) - tail(y)) / chance) for y in x], rtol=1e-11)
            mean = mp.sqrt(mp.e) * (tail(low / mp.e) - tail(high / mp.e)) / chance
            assert_allclose([cut.mean(), cut.ppf(cut.cdf(x[1]))], [float(mean), x[1]], rtol=1e-11)


def test_an_atom_at_a_rounded_end_stays():
    capped = 1.1 * claims.Exponential(1).layer(0, 3)
    assert_allclose(capped.truncated(0, 3.3).pmf(3.3), np.exp(-3))
    assert_allclose(
        claims.Splice(capped, claims.Pareto(3, threshold=3.3), 3.3, 0.1).pmf(3.3), 0.9 * np.exp(-3)
    )
    assert_allclose(
        claims.Splice(claims.Uniform(0, 1), claims.Uniform(1, 3), 1, 0.5).pdf([1, 2]), [0.5, 0.25]
    )


def test_a_count_in_a_remote_window_keeps_its_masses():
    logs = stats.poisson.logpmf(np.arange(201), 1000)
    pmf, cut = np.exp(logs - np.logaddexp.reduce(logs)), claims.Poisson(1000).truncated(-1, 200)
    assert_allclose(cut.cdf([50, 71, 199]), pmf.cumsum()[[50, 71, 199]], rtol=1e-10)
    total = claims.Compound(cut, claims.Exponential(1))
    assert_allclose(total.sf(220), pmf[1:] @ stats.gamma.sf(220, np.arange(1, 201)), rtol=1e-6)
    assert claims.Poisson(3).truncated(1, 1000).support() == (2, 1000)


def test_a_truncated_total_has_its_moments_and_can_be_a_part():
    total = claims.Compound(claims.Poisson(3), claims.Exponential(1)).truncated(1, 5)
    n = np.arange(1, 60)

    def density(x):
        return stats.poisson.pmf(n, 3) @ stats.gamma.pdf(x, n)

    m = np.array([integrate.quad(lambda x, k=k: x**k * density(x), 1, 5)[0] for k in range(3)])
    assert_allclose(total.moment([1, 2]), m[1:] / m[0], rtol=1e-8)
    below = integrate.quad(lambda x: density(x) * -np.expm1(x - 6), 1, 5)[0] / m[0]
    assert_allclose(claims.Sum([total, claims.Exponential(1)]).cdf(6), below, rtol=1e-6)


def test_high_moments_of_totals_are_those_of_their_outcomes():
    chosen = np.array(list(itertools.product([0, 1], repeat=len(Q))))
    chances, k = np.prod(np.where(chosen, Q, 1 - Q), axis=1), np.arange(10)
    assert_allclose(LAWS["lives"].moment(k), chances @ (chosen @ SUMS)[:, None] ** k, rtol=1e-11)
    n = np.arange(1, 80)
    raw = [float(sum(p * mp.rf(2 * j, 8) for j, p in zip(n, stats.poisson.pmf(n, 3), strict=True))) * 200**8]
    assert_allclose(LAWS["smooth total"].moment([8]), raw, rtol=1e-11)
    assert_allclose(claims.Sum([claims.Gamma(2, 1), claims.Gamma(3, 1)]).moment(7), float(mp.rf(5, 7)))
    assert_allclose(claims.Uniform(1, 3).moment(9), (3**10 - 1) / 20, rtol=1e-11)
    assert claims.Lomax(3, 1).moment(3) == claims.Lomax(3, 1).moment(7) == np.inf


def test_a_splice_joins_its_parts_at_the_threshold():
    body, tail = stats.lognorm(0.8, scale=2), stats.genpareto(0.4, 6, 7)
    splice = claims.Splice(body, tail, 10, [0.06, 0, 1])
    expected = [
        [1 - 0.94 * body.cdf(3) / body.cdf(10), 1 - body.cdf(3) / body.cdf(10), 1],
        np.array([0.06, 0, 1]) * tail.sf(30) / tail.sf(10),
    ]
    assert_allclose(splice.sf([[3], [30]]), expected, rtol=1e-11)
    assert_allclose(
        claims.Splice(claims.Empirical([0, 10, 50]), tail, 10, 0.2).pmf([0, 10, 50]), [0.4, 0.4, 0]
    )


def test_weights_sizes_and_a_batch_of_parts():
    weighted = claims.Empirical([[1, 5, 9], [2, 2, 4]], weights=[3, 1, 0])
    assert_allclose([weighted.mean(), weighted.support()[1]], [[2, 2], [5, 2]])
    assert_allclose(claims.Empirical([1, 5, 7], [1, 3, 2], sizes=[2, 1]).mean(), [4, 7])
    rates, weights = np.array([[1, 0.5], [2, 4], [1, 1]]), np.array([[[0.25, 0.75]], [[1, 0]]])
    mixture = claims.Mixture(weights, claims.Exponential(rates))
    assert_allclose(pickle.loads(pickle.dumps(mixture)).mean(), (weights / rates).sum(axis=-1))


def test_arrays_scale_and_shift_from_either_side():
    law = claims.Pareto(3, threshold=10)
    assert_allclose((np.array([1, 2]) * law).mean(), [15, 30])
    assert_allclose([(np.float64(5) + law).mean(), (law - 10).mean(), (0 * law).mean()], [20, 5, 0])
    with pytest.raises(TypeError, match=r"claims\.Sum"):
        law + law


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: claims.Gamma(2, 1) - 1, r"below 0; layer\(\) takes off a deductible"),
        (
            lambda: claims.Uniform(0, [9, 4]).truncated(5),
            "no probability above 5 and up to inf at position 1",
        ),
        (lambda: claims.Poisson(3).truncated(1.2, 1.8), "no probability above 1.2"),
        (lambda: claims.Gamma(2, 1).truncated(5, 5), "high must be above low"),
        (lambda: claims.Splice(claims.Gamma(2, 1), claims.Uniform(0, 5), 5, 0.1), "tail has no probability"),
        (lambda: claims.Histogram([0, 2, 2], [1, 1]), "edges must be each above the one before"),
        (lambda: claims.Empirical([1, 2], [0, 0]), "the sum of weights"),
        (lambda: claims.Mixture([0.5, 0.5], claims.Exponential([1, 2, 3])), r"2 weights.*\(3,\)"),
        (lambda: claims.ZeroModified(claims.Poisson(0), 0.5), "always 0"),
        (lambda: claims.Compound(2.5, claims.Gamma(2, 1)), "count must be a whole number"),
    ],
)
def test_what_has_no_meaning_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


COUNTS = [
    (claims.Poisson(4), stats.poisson(4)),
    (claims.Poisson(1e-7), stats.poisson(1e-7)),
    (claims.Poisson(60), stats.poisson(60)),
    (claims.NegativeBinomial(2, 0.5), stats.nbinom(0.5, 0.2)),
    (claims.Binomial(6, 0.3), stats.binom(6, 0.3)),
    (claims.Logarithmic(0.9), stats.logser(0.9)),
    (claims.Lattice([0.5, 0.25, 0.25]), stats.rv_discrete(values=([0, 1, 2], [0.5, 0.25, 0.25]))),
]


@pytest.mark.parametrize("zero", [0, 0.3, 0.999])
@pytest.mark.parametrize(("count", "twin"), COUNTS, ids=[repr(count) for count, _ in COUNTS])
def test_a_modified_count_and_its_totals(count, twin, zero):
    n, law = np.arange(500), claims.ZeroModified(count, zero)
    pmf = np.r_[zero, twin.pmf(n[1:]) * (1 - zero) / twin.pmf(n[1:]).sum()]
    assert_allclose(law.pmf(n[:90]), pmf[:90], rtol=1e-11, atol=1e-300)
    assert_allclose(
        [law.cdf(3), law.sf(3), law.stop_loss(1.5)],
        [pmf[:4].sum(), pmf[4:].sum(), pmf[2:] @ (n[2:] - 1.5)],
        rtol=1e-11,
    )
    assert_allclose([law.mean(), law.var()], [pmf @ n, pmf @ (n - pmf @ n) ** 2], rtol=1e-10)

    x = 0.9 * pmf[1:] @ n[1:] / (1 - zero)
    assert_allclose(
        claims.Compound(law, claims.Exponential(1)).sf(x), pmf[1:] @ stats.gamma.sf(x, n[1:]), rtol=1e-6
    )
    # Half of the claims pay 1, and the rest nothing or an amount that is on no lattice with it.
    thinned = pmf @ stats.binom.pmf(n[:, None], n, 0.5).T
    assert_allclose(
        claims.Compound(law, claims.Lattice([0.5, 0.5])).pmf(n[:40]), thinned[:40], rtol=1e-9, atol=1e-300
    )
    sums = np.sqrt(2) * n[:, None] - (np.sqrt(2) - 1) * n
    above = pmf @ (stats.binom.pmf(n, n[:, None], 0.5) * (sums > 1.3 * x)).sum(axis=1)
    assert_allclose(claims.Compound(law, claims.Empirical([1, np.sqrt(2)])).sf(1.3 * x), above, rtol=1e-6)


def test_a_whole_number_is_a_count():
    total = claims.Compound([0, 1, 5], claims.Exponential(1))
    assert_allclose(total.sf(4), [0, np.exp(-4), stats.gamma.sf(4, 5)], rtol=1e-9)
    assert_array_equal(claims.Poisson(2).truncated().rvs(5, rng=1).dtype, np.int64)
