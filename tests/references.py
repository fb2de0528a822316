"""Totals computed without the package: series of closed forms, recursions and enumeration."""

import math
from dataclasses import dataclass

import mpmath as mp
import numpy as np
from scipy import optimize, special, stats

mp.mp.dps = 40
MOTOR = [0.75, 0.18, 0.05, 0.02], [4, 1, 0.3, 0.05]


def floats(values):
    return np.array([float(value) for value in values])


@dataclass
class Series:
    """A total as a mixture over k claims, for claims whose k-fold sum has a closed form."""

    k: np.ndarray
    weights: np.ndarray
    zero: float
    sum_of: object  # k -> an object with pdf, cdf, sf and stop_loss

    @staticmethod
    def of(count, sum_of):
        k = np.arange(max(count.ppf(1e-15) - 20 * count.std(), 1), count.isf(1e-15) + 20 * count.std() + 30)
        k = np.unique(np.minimum(k, count.support()[1]).astype(int))
        weights = count.pmf(k)
        k, weights = k[weights > 1e-300], weights[weights > 1e-300]
        return Series(k, weights * count.sf(0) / math.fsum(weights), count.pmf(0), sum_of)

    def __call__(self, verb, x):
        return math.fsum(self.weights * getattr(self.sum_of(self.k), verb)(x)) + (
            self.zero if verb == "cdf" else 0
        )

    def risk(self, p, near):
        if self.zero >= p:
            return 0.0, self("stop_loss", 1e-100) / (1 - p)

        def gap(log_x):
            return (1 - p) - self("sf", math.exp(log_x)) if p > 0.5 else self("cdf", math.exp(log_x)) - p

        x = math.exp(optimize.brentq(gap, math.log(near) - 0.1, math.log(near) + 0.1, xtol=1e-15))
        return x, x + self("stop_loss", x) / (1 - p)


def with_stop_loss(law, formula):
    law.stop_loss = formula
    return law


def gamma_sums(shape, rate):
    def sum_of(k):
        a = k * shape
        return with_stop_loss(
            stats.gamma(a, scale=1 / rate),
            lambda x: a / rate * special.gammaincc(a + 1, rate * x) - x * special.gammaincc(a, rate * x),
        )

    return sum_of


def inverse_gaussian_sums(mean, shape):
    def sum_of(k):
        m, lam = k * mean, k**2 * shape

        def stop_loss(x):
            root = np.sqrt(lam / x)
            return (m - x) * special.ndtr(root * (1 - x / m)) + (m + x) * np.exp(
                2 * lam / m + special.log_ndtr(-root * (1 + x / m))
            )

        return with_stop_loss(stats.invgauss(m / lam, scale=lam), stop_loss)

    return sum_of


def levy_sums(scale):
    return lambda k: with_stop_loss(stats.levy(scale=scale * k**2.0), lambda x: np.full(len(k), np.inf))


def panjer(a, b, start, claims, cells):
    """Masses of a compound of the (a, b, 0) class, in 40 digits."""
    f, g = [mp.mpf(mass) for mass in claims], [mp.mpf(start)]
    for k in range(1, cells):
        terms = ((a + mp.mpf(b) * j / k) * f[j] * g[k - j] for j in range(1, min(k, len(f) - 1) + 1))
        g.append(mp.fsum(terms) / (1 - a * f[0]))
    return g


def erlang_weights(mean, weights, rates, phases):
    """A Poisson total of mixed exponentials is a mixture of Erlang laws in the largest rate."""
    j = np.arange(phases)
    chances = (np.array(rates, np.longdouble) / max(rates))[:, None]
    by_size = j * (np.array(weights)[:, None] * chances * (1 - chances) ** np.maximum(j - 1, 0)).sum(axis=0)
    g = np.zeros(phases, np.longdouble)
    g[0] = np.exp(-np.longdouble(mean))
    for k in range(1, phases):
        g[k] = mean / np.longdouble(k) * (by_size[1 : k + 1] * g[k - 1 :: -1]).sum()
    return Series(j[1:], g[1:].astype(float), float(g[0]), gamma_sums(1, max(rates)))


def capped_exponential_cdf(mean, limit, x):
    """Poisson total of min(X, limit) for X of rate 1, whose transform is (1 + s e^-(1+s)limit) / (1 + s)."""
    total = mp.mpf(0)
    for n in range(int(mean + 12 * mean**0.5 + 25)):
        for j in range(min(n, int(x / limit)) + 1):
            y = mp.mpf(x) - j * mp.mpf(limit)
            # s^j / (1 + s)^n, expanded in powers of 1 + s.
            erlangs = (
                mp.binomial(j, i)
                * (-1) ** (j - i)
                * (mp.gammainc(n - i, 0, y, regularized=True) if n > i else 1)
                for i in range(j + 1)
            )
            total += (
                mp.exp(-mean - j * mp.mpf(limit))
                * mp.mpf(mean) ** n
                / mp.factorial(n)
                * mp.binomial(n, j)
                * mp.fsum(erlangs)
            )
    return float(total)


def enumerated(mean, amounts):
    """Every value of a Poisson total of a few amounts, with its probability."""
    values, masses = np.zeros(1), np.ones(1)
    k = np.arange(int(stats.poisson.isf(1e-15, mean / len(amounts))) + 2)
    for amount in amounts:
        values = np.add.outer(values, k * amount).ravel()
        masses = np.multiply.outer(masses, stats.poisson.pmf(k, mean / len(amounts))).ravel()
        values, masses = values[masses > 1e-20], masses[masses > 1e-20]
    order = np.argsort(values)
    return values[order], masses[order]


def discrete_risk(values, masses, p):
    above = np.cumsum(masses[::-1])[::-1] - masses
    x = values[np.argmax(above <= 1 - p)]
    return x, x + math.fsum(masses * np.maximum(values - x, 0)) / (1 - p)


def gridded_sf(pgf, limited_mean, x, cells=2**17):
    """P(S > x) from mean-preserving lattices of two steps, extrapolated."""

    def on_lattice(count):
        step = x / (count - 0.5)
        tail = np.diff(limited_mean(np.arange(count + 1) * step)) / step
        damping = np.exp(-4 * np.arange(count) / count)
        one_minus_z = -np.expm1(-4 / count - 2j * np.pi * np.arange(4 * count + 1) / (8 * count))
        claim = 1 - one_minus_z * np.fft.rfft(tail * damping, 8 * count)
        return np.fft.irfft((1 - pgf(claim)) / one_minus_z)[count - 1] / damping[-1]

    return (4 * on_lattice(cells) - on_lattice(cells // 2)) / 3
