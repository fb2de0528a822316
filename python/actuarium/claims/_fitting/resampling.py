"""What a severity can do because it keeps the claims that it was fitted to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks
from actuarium._errors import warn
from actuarium.claims._fitting import limits
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.plots import plot_fit
from actuarium.claims._law import ClaimLaw
from actuarium.typing import Axes, Floats, Seed, Values


class Fitted(ClaimLaw):
    """A subclass gives the four private methods."""

    def _claims(self) -> ClaimData:
        raise NotImplementedError

    def _rests_on(self) -> Floats:
        """The claims that its tail was fitted to."""
        raise NotImplementedError

    def _problems(self) -> dict[int, str]:
        """Why each fit that has no maximum has none, by flat index."""
        raise NotImplementedError

    def _refitted(self, data: ClaimData) -> Self:
        raise NotImplementedError

    @property
    def converged(self) -> NDArray[np.bool_] | np.bool_:
        """Whether each fit is a maximum of its likelihood.

        Returns
        -------
        bool or ndarray
            It can be false only after ``errors="warn"``, or among refits.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Gamma.fit([[1, 2, 6], [3, 5, 40]]).converged)
        [ True  True]
        """
        flags = np.ones(self.batch_shape, bool)
        flags.flat[list(self._problems())] = False
        return flags[()]

    def resample(self, size: int, rng: Seed = None) -> Self:
        """Refit to claims drawn with replacement: the bootstrap.

        Each claim is drawn with its own deductible and limit. The quantiles of any figure of the
        refits, such as a VaR or a layer premium, are limits for it. With under 400 claims they are
        too narrow, and it warns: `confidence_limits` corrects for that.

        Parameters
        ----------
        size : int
            The number of refits, such as 1000.
        rng : int or numpy.random.Generator, optional
            A seed gives the same draws on any number of threads.

        Returns
        -------
        SeverityFit or SpliceFit
            A batch, with the refits along a new first axis.

        Examples
        --------
        The cost of the layer 50,000 in excess of 50,000 for each claim, with 90% limits:

        >>> import numpy as np
        >>> from actuarium import claims
        >>> fit = claims.Lognormal.fit(claims.Lognormal(8, 1.5).rvs(2000, rng=1))
        >>> costs = fit.resample(1000, rng=1).layer(50_000, 50_000).mean()
        >>> print(fit.layer(50_000, 50_000).mean().round(), np.quantile(costs, [0.05, 0.95]).round(-1))
        732.0 [630. 860.]
        """
        refits = self._resampled(_checks.integer("size", size, 1, limits.MOST_REFITS), rng)
        self._notice_few(
            limits.FEWEST_FOR_QUANTILES,
            "the quantiles of refits are too narrow as limits; confidence_limits widens them",
        )
        return refits

    def confidence_limits(
        self,
        figure: Callable[[ClaimLaw], ArrayLike],
        confidence: float = 0.95,
        size: int = 1000,
        rng: Seed = None,
    ) -> tuple[Values, Values]:
        """Bootstrap limits for any figure of the severity, such as a layer premium or a VaR.

        They are quantiles of the figure over `resample`, corrected for bias and widened for few
        claims. It warns if the fit, or the tail of a splice, has under 100 claims.

        Parameters
        ----------
        figure : callable
            It takes a severity, or a batch of them, and gives one number for each.
        confidence : float
            The probability that the limits hold the true figure.
        size : int
            The number of refits.
        rng : int or numpy.random.Generator, optional
            A seed gives the same draws on any number of threads.

        Returns
        -------
        lower, upper : float or ndarray
            The limits. They allow for the error of the severity alone.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> fit = claims.Lognormal.fit(claims.Lognormal(8, 1.5).rvs(200, rng=1))
        >>> def value_at_risk(severity):
        ...     return claims.Compound(claims.Poisson(40), severity).ppf(0.995)
        >>> print(np.round(fit.confidence_limits(value_at_risk, rng=1), -4))
        [ 750000. 2060000.]
        """
        limits.check_refits("size", size, confidence)
        estimate, refits = (np.asarray(figure(law), float) for law in (self, self._resampled(size, rng)))
        if estimate.shape != self.batch_shape or refits.shape != (size, *self.batch_shape):
            raise ValueError(
                f"figure must give one number for each law of a batch, but for the shape {self.batch_shape} "
                f"it gives {estimate.shape}"
            )
        self._notice_few(limits.FEWEST_FOR_LIMITS, "bootstrap limits are too narrow")
        lower, upper = limits.corrected_limits(
            estimate, _checks.number("figure", refits), self._rests_on(), confidence
        )
        return lower, upper

    def plot_fit(self, axes: Sequence[Axes] | None = None, label: str | None = None) -> Sequence[Axes]:
        """Draw the fitted tail on the observed one, and beside them quantile against quantile.

        Both are for claims that reach the least truncation point. The observed tail is the
        Kaplan-Meier estimate. It takes one fit, and needs the ``plot`` extra.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. Pass the result of another fit's `plot_fit` to compare the two.
        label : str, optional
            Its name in the legend; by default, that of the family.

        Returns
        -------
        pair of matplotlib.axes.Axes
            The tails and the quantiles, on log scales.

        Examples
        --------
        >>> from actuarium import claims
        >>> losses = [300, 420, 800, 950, 1700, 2600, 9000]
        >>> tail, _ = claims.Gamma.fit(losses).plot_fit(claims.Lognormal.fit(losses).plot_fit())
        >>> tail.get_legend_handles_labels()[1]
        ['observed', 'Lognormal', 'Gamma']
        """
        name = type(self).__name__.removesuffix("Fit")
        return plot_fit(self, self._claims(), axes, name if label is None else label)

    def _resampled(self, size: int, rng: Seed) -> Self:
        refits = self._refitted(self._claims().resampled(size, _checks.seed(rng), self.batch_shape))
        if failed := len(refits._problems()):
            warn(
                f"{failed:,} of {refits._rests_on().size:,} refits have no maximum, "
                "and stand at the best point found"
            )
        return refits

    def _notice_few(self, enough: int, consequence: str) -> None:
        if (fewest := self._rests_on().min(initial=np.inf)) < enough:
            warn(f"a fit rests on {fewest:g} claims; with under {enough}, {consequence}")
