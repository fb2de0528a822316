"""Independent solutions of multi-state models, by SciPy's integrators."""

from itertools import pairwise
from math import comb

import numpy as np
from scipy import integrate

from actuarium import life

GROWTH, AGEING = np.exp(0.138155), np.exp(0.087498)
PARAMETERS = {
    ("active", "ill"): (4e-4, 3.4674e-6, GROWTH),
    ("ill", "active"): (4e-5, 3.4674e-7, GROWTH),
    ("active", "dead"): (5e-4, 7.5858e-5, AGEING),
    ("ill", "dead"): (1e-2, 9e-5, AGEING),
}
LAWS = {pair: life.Makeham(*values) for pair, values in PARAMETERS.items()}
FUNCTIONS = {pair: lambda x, a=a, b=b, c=c: a + b * c**x for pair, (a, b, c) in PARAMETERS.items()}


def generator(forces, age):
    states = list(dict.fromkeys(state for pair in forces for state in pair))
    matrix = np.zeros((len(states), len(states)))
    for (a, b), force in forces.items():
        matrix[states.index(a), states.index(b)] = force(age) if callable(force) else force
    return matrix - np.diag(matrix.sum(axis=1))


def _solve(slope, state, ages, method):
    shape = state.shape
    for start, end in pairwise(ages):
        low, high = sorted((start, end))

        def inside(age, y, low=low, high=high):
            return slope(min(max(age, low + 1e-12), high - 1e-12), y.reshape(shape)).ravel()

        run = integrate.solve_ivp(inside, (start, end), state.ravel(), method, rtol=1e-12, atol=1e-16)
        state = run.y[:, -1].reshape(state.shape)
    return state


def _years(age, t):
    return np.unique(np.r_[age, np.arange(np.ceil(age), age + t), age + t])


def probabilities(forces, age, t, method="DOP853"):
    return _solve(
        lambda x, p: p @ generator(forces, x), np.eye(len(generator(forces, age))), _years(age, t), method
    )


def moments(forces, age, term, interest, rates, sums, at_end):
    """Mean, variance and skewness by state, from Norberg's backward equations for the raw moments."""
    delta = np.log1p(interest)

    def slope(x, v):
        q = generator(forces, x)
        jumps = [sum(comb(k, j) * (q * sums**j) @ v[k - j] for j in range(k + 1)) for k in range(4)]
        return np.array([0 * v[0], *(k * delta * v[k] - k * rates * v[k - 1] - jumps[k] for k in (1, 2, 3))])

    final = np.asarray(at_end, float) ** np.arange(4)[:, None]
    _, mean, second, third = _solve(slope, final, _years(age, term)[::-1], "DOP853")
    variance = second - mean**2
    with np.errstate(all="ignore"):
        return mean, variance, (third - 3 * mean * second + 2 * mean**3) / variance**1.5
