import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import claims
from references import MOTOR

fit = claims.MixedExponential.fit


def curve(weights, rates, x):
    return np.exp(-np.multiply.outer(x, rates)) @ np.array(weights)


def test_one_term_is_the_reciprocal_of_the_mean():
    found = fit([1, 2, 2, 7], terms=1)
    assert_allclose([*found.params["rates"], found.log_likelihood], [1 / 3, -4 * np.log(3) - 4], rtol=1e-9)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("unit", [1, 1e6])
def test_expected_counts_give_back_the_tetranomial(unit):
    edges = np.r_[0, np.geomspace(0.05, 150, 18), np.inf]
    found = fit(unit * edges, counts=-1e5 * np.diff(curve(*MOTOR, edges)))
    assert_allclose([found.params["weights"], unit * found.params["rates"]], MOTOR, rtol=1e-4)
    assert found.worst_relative_error < 1e-4


def test_no_step_of_expectation_maximisation_improves_the_fit():
    rng = np.random.default_rng(4)
    amounts = rng.exponential(1 / rng.choice([5, 0.5, 0.02], 20_000, p=[0.6, 0.35, 0.05]))
    found = fit(amounts, terms=3)
    weights, rates = found.params.values()
    shares = weights * rates * np.exp(-np.outer(amounts, rates))
    assert_allclose(found.log_likelihood, np.log(shares.sum(axis=1)).sum(), rtol=1e-12)
    shares /= shares.sum(axis=1, keepdims=True)
    assert_allclose(
        [shares.mean(axis=0), shares.sum(axis=0) / (amounts @ shares)], [weights, rates], rtol=1e-6
    )
    assert_allclose(rates, [5, 0.5, 0.02], rtol=0.1)


def test_limit_curves_enclose_the_observed_curve(danish):
    amounts = np.sort(danish["dat"].to_numpy())
    found = pickle.loads(pickle.dumps(fit(amounts, terms=3)))
    x = np.r_[amounts * (1 - 1e-12), amounts[:-1]]
    observed = (amounts > x[:, None]).mean(axis=1)
    lower, upper = found.limit_curves(x)
    assert_allclose([(observed / lower).min(), (observed / upper).max()], 1, rtol=1e-9)
    assert_allclose(
        found.worst_relative_error, abs(curve(*found.params.values(), x) / observed - 1).max(), rtol=1e-9
    )
    low, high = (total.ppf(0.995) for total in found.limit_totals(197))
    assert low < 1131.04 < high


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"amounts": [1, -1, 3], "terms": 1}, "not -1.0 at position 1"),
        (
            {"amounts": [0, 1, 2, np.inf], "counts": [5, 3, 1], "terms": 2},
            "3 parameters, too many for 3 classes",
        ),
        ({"amounts": [0, 2, 1], "counts": [5, 3], "terms": 1}, "above the one before"),
        ({"amounts": [1, 2], "terms": 0}, "terms must be"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**arguments)
