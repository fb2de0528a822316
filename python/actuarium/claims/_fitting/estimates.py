"""Maximum likelihood for a family of severities, and what to say where there is no maximum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import ItemError, warn
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.typing import Floats

# Among a family's limits: Pareto's law from the least truncation point, where that is above 0.
TRUNCATED_PARETO = "truncated Pareto"
_LIMIT_NAMES = {
    "Exponential": "the exponential one",
    "Lognormal": "the lognormal one",
    "Pareto": "Pareto's",
    TRUNCATED_PARETO: "Pareto's",
    "TransformedGamma": "the transformed gamma one",
    "Uniform": "the uniform one",
    "Weibull": "Weibull's",
}
# In the order of the core's `FitOutcome`.
_CONVERGED, _NO_MAXIMUM = 0, 1
_FAULTS = (
    "",
    "the likelihood of this {name} law has no single maximum{drift}",
    "there are no claims to fit",
    "the claims are all alike, so this {name} law tends to a single amount",
    "every claim is censored, so this {name} law has no bound",
    "a claim of {culprit:.10g} is too small for this {name} law{advice}",
    "a claim of {culprit:.10g} is too large for this {name} law{advice}",
    "some claims are impossible under this {name} law",
)
_TOO_SMALL, _TOO_LARGE = 5, 6
# The log-likelihood that a climb towards a limit may have passed it by: in all, and for each claim.
_NEAR_LIMIT, _NEAR_LIMIT_EACH = 0.05, 1e-5


@dataclass(frozen=True)
class Estimates:
    """Of a batch. The covariance is that of the parameters that are not `held`."""

    parameters: dict[str, Floats]
    held: dict[str, Floats]
    log_likelihood: Floats
    claims: Floats
    covariance: Floats
    problems: dict[int, str]  # by flat index


def held_parameters(
    family: Any, fixed: Mapping[str, ArrayLike], least_claim: ArrayLike = 0
) -> dict[str, Floats]:
    """Those that are given, and those that the family never estimates."""
    for name in fixed.keys() - family._domains.keys():
        raise ValueError(f"{family.__name__} has no parameter {name!r}, only {', '.join(family._domains)}")
    given = {name: least_claim if name == "threshold" else 1 for name in family._never_estimated} | dict(
        fixed
    )
    return {name: domain.kept(name, given[name]) for name, domain in family._domains.items() if name in given}


def as_rows(names: list[str], values: Mapping[str, ArrayLike]) -> Floats:
    """Parameters along the last axis, with NaN for those that are free."""
    _checks.common_shape(**{name: np.shape(value) for name, value in values.items()})
    return np.stack(np.broadcast_arrays(*(np.asarray(values.get(name, np.nan), float) for name in names)), -1)


def _fit(
    name: str, data: ClaimData, held: Mapping[str, ArrayLike], guess: Floats | None = None
) -> _core.Fits:
    rows = as_rows(_core.families[name].parameters, held)
    _checks.common_shape(**{"the batch of claims": data.shape, "the fixed parameters": rows.shape[:-1]})
    return data.core().fit(name, rows, guess)


def estimate(
    family: Any, data: ClaimData, held: dict[str, Floats], guess: Mapping[str, Any] | None = None
) -> Estimates:
    """With a guess, the maximum nearest to it will do."""
    names = list(family._domains)
    fits = _fit(family.__name__, data, held, None if guess is None else as_rows(names, guess))
    is_whole_family = (
        guess is None and held.keys() <= set(family._never_estimated) and np.all(data.up_to == np.inf)
    )
    limits = _limits_reached(family, data, held, fits) if is_whole_family else {}
    problems = {
        int(index): limits.get(int(index)) or _fault(family, fits, int(index))
        for index in np.union1d(np.flatnonzero(fits.outcome != _CONVERGED), list(limits))
    }
    free = [k for k, name in enumerate(names) if name not in held]
    covariance = fits.covariance.reshape(*fits.outcome.shape, len(names), len(names))[..., free, :][
        ..., free
    ].copy()
    covariance.reshape(fits.outcome.size, len(free) ** 2)[list(problems)] = np.nan
    parameters = {name: fits.parameters[..., k] for k, name in enumerate(names)}
    return Estimates(parameters, held, fits.log_likelihood, fits.claims, covariance, problems)


def _limits_reached(
    family: Any, data: ClaimData, held: dict[str, Floats], fits: _core.Fits
) -> dict[int, str]:
    """A law that the family only tends to may beat a local maximum, and explains a climb that has none."""
    best, names = np.full(fits.outcome.shape, -np.inf), np.zeros(fits.outcome.shape, int)
    for place, limit in enumerate(family._limits):
        possible: Any = fits.outcome <= _NO_MAXIMUM
        name, own = limit, {"low": held["threshold"]} if limit == "Uniform" else {}
        if limit == TRUNCATED_PARETO:
            start = data.least_truncation
            possible = possible & (start > held.get("threshold", 0))
            name, own = "Pareto", {"threshold": np.where(start > 0, start, 1)}
        if np.any(possible):
            other = _fit(name, data, own)
            # Of limits that tie, the first is the simplest.
            better = possible & (other.outcome == _CONVERGED) & (other.log_likelihood > best + 1e-6)
            best, names = np.where(better, other.log_likelihood, best), np.where(better, place, names)
    margin = np.where(
        fits.outcome == _CONVERGED, 1e-6 + 1e-10 * fits.claims, -_NEAR_LIMIT - _NEAR_LIMIT_EACH * fits.claims
    )
    return {
        int(index): f"this {family.__name__} law tends to {_LIMIT_NAMES[family._limits[names.flat[index]]]}"
        for index in np.flatnonzero(best > fits.log_likelihood + margin)
    }


def _fault(family: Any, fits: _core.Fits, index: int) -> str:
    outcome, culprit = int(fits.outcome.flat[index]), fits.culprit.flat[index]
    senses = fits.drift.reshape(-1, len(family._domains))[index]
    drifts = [
        f"{name} {'rises' if sense > 0 else 'falls'}"
        for name, sense in zip(family._domains, senses, strict=True)
        if sense
    ]
    drift = f": it goes on rising as {' and '.join(drifts)}" if drifts else ""
    advice = ""
    if outcome == _TOO_SMALL and culprit == 0:
        advice = "; leave out the claims that were closed without payment"
    elif outcome == _TOO_SMALL and "threshold" in family._domains:
        advice = "; give only the claims from its threshold on"
    elif outcome == _TOO_LARGE and "scale" in family._never_estimated:
        advice = "; give the greatest possible claim as its scale"
    return _FAULTS[outcome].format(name=family.__name__, drift=drift, culprit=culprit, advice=advice)


def report(problems: Mapping[int, str], data: ClaimData, shape: tuple[int, ...], errors: str) -> None:
    """Raise for the first fit that failed, or warn of them all."""
    goes_on = _checks.choice("errors", errors, ("raise", "warn"))
    if not problems:
        return
    index, count, size = min(problems), len(problems), int(np.prod(shape))
    first = data.name_of(index, shape) + problems[index]
    tally = f"{count:,} of {size:,} fits fail"
    if goes_on:
        said = f"{tally}, and `converged` marks them; the first is {first}" if size > 1 else first
        warn(f"{said}. The parameters of a fit that fails are no estimates, and may only hold its place")
        return
    advice = f'. {tally}; with errors="warn" the others go on' if size > count else ""
    raise ItemError(first + advice, index, problems[index])
