"""An infinite term, as a finite one after which nothing of value is paid but perpetuities."""

import numpy as np
from numpy.typing import NDArray

from actuarium import _checks
from actuarium.life import Mortality
from actuarium.life._interest import Discount
from actuarium.multistate._process import Process
from actuarium.typing import Floats

_LONGEST_TERM = 1e6


def finite_term(
    process: Process,
    state: Floats,
    age: Floats,
    term: Floats,
    discount: Discount,
    annuities: Floats,
    lump_sums: Floats,
) -> tuple[Floats, Floats, int]:
    """The term, the sums by state at its end, and the highest moment for which they are enough."""
    arrows = [(process.number(a), process.number(b)) for a, b in process.forces]
    paying = {own for own in range(len(process.states)) if annuities[..., own].any()}
    paying |= {source for i, (source, _) in enumerate(arrows) if lump_sums[..., i].any()}
    for _ in process.states:
        paying |= {source for source, target in arrows if target in paying}
    # An annuity in a state that nobody leaves is a perpetuity.
    final = np.isin(np.arange(len(process.states)), [source for source, _ in arrows], invert=True)
    settled = final & (np.isinf(term) & (discount.force(np.inf) > 0))[..., None]
    unsettled = np.isin(np.arange(len(process.states)), list(paying)) & ~settled
    for order in (3, 1):
        years, converges = _search(process, state, age, term, discount, order, unsettled)
        if converges.all():
            break
    _checks.require("term", term, converges, "finite, since the value of the payments does not converge")
    perpetuity = discount.after(years).annuity(np.inf)
    return years, annuities * np.where(settled, perpetuity[..., None], 0), order


def _search(
    process: Process,
    state: Floats,
    age: Floats,
    term: Floats,
    discount: Discount,
    order: int,
    paying: NDArray[np.bool_],
) -> tuple[Floats, NDArray[np.bool_]]:
    """The first try is the end of a table."""
    laws = [force for force in process.forces.values() if isinstance(force, Mortality)]
    ends = np.concatenate([[0], *(law._kernel.end_age().ravel() for law in laws)])
    last_age = ends[np.isfinite(ends)].max() or 110
    start, before = np.equal.outer(state, np.arange(len(process.states))), np.inf
    years = np.where(np.isinf(term), np.maximum(last_age - age, 0) + 1e-6, term)
    while True:
        exponent = discount.exponent(years)
        exponent = np.minimum(exponent, order * exponent)
        left = np.einsum("...i,...ij,...j->...", start, process.probabilities(age, years), paying)
        with np.errstate(divide="ignore"):
            log_rest = np.log(left) - exponent + 3 * np.log(np.maximum(years, 1))
        unfinished = np.isinf(term) & (log_rest > np.log(1e-13))
        stuck = (discount.force(np.inf) <= 0) & (years > 500) & (left >= before)
        hopeless = unfinished & (stuck | (years > _LONGEST_TERM) | (exponent < -150))
        if hopeless.any() or not unfinished.any():
            return years, ~hopeless
        years, before = np.where(unfinished, 1.1 * years + 5, years), left
