import datetime

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from actuarium import AccuracyWarning, arrivals, claims
from actuarium.arrivals import Erlang
from actuarium.arrivals._kolmogorov import kolmogorov_tail
from actuarium.cli._kovbassa import X, Y, Z


def integrals(x, shape):
    with mpmath.workdps(50):
        x = mpmath.mpf(x)

        def cdf(n):
            if x > n:
                return 1 - mpmath.gammainc(n, x, regularized=True)
            return mpmath.exp(n * mpmath.log(x) - x - mpmath.loggamma(n + 1)) * mpmath.hyp1f1(
                1, n + 1, x, maxterms=10**6
            )

        return float(cdf(shape)), float(x * (1 - cdf(shape)) + shape * cdf(shape + 1))


@pytest.mark.parametrize("shape", [1, 2, 3, 7, 16, 17, 40, 200, 10**4, 10**6])
def test_the_integrals(shape, instruction_set):
    x = np.r_[
        1e-200,
        1e-8,
        0.3,
        shape * np.array([0.2, 0.6, 2.5]),
        shape + np.sqrt(shape) * np.array([-0.9, 0, 0.4, 6]),
    ]
    a, b = arrivals.erlang_integrals(4 * x, shape, 0.25)
    assert_allclose(np.c_[a, b / 4], [integrals(point, shape) for point in x], 1e-11, 1e-300)
    assert_allclose(arrivals.erlang_integrals([0, np.inf], shape, 2), [[0, 1], [0, shape / 2]])


def test_the_integrals_broadcast(on_threads):
    rng = np.random.default_rng(0)
    t, shape, rate = rng.uniform(0, 30, 30_000), rng.integers(1, 50, 30_000), np.array([[0.5], [2]])
    first, *others = on_threads(lambda: arrivals.erlang_integrals(t, shape, rate))
    assert all(np.array_equal(first, other) for other in others)
    assert_allclose(first[0], stats.gamma.cdf(t * rate, shape), 1e-11)


@given(st.integers(0, 2**32), st.floats(0.3, 300))
def test_the_fit_has_the_greatest_likelihood(seed, shape):
    trains = np.random.default_rng(seed).gamma(shape, 3, (2, 40))
    fit, shapes = Erlang.fit(trains), np.arange(1, 2000)[:, None, None]
    likelihoods = stats.gamma.logpdf(trains, shapes, scale=trains.mean(axis=1, keepdims=True) / shapes).sum(
        axis=2
    )
    assert fit.params["shape"].tolist() == (1 + likelihoods.argmax(axis=0)).tolist()
    assert_allclose(fit.mean(), trains.mean(axis=1))


def test_kovbassas_example_corrected():
    assert [round(value, 4) for value in Erlang.fit(X).params.values()] == [2, 0.0623]
    printed, edges = Erlang(2, 0.06), np.arange(10, 100, 10)
    assert [round(printed.chi_square_test(s, edges, least_expected=0).statistic, 2) for s in (X, Y)] == [
        2.64,
        3.24,
    ]
    assert round(arrivals.superposition(printed, printed).cdf(30), 4) == 0.8546
    test = arrivals.independence_test(X, Y, Z, rng=0)
    assert (round(test.statistic, 3), round(test.classical_pvalue, 3)) == (0.194, 0.040)
    assert len(test.plot().lines) == 2


def test_sparse_bins_are_pooled():
    test = Erlang.fit(X).chi_square_test(X, np.arange(5, 200, 5))
    assert test.expected.min() >= 5
    assert_allclose([test.statistic, test.classical_pvalue], stats.chisquare(test.observed, test.expected, 2))
    assert test.classical_pvalue < test.pvalue < stats.chisquare(test.observed, test.expected).pvalue
    assert np.ptp(Erlang.fit(X).chi_square_test(X).expected) < 0.2
    with pytest.raises(ValueError, match="no degree of freedom"):
        Erlang(2, 0.06).chi_square_test(X[:12])


def test_first_intervals_and_superpositions():
    laws, t = (
        [stats.gamma(n, scale=1 / v) for n, v in ((1, 0.2), (4, 0.3), (7, 2))],
        np.array([1e-9, 0.5, 4, 40]),
    )
    trains, frequency = [Erlang(1, 0.2), Erlang(4, 0.3), laws[2]], np.array([1 / law.mean() for law in laws])
    waits = np.array(
        [
            [integrate.quad(law.sf, x, np.inf, epsabs=0, epsrel=1e-12)[0] / law.mean() for x in t]
            for law in laws
        ]
    )
    assert_allclose(arrivals.first_interval(trains[1]).sf(t), waits[1], 1e-10)
    assert_allclose(arrivals.first_interval(*trains).sf(t), waits.prod(axis=0), 1e-10)
    expected = (
        frequency @ (np.array([law.sf(t) for law in laws]) / waits) * waits.prod(axis=0) / frequency.sum()
    )
    assert_allclose(arrivals.superposition(*trains).sf(t), expected, 1e-10)
    batch = arrivals.superposition(Erlang(1, [[1], [5]]), Erlang(1, [2, 3, 4]))
    assert_allclose(batch.cdf(t[:, None, None]), -np.expm1(-t[:, None, None] * [[3, 4, 5], [7, 8, 9]]), 1e-12)


def times_of(rng, shape, mean, end):
    times = rng.gamma(shape, mean / shape, int(3 * (end + 500) / mean)).cumsum() - 500
    return times[(times > 0) & (times < end)]


def p_value(form, rng, shape, shocks=0.0):
    def pair():
        first, second = times_of(rng, shape, 10, 600), times_of(rng, shape, 13, 600)
        nearest = first[abs(second[:, None] - first).argmin(axis=1)] + rng.uniform(0, 0.2, len(second))
        return first, np.sort(np.where(rng.random(len(second)) < shocks, nearest, second))

    if form == "samples":
        x, y, z = np.diff(pair()[0]), np.diff(pair()[1]), np.diff(np.sort(np.concatenate(pair())))[:50]
        return arrivals.independence_test(x, y, z, rng, simulations=39).pvalue
    trains = pair() if form == "times" else map(np.floor, pair())
    return arrivals.independence_test_from_times(*trains, rng, simulations=39).pvalue


@pytest.mark.parametrize("form", ["samples", "times", "days"])
@pytest.mark.parametrize("shape", [1, 2, 5])
def test_size_and_power(form, shape):
    rng = np.random.default_rng(shape)
    assert 0.025 <= np.mean([p_value(form, rng, shape) <= 0.05 for _ in range(600)]) <= 0.075
    assert np.mean([p_value(form, rng, shape, 0.8) <= 0.05 for _ in range(30)]) > 0.6


def test_a_seed_gives_one_answer_on_any_threads(on_threads):
    assert len(set(on_threads(lambda: arrivals.independence_test(X, Y, Z, rng=7).pvalue))) == 1


def test_dates_in_any_form():
    rng = np.random.default_rng(1)
    days = [np.floor(times_of(rng, 1, 2, 200)).astype(int) for _ in range(2)]
    dates = [np.datetime64("2020-01-01") + train for train in days]
    assert isinstance(dates[0].tolist()[0], datetime.date)
    forms = [np.asarray, np.ndarray.tolist, pd.Series, pl.Series, lambda train: train.astype(str)]
    found = [arrivals.independence_test_from_times(*map(form, dates), rng=3) for form in forms]
    found += [
        arrivals.independence_test_from_times(*(train * unit for train in days), rng=3)
        for unit in (1, 1 / 365.25)
    ]
    assert_allclose([test.statistic for test in found], found[0].statistic, 1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Erlang(1.5, 1), "whole number"),
        (lambda: Erlang.fit([[1, 2], [3, 3]]), "all alike.*position 1"),
        (lambda: Erlang.fit([1, 0]), "positive"),
        (lambda: arrivals.erlang_integrals(1, 1e10, 1), "1e9"),
        (lambda: arrivals.superposition(Erlang(1, 1), stats.poisson(1)), "continuous"),
        (lambda: arrivals.independence_test([1, 1], Y, Z), "all alike"),
        (lambda: arrivals.independence_test_from_times([1, 2], [1, 2, 3]), "at least 3"),
        (lambda: arrivals.independence_test_from_times([1, 1, np.pi, 7], X), "resolution"),
        (lambda: arrivals.independence_test_from_times(X.cumsum(), 9000 + Y.cumsum()), "both were observed"),
    ],
)
def test_bad_trains(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("shape", "mean"), [(2, 0.5), (5, 0.5), (5, 1)])
def test_the_size_with_several_claims_a_day(shape, mean):
    rng = np.random.default_rng(0)
    pairs = ([np.floor(times_of(rng, shape, mean, 100)) for _ in range(2)] for _ in range(200))
    found = [arrivals.independence_test_from_times(*pair, rng, simulations=39).pvalue for pair in pairs]
    assert 0.01 <= np.mean(np.array(found) <= 0.05) <= 0.1


def test_months_working_days_and_time_zones():
    rng = np.random.default_rng(2)
    steps = [np.floor(times_of(rng, 1, 1.5, 100)).astype(int) for _ in range(2)]
    forms = [
        lambda k: (np.datetime64("2000-01") + k).astype("datetime64[D]") - np.timedelta64(1, "D"),
        lambda k: np.busday_offset("2020-01-06", k),
        lambda k: (
            pl.Series(np.datetime64("2020-02-01") + k).cast(pl.Datetime).dt.replace_time_zone("Europe/Oslo")
        ),
        lambda k: pd.Series((np.datetime64("2020-02-01") + k).astype(str)),
    ]
    found = [arrivals.independence_test_from_times(*map(form, steps), rng=1).statistic for form in forms]
    assert_allclose(found, arrivals.independence_test_from_times(*steps, rng=1).statistic, 1e-9)


def test_the_chi_square_test_of_whole_days():
    samples = np.maximum(np.random.default_rng(0).gamma(2, 5, (100, 300)).round(), 1)
    assert np.mean([Erlang.fit(sample).chi_square_test(sample).pvalue < 0.05 for sample in samples]) < 0.12


@pytest.mark.parametrize("verb", ["pdf", "sf", "logsf"])
def test_a_merged_train_warns_where_its_parts_are_inexact(verb):
    train = claims.Sum([claims.Lomax(2.5, 1)] * 2)
    for law in (arrivals.first_interval(train), arrivals.superposition(train, train)):
        with pytest.warns(AccuracyWarning):
            getattr(law, verb)(1e7)


def test_the_first_wait_of_a_train_of_totals():
    t, train = np.array([0.01, 1, 8]), claims.Sum([claims.Exponential(1)] * 2)
    assert_allclose(arrivals.first_interval(train).sf(t), (1 + t / 2) * np.exp(-t), 1e-6)


def test_a_weekly_pattern_in_both_trains_is_noticed():
    rng = np.random.default_rng(0)
    first, second = (np.busday_offset("2020-01-06", rng.integers(0, 500, 200)) for _ in range(2))
    with pytest.warns(UserWarning, match="pattern of the week"):
        arrivals.independence_test_from_times(
            np.r_[first, np.datetime64("2020-06-06")], second, simulations=9
        )


@pytest.mark.parametrize("n", [1, 2, 3, 10, 50, 140, 141])
def test_kolmogorovs_tail_is_scipys(n):
    distances = np.r_[np.arange(2 * min(n, 25) + 1) / (2 * n), 0.013, 0.194, 0.37, 0.77, 1]
    found = [kolmogorov_tail(distance, n) for distance in distances.tolist()]
    assert_allclose(found, stats.kstwo.sf(distances, n), rtol=1e-9)
