"""The core's models of SciPy's distributions."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from actuarium import _checks, _core
from actuarium.claims._sampling import cdf_panels, density_panels, listed_masses
from actuarium.typing import Floats

# What makes a law of this package from the arguments of SciPy's family of each name. The laws enter
# themselves here. One that takes no `loc` is shifted by it, if it is continuous. None means no twin.
TWINS: dict[str, Callable[..., Any]] = {}


def is_scipy(candidate: object) -> bool:
    from_library = any(kind.__module__.startswith("scipy.stats") for kind in type(candidate).__mro__)
    return from_library and hasattr(candidate, "support") and not getattr(candidate, "numargs", 0)


def model_of(distribution: Any) -> _core.Model:
    low, high = np.broadcast_arrays(*(np.array(end, float) for end in distribution.support()))
    if np.isnan(low).any():
        raise ValueError(f"SciPy finds the parameters of {described(distribution)} invalid")
    family, arguments = _family_and_arguments(distribution)
    # A law truncated at 0 often starts a rounding error below it.
    low = np.where(abs(low) < 1e-14 * abs(arguments.get("loc", np.array(0.0))), 0, low)
    _checks.require(f"the least value of {described(distribution)}", low, low >= 0, "at least 0")
    twin = _twin(family, arguments)
    model: _core.Model = twin._model if twin else _sampled(family, arguments, low, high)
    return model


def described(distribution: Any) -> str:
    family, arguments = _family_and_arguments(distribution)
    if not hasattr(family, "name"):
        return f"from_scipy({family})"
    return f"from_scipy({family.name}({', '.join(f'{name}={value}' for name, value in arguments.items())}))"


def _family_and_arguments(distribution: Any) -> tuple[Any, dict[str, Floats]]:
    if not hasattr(distribution, "dist"):
        return distribution, {}
    family = distribution.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
    return family, {name: np.asarray(value, float) for name, value in given.items()}


def _twin(family: Any, arguments: dict[str, Floats]) -> Any:
    from scipy import stats

    name = getattr(family, "name", "")
    if name not in TWINS or type(family) is not type(getattr(stats, name, None)):
        return None
    values = ({"scale": np.array(1.0)} if hasattr(family, "pdf") else {}) | arguments
    start = values.pop("loc", np.array(0.0))
    if "loc" in inspect.signature(TWINS[name]).parameters:
        return TWINS[name](loc=start, **values)
    if not start.any() and not start.ndim:
        return TWINS[name](**values)
    twin = TWINS[name](**values) if hasattr(family, "pdf") and np.all(start >= 0) else None
    return twin and twin.shifted(start)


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
        if isinstance(family, stats.rv_histogram) and not _defines(family, "_pdf", stats.rv_histogram):
            return _histogram(family, arguments)
        if not discrete:
            from_cdf = not _defines(family, "_pdf", stats.rv_continuous)
            panels = [_panels(family, own, from_cdf) for _, _, own in items]
            return _core.tabulated(lower=low, upper=high, panels=_ragged(panels, shape), from_cdf=from_cdf)
        if hasattr(family, "xk"):
            atoms = [(family.xk + own.get("loc", 0.0), family.pk) for _, _, own in items]
        else:
            atoms = [listed_masses(partial(family.pmf, **own), float(a), float(b)) for a, b, own in items]
    return _core.atoms(
        values=_ragged([at for at, _ in atoms], shape),
        masses=_ragged([mass for _, mass in atoms], shape),
        upper=high,
    )


def _defines(family: Any, method: str, base: type) -> bool:
    """Whether the family has a formula of its own, in place of the one that it would inherit."""
    return getattr(type(family), method, None) is not getattr(base, method)


def _histogram(family: Any, arguments: dict[str, Floats]) -> _core.Model:
    edges = np.asarray(family._hbins, float)
    masses = family.pdf(edges[:-1] + np.diff(edges) / 2) * np.diff(edges)
    start, scale = (
        np.asarray(arguments.get(name, plain))[..., None] for name, plain in (("loc", 0), ("scale", 1))
    )
    return _core.histogram(edges=np.maximum(start + scale * edges, 0), masses=masses)


def _panels(family: Any, arguments: dict[str, Any], from_cdf: bool) -> Floats:
    """The law is sampled before it is moved and scaled, which would cost digits near its ends."""
    from scipy import stats

    shapes = {name: value for name, value in arguments.items() if name not in ("loc", "scale")}
    low, high = map(float, family.support(**shapes))
    quantile = partial(getattr(family, "ppf", None) or family.icdf, **shapes)
    cdf = partial(family.cdf, **shapes)
    if from_cdf:
        panels = cdf_panels(cdf, quantile, low, high)
    else:
        # Without a formula, SciPy would integrate the density for each point, and miss what the panels miss.
        stated = isinstance(family, stats.rv_continuous) and _defines(family, "_cdf", stats.rv_continuous)
        panels = density_panels(partial(family.pdf, **shapes), quantile, cdf if stated else None, low, high)
    if high == np.inf:
        panels[:, :2] += np.log(arguments.get("scale", 1))
    return panels.ravel()


def _ragged(rows: list[Floats], shape: tuple[int, ...]) -> _core.RaggedRows:
    return _core.RaggedRows(np.concatenate([np.empty(0), *rows]), np.cumsum([0, *map(len, rows)]), shape)
