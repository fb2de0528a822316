"""Joint probabilities of counts. In `chances`, the last entry is for all states that are not asked about."""

import numpy as np

from actuarium.claims import Binomial
from actuarium.typing import Floats, Values

# It keeps a tilt finite on the edge of the possible counts, and past the edge lets the bound underflow.
_RIDGE = 1e-4
_FAINT = 45


def multinomial(lives: Floats, chances: Floats, numbers: Floats) -> Values:
    """As a product of binomial masses, each read from its less likely side."""
    log_mass: Values = np.float64(0)
    for i in range(numbers.shape[-1]):
        own, rest = chances[..., i], chances[..., i + 1 :].sum(axis=-1)
        rarer = np.minimum(own, rest) / np.where(own + rest > 0, own + rest, 1)
        count = np.where(own <= rest, numbers[..., i], lives - numbers[..., i])
        log_mass = log_mass + Binomial(lives, rarer).logpmf(count)
        lives = np.maximum(lives - numbers[..., i], 0)
    return np.exp(log_mass)


def pair_of_counts(lives: Floats, chances: Floats, points: Floats) -> Floats:
    """By Fourier inversion under exponential tilts. Each tilt settles the points near its centre."""
    lives, chances = lives[lives > 0], chances[lives > 0]
    masses, waiting = np.zeros(len(points)), np.arange(len(points))
    while len(waiting):
        tilt = _tilt_towards(lives, chances, points[waiting[0]])
        tilted, log_total = _tilted(lives, chances, tilt)
        log_bound = log_total - points[waiting] @ tilt
        near = (
            _masses_near_centre(lives, tilted, points[waiting])
            if log_bound[0] > -750
            else np.zeros(len(waiting))
        )
        settled = near > 1e-5 * max(near[0], 1 / (1 + lives.sum()))
        masses[waiting[settled]] = np.exp(np.log(near[settled]) + log_bound[settled])
        settled[0] = True
        waiting = waiting[~settled & (log_bound > -750)]
    return masses


def _tilted(lives: Floats, chances: Floats, tilt: Floats) -> tuple[Floats, float]:
    with np.errstate(divide="ignore"):
        logs = np.log(chances) + np.r_[tilt, 0]
    totals = np.logaddexp.reduce(logs, axis=1)
    return np.exp(logs - totals[:, None]), float(lives @ totals)


def _tilt_towards(lives: Floats, chances: Floats, point: Floats) -> Floats:
    """Newton's method on Chernoff's bound."""

    def bound(tilt: Floats) -> float:
        return float(_tilted(lives, chances, tilt)[1] - tilt @ point + _RIDGE * tilt @ tilt / 2)

    tilt = np.zeros(2)
    for _ in range(200):
        own = _tilted(lives, chances, tilt)[0][:, :2]
        slope = lives @ own - point + _RIDGE * tilt
        step = -np.linalg.solve(np.diag(lives @ own + _RIDGE) - (own.T * lives) @ own, slope)
        here = bound(tilt)
        if -slope @ step < 1e-3 or here < -800:
            break
        while bound(tilt + step) > here + slope @ step / 4 and abs(step).max() > 1e-12:
            step /= 2
        tilt = tilt + step
    return tilt


def _masses_near_centre(lives: Floats, chances: Floats, points: Floats) -> Floats:
    """0 outside a window of ten standard deviations."""
    centre = np.round(lives @ chances[:, :2])
    reach = np.ceil(10 * np.sqrt(lives @ (chances[:, :2] * (1 - chances[:, :2]))) + 20).astype(int)
    # Only the few frequencies at which the modulus can matter are worth a pass over the groups.
    pulls, axes = (chances.T * lives) @ chances, []
    for i, n in enumerate(reach):
        angles, via = 2 * np.pi * np.fft.fftfreq(2 * n), (pulls[0, 1], pulls[1 - i, 2])
        axes.append(angles[(pulls[i, 2] + via[0] * via[1] / (sum(via) or 1)) * (1 - np.cos(angles)) < _FAINT])
    first, second = np.meshgrid(*axes, indexing="ij")
    decay = sum(
        pulls[pair] * (1 - np.cos(angle))
        for pair, angle in (((0, 1), first - second), ((0, 2), first), ((1, 2), second))
    )
    alive = np.asarray(decay) < _FAINT
    theta = np.stack([first[alive], second[alive]])
    logs, shifts = 1j * (centre @ theta), np.expm1(-1j * theta)
    for block in np.array_split(np.arange(len(lives)), 1 + len(lives) * len(logs) // 10**6):
        u = chances[block, :2] @ shifts
        log_modulus = np.log1p(np.maximum(u.real * (2 + u.real) + u.imag**2, -0.5)) / 2
        log_modulus = np.where(log_modulus < -0.3, np.log(np.maximum(abs(1 + u), 1e-300)), log_modulus)
        logs += lives[block] @ log_modulus + 1j * (lives[block] @ np.arctan2(u.imag, 1 + u.real))
    spectrum = np.zeros(alive.shape, complex)
    spectrum[alive] = np.exp(logs)
    inside = np.flatnonzero((abs(points - centre) < reach).all(axis=1))
    masses = np.zeros(len(points))
    for block in np.array_split(inside, 1 + len(inside) * sum(alive.shape) // 10**6):
        rows, columns = (np.exp(1j * np.outer(points[block, i] - centre[i], axes[i])) for i in (0, 1))
        masses[block] = (rows @ spectrum * columns).sum(axis=1).real / (4 * reach.prod())
    return masses
