"""Capital: the aggregate loss of dependent lines, each line's share of its TVaR, and ruin.

* Dependence: `Portfolio`, for claim counts that share gamma factors, as in Heckman and Meyers' model
  and CreditRisk+; `CopulaPortfolio`, for a Gaussian or Student copula, by simulation.
* Allocation: their methods ``allocate``, ``allocation_table`` and ``plot_allocation``.
* Ruin, for ever or within a term: `ruin_probability`, `surplus_needed`, `adjustment_coefficient`.

Examples
--------
Two lines whose claim counts follow one factor, with a standard deviation of 30%:

>>> from actuarium import capital, claims
>>> motor = claims.Compound(claims.Poisson(40), claims.Lognormal(0, 0.8))
>>> fire = claims.Compound(claims.Poisson(3), claims.Lognormal(1.5, 1.3))
>>> book = capital.Portfolio([motor, fire], variances=[0.09], loadings=[[1], [0.5]])
>>> print(book.tvar(0.995).round(1), book.allocate(0.995).round(1))
420.7 [ 65.1 355.6]
"""

from actuarium._public import publish as _publish
from actuarium.capital._copula import CopulaPortfolio
from actuarium.capital._factors import Portfolio
from actuarium.capital._ruin import adjustment_coefficient, ruin_probability, surplus_needed

__all__ = ["CopulaPortfolio", "Portfolio", "adjustment_coefficient", "ruin_probability", "surplus_needed"]

_publish(__name__)
