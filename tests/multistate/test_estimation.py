import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

from actuarium.multistate import estimate_forces, two_state_forces

A, B = np.array([2000, 1500, 700, 300]), np.array([100, 400, 1300, 1600])


def chances(mu_ab, mu_ba):
    return linalg.expm([[-mu_ab, mu_ab], [mu_ba, -mu_ba]])[:, 1]


@pytest.mark.parametrize("forces", [(0.3, 0.9), (0, 0), (1e-9, 0), (0, 4), (5, 6)])
def test_forces_from_probabilities(forces):
    p_ab, p_bb = chances(*forces)
    assert_allclose(two_state_forces(p_ab=p_ab, p_bb=p_bb), forces, 1e-9, 1e-15)


@pytest.mark.parametrize("method", ["likelihood", "chi_square"])
@pytest.mark.parametrize("split", [True, False])
def test_standard_errors_match_the_spread(method, split):
    rng, p, scores = np.random.default_rng(3), chances(0.1, 0.4), []
    truth = {
        "mu_ab": 0.1,
        "mu_ba": 0.4,
        "q_ab": -np.expm1(-0.1),
        "q_ba": -np.expm1(-0.4),
        "p_ab": p[0],
        "p_bb": p[1],
    }
    for _ in range(150):
        ab, bb = rng.binomial(A, p[0]), rng.binomial(B, p[1])
        found = estimate_forces(
            A, B, **({"a_to_b": ab, "b_to_b": bb} if split else {"end_b": ab + bb}), method=method
        )
        scores.append([(getattr(found, name) - truth[name]) / getattr(found, f"se_{name}") for name in truth])
    assert_allclose(np.mean(scores, axis=0), 0, atol=0.3)
    assert_allclose(np.std(scores, axis=0), 1, atol=0.17)


def test_the_estimates_are_the_optima():
    a, b, end = np.array([90, 60, 30, 10]), np.array([5, 30, 70, 85]), np.array([13, 24, 57, 58])

    def unlikeliness(p):
        parts = np.arange(100)[:, None]
        return -np.log(
            (stats.binom.pmf(parts, a, p[0]) * stats.binom.pmf(end - parts, b, p[1])).sum(axis=0)
        ).sum()

    for method, misfit in (
        ("likelihood", unlikeliness),
        ("chi_square", lambda p: ((end - a * p[0] - b * p[1]) ** 2 / end).sum()),
    ):
        best = optimize.minimize(
            misfit, [0.1, 0.7], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}
        ).x
        found = estimate_forces(a, b, end_b=end, method=method)
        assert_allclose([found.p_ab, found.p_bb], best, 1e-6)
        assert_allclose(chances(found.mu_ab, found.mu_ba), best, 1e-6)
    found = estimate_forces([100, 300], [10, 30], a_to_b=[12, 28], b_to_b=[8, 20])
    assert_allclose([found.p_ab, found.p_bb, found.se_p_ab], [0.1, 0.7, 0.015])


def test_a_shrinking_group():
    leaving = -np.log(0.95)
    ab, bb = linalg.expm([[-0.2 - leaving, 0.2], [0.7, -0.7 - leaving]])[:, 1]
    found = estimate_forces(1e4, 1e3, a_to_b=1e4 * ab, b_to_b=1e3 * bb, shrinkage=0.05)
    assert_allclose([found.mu_ab, found.mu_ba], [0.2, 0.7], 1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start_a": [100, 200], "start_b": [10, 20], "end_b": [15, 33]}, "differs between the years"),
        ({"start_a": 100, "start_b": 10, "end_b": 15}, "differs between the years"),
        ({"start_a": 100, "start_b": 0, "a_to_b": 5, "b_to_b": 0}, "nobody starts a year in B"),
        ({"start_a": 100, "start_b": 10, "a_to_b": 60, "b_to_b": 5}, "no forces give"),
        ({"start_a": 100, "start_b": 10, "a_to_b": 6, "b_to_b": 11}, "at most start_b"),
        ({"start_a": 100, "start_b": 10, "a_to_b": 6}, "give either"),
    ],
)
def test_data_that_identify_nothing(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate_forces(**arguments)
