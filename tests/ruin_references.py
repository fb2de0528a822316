"""Probabilities of ruin that do not use the package."""

from functools import cache

import mpmath as mp
import numpy as np
from scipy import linalg, stats


@cache
def exponential_within(u, t, rate, premium):
    """For claims of mean 1, by Asmussen's integral over a half circle."""
    with mp.workdps(30):
        ratio, time, u = mp.mpf(rate) / premium, mp.mpf(t) * premium, mp.mpf(u)
        root = mp.sqrt(ratio)

        def integrand(x):
            size = ratio * mp.exp(
                2 * root * time * mp.cos(x) - (1 + ratio) * time + u * (root * mp.cos(x) - 1)
            )
            wave = mp.cos(u * root * mp.sin(x)) - mp.cos(u * root * mp.sin(x) + 2 * x)
            return size * wave / (1 + ratio - 2 * root * mp.cos(x))

        edges = [0, *(mp.pi / 2**k for k in range(10, 4, -1)), *mp.linspace(mp.pi / 16, mp.pi, 16)]
        eventual = ratio * mp.exp(-(1 - ratio) * u) if ratio < 1 else 1
        return float(eventual - mp.quad(integrand, edges, method="gauss-legendre") / mp.pi)


def lattice_within(u, t, rate, premium, pmf):
    """For whole claims. Between two times at which the surplus gains a unit, only the total counts."""
    top = int(u + premium * t)
    times = [0, *((k - u) / premium for k in range(int(u) + 1, top + 1)), t]
    powers = [np.eye(1, top + 1)[0]]
    for _ in range(top):
        powers.append(np.convolve(powers[-1], pmf)[: top + 1])
    alive = powers[0]
    for place, span in enumerate(np.diff(times)):
        alive = np.convolve(alive, stats.poisson.pmf(np.arange(top + 1), rate * span) @ np.array(powers))
        alive = alive[: int(u) + place + 1]
    return 1 - alive.sum()


def fixed_claims(u, ratio):
    """For claims of 1 and for ever, by Erlang's alternating sum."""
    with mp.workdps(100):
        terms = (
            mp.exp(mp.mpf(ratio) * (u - k)) * (mp.mpf(ratio) * (k - mp.mpf(u))) ** k / mp.factorial(k)
            for k in range(int(u) + 1)
        )
        return float(1 - (1 - mp.mpf(ratio)) * mp.fsum(terms))


def phase_type(u, start, moves, rate, premium, stages):
    """For ever, under Erlang waits. The ladder heights have the claims' phases, and a start of their own."""
    exits, ladder = -moves.sum(axis=1), np.zeros(len(start))
    for _ in range(20000):
        generator = moves + np.outer(exits, ladder)
        wait = np.linalg.inv(np.eye(len(start)) - generator * premium / (stages * rate))
        ladder, before = start @ np.linalg.matrix_power(wait, stages), ladder
        if abs(ladder - before).max() < 1e-16:
            break
    return np.array([ladder @ linalg.expm(generator * x) @ np.ones(len(start)) for x in np.atleast_1d(u)])


def simulated_maxima(rng, draw, rate, premium, claims, paths, stages=1, horizon=np.inf):
    """The most by which the first so many claims exceed the premiums."""
    times = rng.gamma(stages, 1 / (stages * rate), (paths, claims)).cumsum(axis=1)
    losses = draw((paths, claims)).cumsum(axis=1) - premium * times
    return np.where(times <= horizon, losses, 0).max(axis=1, initial=0)
