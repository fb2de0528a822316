"""What every distribution must do, whatever its family."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import claims
from laws import LAWS

LEVELS = np.array([0.003, 0.11, 0.37, 0.52, 0.83, 0.97, 0.9991])
VERBS = ("pdf", "logpdf", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "stop_loss", "limited_mean")


@pytest.fixture(params=LAWS, ids=str)
def law(request):
    return LAWS[request.param]


def inner_points(law):
    """Points in the body of a law that are not atoms or kinks."""
    x = np.unique(law.ppf(LEVELS))
    return (0.381 * x[1:] + 0.619 * x[:-1]) if len(x) > 1 else x + 0.3


def test_tails_add_up_and_logs_agree(law):
    x = np.r_[law.ppf(LEVELS), inner_points(law)]
    assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-6)
    for verb in ("cdf", "sf", "pmf"):
        assert_allclose(np.exp(getattr(law, "log" + verb)(x)), getattr(law, verb)(x), rtol=1e-6)
    assert_allclose(np.exp(law.logpdf(inner_points(law))), law.pdf(inner_points(law)), rtol=1e-6)


def test_a_quantile_is_the_least_point_that_reaches_its_level(law):
    x = law.ppf(LEVELS)
    nudge = 2e-6 * abs(x) + 1e-12
    before, after = (np.where(LEVELS < 0.5, law.cdf(y), 1 - law.sf(y)) for y in (x - nudge, x + nudge))
    assert np.all((before < LEVELS) & (after >= LEVELS))
    assert_allclose(law.isf(1 - LEVELS), x, rtol=1e-6)
    assert (law.ppf(0), law.ppf(1)) == law.support() == (law.isf(1), law.isf(0))


def test_the_ends_of_the_line(law):
    ends = [-np.inf, np.inf]
    assert_array_equal(
        [law.cdf(ends), law.sf(ends), law.pdf(ends), law.pmf(ends)], [[0, 1], [1, 0], [0, 0], [0, 0]]
    )
    assert_array_equal(law.stop_loss(ends), [np.inf, 0])
    assert_allclose(law.limited_mean(ends), [-np.inf, law.mean()], rtol=1e-11)


def test_partial_means_integrate_the_tail(law):
    x = inner_points(law)
    assert_allclose(law.stop_loss(x) + law.limited_mean(x), law.mean(), rtol=1e-6)
    for left, right in itertools.pairwise(x):
        tail = law.sf(np.linspace(left, right, 401))
        area = (law.limited_mean(right) - law.limited_mean(left)) / (right - left)
        assert tail[1:].mean() * (1 - 1e-6) <= area <= tail[:-1].mean() * (1 + 1e-6)


def test_the_density_is_the_slope_between_atoms(law):
    x = inner_points(law)
    step = 1e-4 * np.ptp(law.ppf([0.3, 0.7])) + 1e-7
    assert_allclose(law.pdf(x), (law.cdf(x + step) - law.cdf(x - step)) / (2 * step), rtol=1e-3, atol=1e-8)


def test_tvar_is_the_mean_of_the_quantiles_above(law):
    quantiles = law.ppf(np.linspace(0.4, 0.9, 501))
    if np.isinf(law.mean()):
        assert law.tvar(0.4) == np.inf
    else:
        between = (0.6 * law.tvar(0.4) - 0.1 * law.tvar(0.9)) / 0.5
        assert quantiles[:-1].mean() - 1e-6 <= between <= quantiles[1:].mean() + 1e-6
    assert law.tvar(0) == law.mean()


def test_the_mgf_has_the_moments(law):
    t = 1e-3 / (law.std() if 0 < law.std() < np.inf else 1)
    assert law.mgf(0) == 1
    logs = np.log(law.mgf(-t * np.arange(4)))
    if np.isfinite(law.skewness()):
        assert_allclose(np.dot([11, -18, 9, -2], logs) / (6 * t), law.mean(), rtol=1e-5)
        assert_allclose(np.dot([2, -5, 4, -1], logs) / t**2, law.var(), rtol=1e-2)
        assert_allclose(
            np.dot([1, -3, 3, -1], logs) / (t * law.std()) ** 3, law.skewness(), rtol=0.1, atol=0.02
        )


def test_moments_agree_with_each_other(law):
    assert law.median() == law.ppf(0.5)
    if np.isfinite(law.kurtosis()):
        m, v, s = law.mean(), law.var(), law.std()
        fourth = (law.kurtosis() + 3) * v**2 + 4 * m * law.skewness() * s**3 + 6 * m**2 * v + m**4
        assert_allclose(law.moment([0, 1, 2, 4]), [1, m, v + m**2, fourth], rtol=1e-6)


def test_draws_follow_the_law(law):
    draws, x = law.rvs(4000, rng=3), inner_points(law)
    assert_array_equal(law.rvs(100, rng=3), law.rvs(100, rng=np.random.default_rng(3)))
    assert abs((draws[:, None] <= x).mean(axis=0) - law.cdf(x)).max() < 0.03


def test_shapes_follow_the_argument(law):
    x = inner_points(law)[0]
    for verb in VERBS:
        method = getattr(law, verb)
        assert isinstance(method(x), float)
        assert_array_equal(method(np.full((2, 3), x)), np.full((2, 3), method(x)))
        assert method([]).shape == (0,)
        with pytest.raises(ValueError, match="not nan at position 1"):
            method([x, np.nan])
    with pytest.raises(ValueError, match=r"p must be a probability from 0 to 1, not 99\.5"):
        law.ppf(99.5)


def test_a_law_is_a_value(law):
    copy = pickle.loads(pickle.dumps(law))
    assert type(copy) is type(law)
    assert repr(copy) == repr(law)
    assert len(repr(law)) < 400
    assert_array_equal(copy.ppf(LEVELS), law.ppf(LEVELS))
    with pytest.raises(AttributeError):
        law.mean = 3
    with pytest.raises(TypeError):
        law.params["mean"] = 3


def test_plot_draws_the_body_and_a_log_tail(law):
    body, tail = law.plot(label="law")
    x, y = tail.lines[0].get_data()
    assert tail.get_yscale() == "log"
    assert body.lines or body.collections
    assert_allclose(np.nan_to_num(y[::57]), law.sf(x[::57]), rtol=1e-3)
    plt.close(body.figure)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        pd.Series,
        pl.Series,
        np.float32,
        np.int16,
        lambda x: np.repeat(x, 2)[::2],
        lambda x: pd.array(x, "Int64"),
    ],
)
def test_any_kind_of_array_is_accepted(convert):
    assert_allclose(
        claims.Exponential(convert([1, 2, 3])).sf(convert([3, 2, 1])), np.exp([-3, -4, -3]), rtol=1e-14
    )


def test_a_model_keeps_its_own_copy_of_the_parameters():
    rates = np.array([1.0, 2.0])
    law = claims.Exponential(rates)
    rates[:] = 9
    assert_array_equal(law.mean(), [1, 0.5])
    assert not law.params["rate"].flags.writeable


@pytest.mark.parametrize("verb", [*VERBS, "ppf", "tvar", "mgf"])
def test_a_batch_equals_its_items(verb):
    means, shapes, x = np.array([0.5, 4.0]), np.array([1.0, 2.0, 3.5]), np.array([0.2, 0.3, 0.6, 0.9])

    def total(mean, shape):
        return claims.Compound(claims.Poisson(mean), claims.Gamma(shape, 4).layer(0.1))

    batch = getattr(total(means[:, None, None], shapes), verb)(x[:, None])
    single = [
        [[getattr(total(mean, shape), verb)(point) for shape in shapes] for point in x] for mean in means
    ]
    assert_array_equal(batch, single)


def test_an_empty_batch_gives_empty_results():
    total = claims.Compound(claims.Poisson([]), claims.Lognormal(0, 1))
    assert total.risk(0.9).tvar.shape == total.mean().shape == total.rvs().shape == (0,)
