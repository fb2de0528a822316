"""SciPy's distributions as claim laws."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from actuarium import _checks, _core
from actuarium._checks import Floats
from actuarium.claims import _amounts, _counts
from actuarium.claims._law import ClaimLaw, ragged
from actuarium.claims._sampling import density_panels, listed_masses

# Families that have a closed form here, from SciPy's arguments when `loc` is 0.
_NATIVE: dict[str, Callable[..., ClaimLaw]] = {
    "expon": lambda scale: _amounts.Exponential(1 / scale),
    "gamma": lambda a, scale: _amounts.Gamma(a, 1 / scale),
    "erlang": lambda a, scale: _amounts.Gamma(a, 1 / scale),
    "chi2": lambda df, scale: _amounts.Gamma(df / 2, 0.5 / scale),
    "lognorm": lambda s, scale: _amounts.Lognormal(np.log(scale), s),
    "weibull_min": lambda c, scale: _amounts.Weibull(shape=c, scale=scale),
    "lomax": lambda c, scale: _amounts.Lomax(shape=c, scale=scale),
    "pareto": lambda b, scale: _amounts.Pareto(b, threshold=scale),
    "poisson": lambda mu: _counts.Poisson(mean=mu),
    "binom": _counts.Binomial,
    "geom": lambda p: _one_more(_counts.NegativeBinomial((1 - p) / p, 1)),
    "nbinom": lambda n, p: _counts.NegativeBinomial(n * (1 - p) / p, n),
}


def _one_more(count: ClaimLaw) -> ClaimLaw:
    from actuarium.claims._totals import Sum

    return Sum([1, count])


def from_scipy(distribution: object) -> ClaimLaw:
    """A frozen SciPy distribution on [0, inf), with the verbs of this package.

    Totals and mixtures do this by themselves. SciPy is called here and never again.
    """
    if not is_scipy(distribution):
        raise ValueError(f"distribution must be a frozen SciPy distribution, not {distribution!r}")
    return ScipyLaw(distribution)


def is_scipy(candidate: object) -> bool:
    from_library = any(kind.__module__.startswith("scipy.stats") for kind in type(candidate).__mro__)
    return from_library and hasattr(candidate, "support") and not getattr(candidate, "numargs", 0)


class ScipyLaw(ClaimLaw):
    def __init__(self, distribution: Any) -> None:
        self._keep(distribution=distribution)
        low, high = np.broadcast_arrays(*(np.array(end, float) for end in distribution.support()))
        if np.isnan(low).any():
            raise ValueError(f"SciPy finds the parameters of {self!r} invalid")
        family, arguments = _family_and_arguments(distribution)
        # A law truncated at 0 often starts a rounding error below it.
        low = np.where(abs(low) < 1e-14 * abs(arguments.get("loc", np.array(0.0))), 0, low)
        _checks.require(f"the least value of {self!r}", low, low >= 0, "at least 0")
        native = _native(family, arguments)
        self._model = native._model if native else _sampled(family, arguments, low, high)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_scipy, (self.params["distribution"],)

    def __repr__(self) -> str:
        family, arguments = _family_and_arguments(self.params["distribution"])
        if not hasattr(family, "name"):
            return f"from_scipy({family})"
        return (
            f"from_scipy({family.name}({', '.join(f'{name}={value}' for name, value in arguments.items())}))"
        )


def _family_and_arguments(distribution: Any) -> tuple[Any, dict[str, Floats]]:
    if not hasattr(distribution, "dist"):
        return distribution, {}
    family = distribution.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
    return family, {name: np.asarray(value, float) for name, value in given.items()}


def _native(family: Any, arguments: dict[str, Floats]) -> ClaimLaw | None:
    from scipy import stats

    name = getattr(family, "name", "")
    if type(family) is not type(getattr(stats, name, None)):
        return None
    values = ({"scale": np.array(1.0)} if hasattr(family, "pdf") else {}) | arguments
    start = values.pop("loc", np.array(0.0))
    if name == "poisson_binom" and not start.any():
        return _counts.PoissonBinomial(values["p"])
    if name == "uniform":
        return _amounts.Uniform(start, start + values["scale"])
    return _NATIVE[name](**values) if name in _NATIVE and not start.any() and start.ndim == 0 else None


def _sampled(family: Any, arguments: dict[str, Floats], low: Floats, high: Floats) -> _core.Model:
    from scipy import stats

    if low.ndim and not arguments:
        raise ValueError(
            "a batch of SciPy distributions must be frozen from a family, as in stats.fisk([2, 3])"
        )
    shape = np.broadcast_shapes(low.shape, *(value.shape for value in arguments.values()))
    low, high = np.broadcast_to(low, shape), np.broadcast_to(high, shape)
    items = [
        (
            low[place],
            high[place],
            {name: np.broadcast_to(value, shape)[place] for name, value in arguments.items()},
        )
        for place in np.ndindex(shape)
    ]
    discrete = isinstance(family, stats.rv_discrete) or "Discrete" in str(type(family).__mro__)
    with np.errstate(all="ignore"):
        if not discrete:
            panels = [_panels(family, own) for _, _, own in items]
            return _core.Model("tabulated", [low, high, ragged(panels, shape)], [])
        if hasattr(family, "xk"):
            atoms = [(family.xk + own.get("loc", 0.0), family.pk) for _, _, own in items]
        else:
            atoms = [listed_masses(partial(family.pmf, **own), float(a), float(b)) for a, b, own in items]
    return _core.Model(
        "atoms",
        [
            ragged([at for at, _ in atoms], shape),
            ragged([mass for _, mass in atoms], shape),
            high,
            np.ones(()),
        ],
        [],
    )


def _panels(family: Any, arguments: dict[str, Any]) -> Floats:
    """The law is sampled before it is moved and scaled, which would cost digits near its ends."""
    shapes = {name: value for name, value in arguments.items() if name not in ("loc", "scale")}
    low, high = map(float, family.support(**shapes))
    quantile = getattr(family, "ppf", None) or family.icdf
    panels = density_panels(partial(family.pdf, **shapes), partial(quantile, **shapes), low, high)
    if high == np.inf:
        panels[:, :2] += np.log(arguments.get("scale", 1))
    return panels.ravel()
