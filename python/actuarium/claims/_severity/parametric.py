"""What every parametric severity can do: be fitted to claims, or matched to two figures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import warn
from actuarium.claims._family import Family
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.estimates import as_rows, held_parameters, report
from actuarium.claims._fitting.severity_fit import SeverityFit, fitted
from actuarium.typing import Floats, Labels


class Severity(Family):
    # The families that this one tends to at its edges, the simplest first.
    _limits: ClassVar[tuple[str, ...]] = ()
    # Ends of the support that have a default: a threshold, or a scale that is the greatest claim.
    _never_estimated: ClassVar[tuple[str, ...]] = ()
    # Closed forms for the free parameters, which also take those that are never estimated. The first takes
    # the mean and the squared coefficient of variation. The second takes two levels and their quantiles.
    _by_moments: ClassVar[Callable[..., tuple[Any, Any]] | None] = None
    _by_quantiles: ClassVar[Callable[..., tuple[Any, Any]] | None] = None

    @classmethod
    def fit(
        cls,
        amounts: ArrayLike,
        truncated_at: ArrayLike = 0,
        censored_at: ArrayLike = np.inf,
        weights: ArrayLike | None = None,
        group: Labels | None = None,
        counts: ArrayLike | None = None,
        *,
        errors: Literal["raise", "warn"] = "raise",
        **fixed: ArrayLike,
    ) -> SeverityFit:
        """Fit this family by maximum likelihood, to claims with deductibles and limits.

        No starting values are needed. Where the likelihood has no maximum, a ``ValueError`` says
        what the law tends to. Leading axes, or `group`, make a batch of fits.

        Parameters
        ----------
        amounts : array_like
            The ground-up claims, along the last axis. With `counts`, the edges of the classes; the
            last may be ``inf``.
        truncated_at : array_like
            The deductible or reporting threshold: a claim was seen only because it reached this.
            One below it is an error. It may differ from claim to claim.
        censored_at : array_like
            The limit, from the ground up: a claim at or above it is known only to have reached it.
            It may differ from claim to claim.
        weights : array_like, optional
            A claim of weight 2 counts as two, in the standard errors too.
        group : array_like, optional
            A label for each claim. The fits are in the order of first appearance.
        counts : array_like, optional
            The number of claims in each class.
        errors : {"raise", "warn"}
            With ``"warn"``, a fit that fails does not stop the others. It keeps the best point
            found, or any member of the family if there is none, and `SeverityFit.converged` marks
            it.
        **fixed : array_like
            Hold these parameters, by name. One that has a default, such as the scale of `Beta`, is
            always held.

        Returns
        -------
        SeverityFit
            The ground-up distribution, with its standard errors and likelihood.

        See Also
        --------
        compare_fits : Several families, ranked.

        Examples
        --------
        >>> from actuarium import claims
        >>> losses = [600, 900, 1300, 1700, 2100, 2600, 3400, 5000, 5000]
        >>> fit = claims.Lognormal.fit(losses, truncated_at=500, censored_at=5000)
        >>> print(f"sigma {fit.params['sigma']:.2f}, with a standard error of {fit.se['sigma']:.2f}")
        sigma 1.15, with a standard error of 0.64
        """
        family, data = (
            cls._declared_by,
            ClaimData.checked(amounts, truncated_at, censored_at, weights, group, counts),
        )
        fit = fitted(
            family, data, held_parameters(family, fixed, data.least_truncation if cls._never_estimated else 0)
        )
        report(fit._estimates.problems, data, fit.batch_shape, errors)
        notice_irregular(fit)
        return fit

    @classmethod
    def from_moments(cls, mean: ArrayLike, std: ArrayLike, **fixed: ArrayLike) -> Self:
        """The member of this family with a given mean and standard deviation.

        Parameters
        ----------
        mean, std : array_like
            Each above 0.
        **fixed : array_like
            Other parameters, by name, so that two are left.

        Returns
        -------
        ClaimLaw
            A distribution of this family. If none has these figures, it is a ``ValueError``.

        Examples
        --------
        >>> from actuarium import claims
        >>> severity = claims.Lognormal.from_moments(5000, 20_000)
        >>> print(f"{severity.params['mu']:.4f} {severity.params['sigma']:.4f}")
        7.1006 1.6832
        """
        mean, std, held = _checks.positive("mean", mean), _checks.positive("std", std), cls._two_free(fixed)
        _checks.common_shape(
            mean=mean.shape, std=std.shape, **{name: value.shape for name, value in held.items()}
        )
        with np.errstate(all="ignore"):
            found = cls._closed(cls._by_moments, held, mean, (std / mean) ** 2)
        if found is None:
            found = _core.match_moments(
                cls._declared_by.__name__, as_rows(list(cls._domains), held), mean, std
            )
        return cls._matched(found, "std", std, "with this mean")

    @classmethod
    def from_quantiles(cls, p: ArrayLike, x: ArrayLike, **fixed: ArrayLike) -> Self:
        """The member of this family with two given quantiles.

        Parameters
        ----------
        p : array_like
            Two levels, along the last axis, above 0 and below 1.
        x : array_like
            The amounts at those levels.
        **fixed : array_like
            Other parameters, by name, so that two are left.

        Returns
        -------
        ClaimLaw
            A distribution of this family. If none has these figures, it is a ``ValueError``.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Gamma.from_quantiles([0.5, 0.99], [1000, 8000]).mean().round(1))
        1572.9
        """
        p, x, held = (
            _checks.confidence_level.rows("p", p),
            _checks.positive.rows("x", x),
            cls._two_free(fixed),
        )
        if p.shape[-1] != 2 or x.shape[-1] != 2:
            raise ValueError(f"p and x must each be a pair, not of the shapes {p.shape} and {x.shape}")
        _checks.common_shape(
            p=p.shape[:-1], x=x.shape[:-1], **{name: value.shape for name, value in held.items()}
        )
        in_order = np.sign(p[..., 1] - p[..., 0]) * np.sign(x[..., 1] - x[..., 0]) > 0
        _checks.require("x", x[..., 1], in_order, "greater at the greater level")
        p, x = np.sort(p), np.sort(x)
        with np.errstate(all="ignore"):
            found = cls._closed(cls._by_quantiles, held, np.moveaxis(p, -1, 0), np.moveaxis(x, -1, 0))
        if found is None:
            found = _core.match_quantiles(cls._declared_by.__name__, as_rows(list(cls._domains), held), p, x)
        return cls._matched(found, "the greater of x", x[..., 1], "with the other quantile")

    @classmethod
    def _two_free(cls, fixed: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        held = held_parameters(cls._declared_by, fixed)
        free = [name for name in cls._domains if name not in held]
        if len(free) != 2:
            advice = "; give the others by name" if len(free) > 2 else ""
            raise ValueError(
                f"two figures fix two parameters, but those free are: {', '.join(free) or 'none'}{advice}"
            )
        return held

    @classmethod
    def _closed(cls, form: Any, held: dict[str, Floats], first: Floats, second: Floats) -> Floats | None:
        if form is None:
            return None
        free = [name for name in cls._domains if name not in held]
        return as_rows(list(cls._domains), dict(zip(free, form(first, second, **held), strict=True)) | held)

    @classmethod
    def _matched(cls, rows: Floats, argument: str, values: Floats, given: str) -> Self:
        found = {name: rows[..., k] for k, name in enumerate(cls._domains)}
        valid = np.all([domain.holds(found[name]) for name, domain in cls._domains.items()], axis=0)
        _checks.require(
            argument, values, valid, f"one that a {cls._declared_by.__name__} law can have {given}"
        )
        family: Any = cls._declared_by
        law: Self = family(**found)
        return law


def notice_irregular(fit: SeverityFit) -> None:
    """The estimate is then not asymptotically normal (Smith 1985)."""
    if "shape" in fit.se and fit._never_estimated == ("threshold",):  # type: ignore[attr-defined]
        for index in np.flatnonzero(fit.converged & (np.asarray(fit.params["shape"]) <= -0.5))[:1]:
            warn(
                f"{fit._data.name_of(int(index), fit.batch_shape)}"
                "below a shape of -0.5, standard errors do not hold"
            )
