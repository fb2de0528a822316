"""Ranking fits, choosing a threshold, and splicing a tail to observed claims."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from actuarium import claims

X = np.random.default_rng(4).lognormal(1, 1, 300)


def test_distances_of_complete_claims_are_scipys():
    row = claims.compare_fits(X, ["lognormal"]).row(0, named=True)
    twin, ranks = stats.lognorm(row["sigma"], scale=np.exp(row["mu"])), np.arange(1, 600, 2)
    anderson_darling = -300 - ranks @ (twin.logcdf(np.sort(X)) + twin.logsf(np.sort(X))[::-1]) / 300
    assert_allclose(
        [row["ks"], row["ad"]], [stats.kstest(X, twin.cdf).statistic, anderson_darling], rtol=1e-9
    )


def test_distances_stop_where_claims_are_no_longer_seen():
    x = np.sort(X[X > 1.5])[::6]
    row = claims.compare_fits(x, [claims.Exponential], 1.5, 9).row(0, named=True)
    edges = -np.expm1(-row["rate"] * (np.r_[1.5, x[x < 9], 9] - 1.5))
    steps = list(zip(np.arange(len(edges)) / len(x), edges, edges[1:], strict=False))
    area = sum(integrate.quad(lambda u, g=g: (g - u) ** 2 / (u - u * u), a, b)[0] for g, a, b in steps)
    assert_allclose(row["ks"], max(max(abs(g - a), abs(g - b)) for g, a, b in steps))
    assert_allclose(row["ad"], len(x) * area, rtol=1e-8)


def test_distances_allow_for_each_claims_own_deductible():
    rng = np.random.default_rng(1)
    x, start = rng.lognormal(1, 1, 8000), rng.choice([0, 2, 9], 8000)
    table = claims.compare_fits(x[x > start], ["gamma", "lognormal"], start[x > start], 40)
    assert table["family"].to_list() == ["Lognormal", "Gamma"]
    assert table["ad"][0] < 1 < 10 < table["ad"][1]


def test_distances_of_classes_are_taken_at_their_edges():
    edges, counts = np.array([0, 7500, 17500, 32500, 67500, np.inf]), np.array([99, 42, 29, 28, 29])
    row = claims.compare_fits(edges, ["exponential"], counts=counts).row(0, named=True)
    assert_allclose(row["ks"], abs(counts.cumsum() / 227 + np.expm1(-row["rate"] * edges[1:])).max())


def test_the_danish_claims_rank_their_families(danish):
    table = claims.compare_fits(danish.dat, truncated_at=1, rank_by="bic")
    assert isinstance(table, pd.DataFrame)
    fitted, notes = table[table.note.isna()], table.set_index("family").note
    assert fitted.bic.is_monotonic_increasing
    assert np.isfinite(fitted[["ks", "ad"]].to_numpy()).all()
    # By the simplex method on SciPy's law.
    assert_allclose(fitted.set_index("family").log_likelihood["Lognormal"], -3342.6203875, rtol=1e-9)
    assert "shape falls" in notes["Gamma"]
    assert table[table.note.notna()].aic.isna().all()


def test_each_group_is_ranked_apart():
    x, group = np.r_[X, np.random.default_rng(1).gamma(3, size=300), 2], ["b"] * 300 + ["a"] * 300 + ["c"]
    with pytest.warns(UserWarning, match="group 'c': no family fits"):
        table = claims.compare_fits(x, {"Gamma": {}, claims.Lognormal: {}}, group=group)
    assert table.select("group", "family").rows()[:4] == [
        ("b", "Lognormal"),
        ("b", "Gamma"),
        ("a", "Gamma"),
        ("a", "Lognormal"),
    ]


def test_thresholds_show_the_mean_excess_and_the_tail_index(danish):
    x = danish.dat.to_numpy()
    table = claims.compare_thresholds(x, [10, 20, 500])
    for row in table[:2].iter_rows(named=True):
        above = x[x > row["threshold"]]
        excess = above - row["threshold"]
        expected = [len(above), excess.mean(), stats.sem(excess), np.log(above / row["threshold"]).mean()]
        assert_allclose([row[name] for name in ("claims", "mean_excess", "mean_excess_se", "hill")], expected)
    # McNeil (1997), table 1, has 0.497 and 0.684.
    assert_allclose(table["shape"][:2], [0.497, 0.684], atol=5e-4)
    assert table.row(2)[1:] == (0, *[None] * 6)
    excess, index = claims.plot_thresholds(x)
    assert_allclose(excess.lines[0].get_ydata()[0], (x - np.median(x))[x > np.median(x)].mean(), rtol=2e-3)
    assert len(index.lines) == 2


def test_a_plot_sets_the_fit_against_the_claims_that_were_seen():
    fit = claims.Lognormal.fit(X[X > 2], 2, 20)
    tail, quantiles = claims.Lomax.fit(X[X > 2], 2, 20).plot_fit(fit.plot_fit())
    assert tail.get_legend_handles_labels()[1] == ["observed", "Lognormal", "Lomax"]
    x, observed = tail.lines[0].get_data()
    assert_allclose(observed, ((X[X > 2] > x[:, None]).sum(1) + 0.5) / (X > 2).sum())
    assert_allclose(fit.sf(quantiles.lines[1].get_xdata()) / fit.sf(2), observed)


def test_a_splice_keeps_the_claims_below_and_fits_those_above(danish):
    x = danish.dat.to_numpy()
    fit = pickle.loads(pickle.dumps(claims.Splice.fit(x, 10)))
    assert_allclose(fit.cdf([1, 2.5, 10]), [(x <= point).mean() for point in (1, 2.5, 10)])
    assert_allclose(fit.sf(60), 109 / 2167 * stats.genpareto.sf(60, 0.49698578, 10, 6.97546825), rtol=1e-5)
    assert_allclose(claims.Splice.fit(x, [10, 20]).sf(60)[0], fit.sf(60))
    assert "threshold" in fit._repr_html_()
    assert len(fit.plot_fit()[0].lines) == 2
    with pytest.raises(ValueError, match="group 2: above the threshold, there are no claims"):
        claims.Splice.fit([*x, 3], 10, group=[1] * len(x) + [2])


def test_a_splice_weighs_its_body_by_the_product_limit_estimate():
    x, start = np.array([2, 3, 3, 5, 6, 11, 12, 19, 70]), np.array([0, 0, 0, 4, 0, 4, 0, 0, 0])
    fit = claims.Splice.fit(x, 10, start, np.where(x == 3, 3, np.inf), tail="pareto")
    # Seven are at risk at 2. Then two leave censored, and two enter.
    assert_allclose(fit.sf([2, 5, 10]), np.cumprod([6 / 7, 5 / 6, 4 / 5]))
    assert_allclose(fit.params["tail"].params["shape"], 1 / np.log(x[5:] / 10).mean())


def test_a_family_for_the_body_is_fitted_between_its_ends():
    x = X[X > 0.5]
    fit = claims.Splice.fit(x, 6, 0.5, body=claims.Exponential)
    rate, body = -np.log(fit.pdf(2) / fit.pdf(1)), x[x <= 6]
    assert_allclose(stats.truncexpon(5.5 * rate, 0.5, 1 / rate).mean(), body.mean(), rtol=1e-7)
    assert_allclose(fit.cdf([0.5, 6]), [0, len(body) / len(x)])
    with pytest.warns(UserWarning, match="too narrow"):
        assert fit.resample(3, 1).sf(6).std() > 0
    with pytest.raises(ValueError, match="no claim censored below the threshold"):
        claims.Splice.fit(x, 6, censored_at=np.resize([4, 50], len(x)), body="gamma")


def test_a_body_that_rests_on_two_claims_warns():
    x = X[X > 2]
    with pytest.warns(UserWarning, match="at the amount 0.3, only 2 claims could have been seen"):
        claims.Splice.fit([*x, 0.3, 4], 6, [*[2] * len(x), 0.2, 0.2])


def test_usual_thresholds_count_weights_as_claims():
    heaped = np.ceil(X)
    values, counts = np.unique(heaped, return_counts=True)
    assert claims.compare_thresholds(values, weights=counts)[:, :2].equals(
        claims.compare_thresholds(heaped)[:, :2]
    )
    with pytest.raises(ValueError, match="thresholds must be at least truncated_at"):
        claims.compare_thresholds(heaped, [0.5], 1)
