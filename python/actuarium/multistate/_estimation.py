"""The forces between two groups, A and B, from yearly counts (van Klinken 3a)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative
from actuarium._display import Displayed, Overview
from actuarium._errors import warn
from actuarium._scoring import METHODS, covariance, neyman_variances
from actuarium.claims import PoissonBinomial
from actuarium.typing import Floats, Values


@dataclass(frozen=True)
class TwoStateEstimate(Displayed):
    """The forces between two states, A and B, from `estimate_forces`.

    Attributes
    ----------
    mu_ab, mu_ba : float
        The forces from A to B and from B to A.
    se_mu_ab, se_mu_ba : float
        Their standard errors.
    q_ab, q_ba : float
        The independent probabilities, 1 - exp(-mu).
    se_q_ab, se_q_ba : float
        Their standard errors.
    p_ab, p_bb : float
        The probabilities of being in B a year after being in A, and in B.
    se_p_ab, se_p_bb : float
        Their standard errors.
    covariance : ndarray
        That of the two forces.

    Examples
    --------
    >>> from actuarium import multistate
    >>> fit = multistate.estimate_forces(100, 100, a_to_b=10, b_to_b=60)
    >>> print(f"{fit.p_ab:.2f} {fit.se_p_ab:.2f} {fit.mu_ab:.4f}")
    0.10 0.03 0.1386
    """

    mu_ab: float
    mu_ba: float
    se_mu_ab: float
    se_mu_ba: float
    q_ab: float
    q_ba: float
    se_q_ab: float
    se_q_ba: float
    p_ab: float
    p_bb: float
    se_p_ab: float
    se_p_bb: float
    covariance: Floats

    def _overview(self) -> Overview:
        names = "mu_ab", "mu_ba", "q_ab", "q_ba", "p_ab", "p_bb"
        estimates, errors = ([getattr(self, prefix + name) for name in names] for prefix in ("", "se_"))
        return Overview(
            "Forces between A and B", rows={"parameter": names, "estimate": estimates, "se": errors}
        )


def two_state_forces(*, p_ab: ArrayLike, p_bb: ArrayLike) -> tuple[Values, Values]:
    r"""The constant forces between two states, A and B, that give these one-year transition probabilities.

    .. math:: \mu_{AB} + \mu_{BA} = -\ln(p_{BB} - p_{AB}), \quad \mu_{AB} / \mu_{BA} = p_{AB} / (1 - p_{BB})

    Parameters
    ----------
    p_ab : array_like
        The probability of being in B a year after being in A.
    p_bb : array_like
        That of being in B a year after being in B. It must exceed `p_ab`.

    Returns
    -------
    mu_ab, mu_ba : float or ndarray
        The forces from A to B and from B to A.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import multistate
    >>> print(np.round(multistate.two_state_forces(p_ab=0.1, p_bb=0.6), 4))
    [0.1386 0.5545]
    """
    p_ab, p_bb = _checks.probability("p_ab", p_ab), _checks.probability("p_bb", p_bb)
    _checks.common_shape(p_ab=p_ab.shape, p_bb=p_bb.shape)
    _checks.require("p_bb", p_bb, p_bb > p_ab, "above p_ab, or no forces give these probabilities")
    moved, stretch = p_ab + (1 - p_bb), _total_force(p_ab, p_bb)
    stretch = np.where(moved > 0, stretch / np.where(moved > 0, moved, 1), 1)
    return (p_ab * stretch)[()], ((1 - p_bb) * stretch)[()]


def estimate_forces(
    start_a: ArrayLike,
    start_b: ArrayLike,
    *,
    a_to_b: ArrayLike | None = None,
    b_to_b: ArrayLike | None = None,
    end_b: ArrayLike | None = None,
    method: str = "likelihood",
    shrinkage: float = 0,
) -> TwoStateEstimate:
    """Estimate the constant forces between two states, A and B, from yearly head counts.

    Give those in B at the end of each year by their origin, or as totals. Totals identify the
    forces only if the share in B differs between the years.

    Parameters
    ----------
    start_a, start_b : array_like
        The numbers in A and in B at the start of each year.
    a_to_b, b_to_b : array_like, optional
        Of each of those, the number in B at its end.
    end_b : array_like, optional
        In their place, the total number in B at its end.
    method : {"likelihood", "chi_square"}
        Maximum likelihood, or van Klinken's minimum chi-square.
    shrinkage : float
        The share of the lives who leave altogether in a year, from A and B alike.

    Returns
    -------
    TwoStateEstimate
        The forces and probabilities, with standard errors.

    Examples
    --------
    >>> from actuarium import multistate
    >>> fit = multistate.estimate_forces([900, 850], [100, 150], a_to_b=[95, 80], b_to_b=[55, 95])
    >>> print(f"{fit.mu_ab:.4f} {fit.se_mu_ab:.4f}")
    0.1386 0.0115
    """
    chi_square = bool(_checks.choice("method", method, METHODS))
    alpha = _checks.Domain("at least 0 and below 1", lambda x: (x >= 0) & (x < 1)).scalar(
        "shrinkage", shrinkage
    )
    if (end_b is None) == (a_to_b is None) or (a_to_b is None) != (b_to_b is None):
        raise ValueError("give either a_to_b and b_to_b, or end_b")
    if a_to_b is not None and b_to_b is not None:
        years = _years(start_a=start_a, start_b=start_b, a_to_b=a_to_b, b_to_b=b_to_b)
        p, spread = _from_split(years[:, :2], years[:, 2:], chi_square)
    else:
        years = _years(start_a=start_a, start_b=start_b, end_b=np.asarray(end_b))
        p, spread = _from_totals(years[:, :2], years[:, 2], chi_square)
    if p[1] <= p[0]:
        raise ValueError(
            f"no forces give these counts: a life in B is in B a year later with the probability {p[1]:.4g}, "
            f"which must be above that of a life in A, {p[0]:.4g}"
        )
    if p[1] > (1 - alpha) * (1 + 1e-12):
        raise ValueError(f"fewer lives left B than a shrinkage of {alpha:g} would take out of it")
    # Leaving the group is independent of the moves within it, so it only scales both chances.
    among_stayers = np.minimum(p / (1 - alpha), 1)
    mu, step = _forces(among_stayers), 1e-5 * (p[1] - p[0])
    slopes = np.stack(
        [_forces(among_stayers + h) - _forces(among_stayers - h) for h in step * np.eye(2)], axis=1
    )
    slopes /= 2 * step * (1 - alpha)
    joint = slopes @ spread @ slopes.T
    se = np.sqrt(np.diag(joint))
    figures = np.r_[mu, se, -np.expm1(-mu), np.exp(-mu) * se, p, np.sqrt(np.diag(spread))].tolist()
    return TwoStateEstimate(*figures, joint)  # type: ignore[call-arg]


def _total_force(p_ab: Values, p_bb: Values) -> Values:
    moved = p_ab + (1 - p_bb)
    return np.where(moved < 0.5, -np.log1p(-np.minimum(moved, 0.5)), -np.log(p_bb - p_ab))


def _forces(p: Floats) -> Floats:
    k = float(_total_force(*p))
    return np.asarray(np.array([p[0], 1 - p[1]]) * (k / -np.expm1(-k) if k else 1))


def _years(**columns: ArrayLike) -> Floats:
    arrays = {name: np.atleast_1d(nonnegative(name, values)) for name, values in columns.items()}
    if len(_checks.common_shape(**{name: array.shape for name, array in arrays.items()})) > 1:
        raise ValueError("the counts must be sequences, with an entry for each year")
    years = np.stack(np.broadcast_arrays(*arrays.values()), axis=1)
    for group, column in zip("AB", years.T, strict=False):
        if not column.any():
            raise ValueError(f"nobody starts a year in {group}, so the data cannot identify the forces")
    return years


def _from_split(starts: Floats, ends: Floats, chi_square: bool) -> tuple[Floats, Floats]:
    for i, (end, start) in enumerate((("a_to_b", "start_a"), ("b_to_b", "start_b"))):
        _checks.require(end, ends[:, i], ends[:, i] <= starts[:, i], f"at most {start}")
    weights = starts / neyman_variances(ends) if chi_square else np.ones_like(starts)
    lives = (weights * starts).sum(axis=0)
    p = (weights * ends).sum(axis=0) / lives
    if p[0] < p[1] and (p[0] == 0 or p[1] == 1):
        warn("nobody moved in one direction, so that force is 0, and its standard error does not hold")
    return p, np.diag(p * (1 - p) * (weights**2 * starts).sum(axis=0) / lives**2)


def _from_totals(starts: Floats, ends: Floats, chi_square: bool) -> tuple[Floats, Floats]:
    """A total is the sum of two binomial counts."""
    from scipy import optimize

    _checks.require("end_b", ends, ends <= starts.sum(axis=1), "at most start_a + start_b")
    starts, ends = starts[starts.any(axis=1)], ends[starts.any(axis=1)]
    weights = 1 / neyman_variances(ends)
    weighted = starts * np.sqrt(weights)[:, None]
    inverse = covariance(weighted)
    if inverse is None:
        raise ValueError(
            "totals cannot identify the forces unless start_b / start_a differs between the years; "
            "split them by origin"
        )
    p = optimize.lsq_linear(weighted, ends * np.sqrt(weights), (0, 1), "bvls").x
    if not chi_square:
        p = _likeliest(
            _checks.whole("a number at the start", starts), _checks.whole("end_b", ends), p, inverse
        )
    variances = np.maximum(starts @ (p * (1 - p)), 1e-12)
    if chi_square:
        spread = inverse @ (starts.T * weights**2 * variances) @ starts @ inverse
    else:
        spread = np.linalg.inv((starts.T / variances) @ starts).astype(float)
    if p[0] < p[1] and (p[0] < 1e-8 or p[1] > 1 - 1e-8):
        warn("the totals are best fitted with a force of 0, where the standard errors do not hold")
    elif 0 < p[1] - p[0] < 2 * np.sqrt(spread[0, 0] + spread[1, 1] - 2 * spread[0, 1]):
        warn("start_b / start_a differs too little between the years to set an upper limit on the forces")
    return p, spread


def _likeliest(starts: Floats, ends: Floats, first: Floats, spread: Floats) -> Floats:
    from scipy import optimize

    scale = np.minimum(np.sqrt(np.diag(spread)), 0.1)

    def misfit(scaled: Floats) -> tuple[float, Floats]:
        p = np.clip(scaled * scale, 0, 1)
        own = PoissonBinomial(p, starts).logpmf(ends)
        fewer = PoissonBinomial(p, np.maximum(starts - np.eye(2)[:, None], 0))
        score = starts.T * (np.exp(fewer.logpmf(ends - 1) - own) - np.exp(fewer.logpmf(ends) - own))
        return -own.sum(), -score.sum(axis=1) * scale

    found = optimize.minimize(
        misfit,
        np.clip(first, 1e-4, 1 - 1e-4) / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=[(1e-9 / unit, (1 - 1e-9) / unit) for unit in scale],
        options={"ftol": 1e-15, "gtol": 1e-8},
    )
    return np.asarray(found.x * scale)
