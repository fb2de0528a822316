"""Aggregate loss distributions, life tables and experience studies, on a C++ core.

Import the subject that you need, as in ``from actuarium import claims``. Its own `help` starts with
a worked job.

* `claims`: frequency, severity and aggregate loss; deductibles and limits; event loss tables;
  value at risk (VaR) and tail value at risk (TVaR, or expected shortfall).
* `reinsurance`: treaties, towers and programs; ceded and net losses; price sheets.
* `capital`: portfolios of dependent lines; allocation of the TVaR; ruin.
* `distribution`: the methods that every distribution has.
* `experience`: mortality and lapse studies; Kaplan-Meier and competing risks; actual over expected.
* `life`: laws of mortality, life tables, annuities and insurances.
* `rates`: graduation, Poisson regression, tariffs and tests of claim frequencies.
* `multistate`: Markov models, such as of disability, with premiums and reserves.
* `arrivals`: the times between claims, and a test that two streams of claims are independent.

Parameters and arguments broadcast as in NumPy, so an array of parameters makes a batch of models. A
result meets its tolerance, or comes with an `AccuracyWarning`. Bad input raises `ValueError`. A
"law" is a probability distribution, and a "total" is an aggregate loss.

Examples
--------
>>> from actuarium import claims
>>> total = claims.Compound(claims.Poisson(10), claims.Lognormal(8, 1))
>>> print(f"VaR {total.ppf(0.995):,.0f}, TVaR {total.tvar(0.995):,.0f}")
VaR 146,090, TVaR 173,819
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from actuarium import _public
from actuarium._errors import AccuracyWarning
from actuarium._runtime import build_info, set_threads

__all__ = ["AccuracyWarning", "build_info", "set_threads"]
__version__ = "0.1.0"

_SUBJECTS = (
    "arrivals",
    "capital",
    "claims",
    "distribution",
    "experience",
    "life",
    "multistate",
    "rates",
    "reinsurance",
)

_public.publish(__name__)
_public.open_format_1()


def __dir__() -> list[str]:
    return sorted({*globals(), *_SUBJECTS})


def __getattr__(name: str) -> _ModuleType:
    if name in _SUBJECTS:
        return _import_module(f"actuarium.{name}")
    raise AttributeError(f"module 'actuarium' has no attribute {name!r}")
