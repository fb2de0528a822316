from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.claims._law import ClaimLaw, same_length

# Above this, neighbouring counts are the same double.
expected_count = _checks.Domain("from 0 to 1e15", lambda x: (x >= 0) & (x <= 1e15))


class Count(ClaimLaw):
    _draws_are_whole = True


class Poisson(Count):
    """A count whose variance equals its mean."""

    def __init__(self, mean: ArrayLike) -> None:
        self._define("poisson", mean=expected_count.kept("mean", mean))


class NegativeBinomial(Count):
    """A count with variance mean + mean**2 / size. An infinite size is the Poisson law."""

    def __init__(self, mean: ArrayLike, size: ArrayLike) -> None:
        self._define(
            "negative_binomial",
            mean=expected_count.kept("mean", mean),
            size=_checks.positive_or_infinite.kept("size", size),
        )


class Binomial(Count):
    """The number of claims from n risks, each with probability p."""

    def __init__(self, n: ArrayLike, p: ArrayLike) -> None:
        self._define("binomial", n=_checks.whole.kept("n", n), p=_checks.probability.kept("p", p))


class MixedPoisson(Count):
    """A Poisson count whose mean is means[i] with probability weights[i]."""

    def __init__(self, weights: ArrayLike, means: ArrayLike) -> None:
        vectors = {
            "weights": _checks.shares("weights", weights),
            "means": expected_count.rows("means", means),
        }
        same_length(**vectors)
        self._define("mixed_poisson", ("weights", "means"), **vectors)
