"""What every treaty does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._immutable import Immutable
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.reinsurance._outcome import Outcome, outcome_of
from actuarium.reinsurance._pricing import Placed, price_sheet
from actuarium.reinsurance._terms import Cover, Step, is_annual, shape_of
from actuarium.typing import Axes, PolarsFrame, SciPyDistribution, Values


class Treaty(Immutable):
    """A reinsurance treaty, or a batch of them.

    This is the base of the treaties, and is not called itself. All amounts are losses: no premium
    is set against them.

    Examples
    --------
    >>> from actuarium import reinsurance
    >>> print(isinstance(reinsurance.QuotaShare(0.3), reinsurance.Treaty))
    True
    """

    _steps: tuple[Step, ...]

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch, to which the terms broadcast.

        Returns
        -------
        tuple of int
            Empty for one treaty.

        Examples
        --------
        >>> from actuarium import reinsurance
        >>> print(reinsurance.ExcessOfLoss([[10], [20]], [5, 10, 30]).batch_shape)
        (2, 3)
        """
        return shape_of(self._steps)

    def ceded(self, total: ClaimLaw | SciPyDistribution, *, rtol: ArrayLike = 1e-4) -> ClaimLaw:
        """The distribution of what the reinsurers pay in a year.

        If a program is out of reach, the result has its mean and ``rvs``. Its other methods raise a
        `ValueError` that names the step.

        Parameters
        ----------
        total : ClaimLaw or frozen SciPy distribution
            The aggregate loss of the ground-up claims. An excess of loss needs one that knows its
            claims, such as a `claims.Compound`. The other treaties take any.
        rtol : array_like
            The relative tolerance of a distribution that needs the joint law of several sums, as
            under annual terms, unless the total's is wider. Any other has that of the total.

        Returns
        -------
        ClaimLaw
            Under terms on each claim alone, that of a `claims.Compound` is again one.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
        >>> ceded = reinsurance.ExcessOfLoss(20, 30, reinstatements=[1]).ceded(total)
        >>> print(f"mean {ceded.mean():.3f}, no recovery {ceded.cdf(0):.3f}, exhausted {ceded.pmf(60):.4f}")
        mean 8.931, no recovery 0.472, exhausted 0.0096
        """
        return outcome_of(self, "ceded", self._subject("total", total), tolerance.kept("rtol", rtol))

    def net(self, total: ClaimLaw | SciPyDistribution, *, rtol: ArrayLike = 1e-4) -> ClaimLaw:
        """The distribution of what the insurer keeps in a year: the gross loss less what is ceded.

        Parameters
        ----------
        total : ClaimLaw or frozen SciPy distribution
            The aggregate loss of the ground-up claims, as in `ceded`.
        rtol : array_like
            The relative tolerance of a distribution that needs the joint law of several sums, as in
            `ceded`.

        Returns
        -------
        ClaimLaw
            Under terms on each claim alone, that of a `claims.Compound` is again one.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
        >>> net = reinsurance.ExcessOfLoss(20, 30, reinstatements=[1]).net(total)
        >>> print(f"VaR gross {total.ppf(0.99):.1f}, net {net.ppf(0.99):.1f}")
        VaR gross 244.2, net 201.0
        """
        return outcome_of(self, "net", self._subject("total", total), tolerance.kept("rtol", rtol))

    def ceded_claim(self, severity: ClaimLaw | SciPyDistribution) -> ClaimLaw:
        """The distribution of what the reinsurers pay of one claim.

        Parameters
        ----------
        severity : ClaimLaw or frozen SciPy distribution
            The ground-up claim. The treaty must have no terms for the year.

        Returns
        -------
        ClaimLaw
            A claim that reaches no layer counts as 0.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> print(reinsurance.ExcessOfLoss(200, 300).ceded_claim(claims.Uniform(0, 1000)).mean().round(6))
        195.0
        """
        return Outcome(self, "ceded_claim", self._claim(severity))

    def net_claim(self, severity: ClaimLaw | SciPyDistribution) -> ClaimLaw:
        """The distribution of what the insurer keeps of one claim.

        Parameters
        ----------
        severity : ClaimLaw or frozen SciPy distribution
            The ground-up claim. The treaty must have no terms for the year.

        Returns
        -------
        ClaimLaw
            The claim less what is ceded of it.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> print(reinsurance.ExcessOfLoss(200, 300).net_claim(claims.Uniform(0, 1000)).pmf(200).round(6))
        0.3
        """
        return Outcome(self, "net_claim", self._claim(severity))

    def premium(self, total: ClaimLaw | SciPyDistribution) -> Values:
        r"""The pure initial premium, which with the reinstatement premiums meets the expected loss.

        .. math:: P = E[C] / (1 + \sum_k c_k E[R_k] / l)

        Here C is what a layer of limit l cedes, c_k is the price of its k-th reinstatement, and R_k
        is the amount that this reinstates.

        Parameters
        ----------
        total : ClaimLaw or frozen SciPy distribution
            The aggregate loss of the ground-up claims.

        Returns
        -------
        float or ndarray
            The sum over the layers. It has no loading.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> total = claims.Compound(claims.Poisson(0.5), claims.Pareto(1.2, threshold=100))
        >>> print(reinsurance.ExcessOfLoss(100, 100, reinstatements=[[0], [1]]).premium(total).round(2))
        [31.94 24.98]
        """
        return np.asarray(
            sum(layer.premium() for layer in self._placed(self._subject("total", total), 1e-4))
        )[()]

    def price_sheet(
        self, total: ClaimLaw | SciPyDistribution, levels: ArrayLike = 0.995, *, rtol: ArrayLike = 1e-4
    ) -> PolarsFrame:
        """A table of the price and the risk of each layer, and of the ceded, gross and net loss.

        Amounts are for the share that is placed. A figure that a row does not have is null.

        Parameters
        ----------
        total : ClaimLaw or frozen SciPy distribution
            The aggregate loss of the ground-up claims.
        levels : array_like
            The levels of VaR and TVaR.
        rtol : array_like
            The relative tolerance of the rows that need the joint law of several sums, as in
            `ceded`.

        Returns
        -------
        polars.DataFrame
            For each ``level``, a row for each ``layer`` with its ``step``, ``attachment``,
            ``limit`` and ``share``, and then the rows ``ceded``, ``gross`` and ``net``. A batch
            adds ``item``.

        Notes
        -----
        ``mean``, ``std``, ``value_at_risk`` and ``tvar`` are those of the year's loss, and
        ``error`` is the relative error of the last two. ``premium`` is the pure initial premium,
        and ``reinstatement_premium`` the expected rest of the mean. ``rate_on_line`` is the premium
        over the placed limit.

        In a year, the layer pays something with the ``attachment_probability``, and all that it can
        with the ``exhaustion_probability``. Some claim takes its whole limit with the
        ``full_loss_probability``. A chance that is too slight to meet the tolerance relatively
        meets it absolutely.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> total = claims.Compound(claims.Poisson(0.5), claims.Pareto(1.2, threshold=100))
        >>> sheet = reinsurance.ExcessOfLoss(100, 100, reinstatements=[1]).price_sheet(total)
        >>> for layer, mean, at_risk in sheet.select("layer", "mean", "value_at_risk").rows():
        ...     print(f"{layer}: mean {mean:.1f}, VaR {at_risk:,.0f}")
        excess of loss: mean 31.9, VaR 200
        ceded: mean 31.9, VaR 200
        gross: mean 300.0, VaR 4,816
        net: mean 268.1, VaR 4,684
        """
        gross = self._subject("total", total)
        sides = {"ceded": self.ceded(gross, rtol=rtol), "gross": gross, "net": self.net(gross, rtol=rtol)}
        return price_sheet(
            self._placed(gross, rtol), sides, _checks.confidence_level("levels", levels).ravel()
        )

    def plot(
        self,
        total: ClaimLaw | SciPyDistribution,
        axes: Sequence[Axes] | None = None,
        *,
        levels: ArrayLike = (),
    ) -> Sequence[Axes]:
        """Draw the gross loss beside the net: their densities, and their tails on a log scale.

        Parameters
        ----------
        total : ClaimLaw or frozen SciPy distribution
            The aggregate loss of the ground-up claims.
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        levels : array_like
            The levels at which to mark VaR and TVaR.

        Returns
        -------
        pair of matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from actuarium import claims, reinsurance
        >>> total = claims.Compound(claims.Poisson(10), claims.Lognormal(0, 1))
        >>> body, tail = reinsurance.ExcessOfLoss(3, 20).plot(total)
        >>> print([line.get_label() for line in tail.lines])
        ['gross', 'net']
        """
        gross = self._subject("total", total)
        net = self.net(gross)
        return net.plot(gross.plot(axes, "gross", levels=levels), "net", levels=levels)

    def _subject(self, name: str, given: object) -> ClaimLaw:
        law = as_law(name, given)
        _checks.common_shape(**{"the treaty": self.batch_shape, name: law.batch_shape})
        return law

    def _claim(self, severity: object) -> ClaimLaw:
        if any(map(is_annual, self._steps)):
            raise ValueError(
                "the treaty has terms for the year, so it needs an aggregate loss: use ceded() or net()"
            )
        return self._subject("severity", severity)

    def _placed(self, total: ClaimLaw, rtol: ArrayLike) -> list[Placed]:
        layers = []
        for before, step in enumerate(self._steps):
            seen = _Steps(self._steps[:before]).net(total, rtol=rtol) if before else total
            for cover in step:
                plain = Cover(cover.kind, None, cover.attachment, cover.limit, np.ones(()))
                layers.append(Placed(cover, before + 1, _Steps([(plain,)]).ceded(seen)))
        return layers


class _Steps(Treaty):
    """Some of a treaty, for figures that do not outlast the call."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._steps = tuple(steps)
        self._keep()
