"""What every model shares: fixed parameters, a readable repr, and pickling."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np


class Immutable:
    """A subclass calls `_keep` with the arguments that make it again.

    A pickle is a call of the public interface, so a private subclass must override `__reduce__`.
    """

    _params: dict[str, Any]

    def _keep(self, **params: Any) -> None:
        self._params = {
            name: float(value) if isinstance(value, np.ndarray) and value.ndim == 0 else value
            for name, value in params.items()
        }

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameters, under the names of the constructor's arguments.

        Returns
        -------
        mapping
            It cannot be changed.

        Examples
        --------
        >>> from actuarium import claims
        >>> dict(claims.Gamma(2, 0.5).params)
        {'shape': 2.0, 'rate': 0.5}
        """
        return MappingProxyType(self._params)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} cannot be changed")
        object.__setattr__(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._params), ()

    def __repr__(self) -> str:
        arguments = ", ".join(
            f"{name}={brief(value)}" for name, value in self._params.items() if value is not None
        )
        return f"{type(self).__name__}({arguments})"


def _rebuild(kind: type[Immutable], params: dict[str, Any]) -> Immutable:
    """Pickles of format 1 name this function."""
    return kind(**params)


def brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        text = np.array2string(value, separator=", ", threshold=8, edgeitems=2, formatter={"all": str})
        return " ".join(text.split())
    if isinstance(value, tuple):
        shown = [*map(repr, value[:2]), "...", repr(value[-1])] if len(value) > 6 else map(repr, value)
        return f"[{', '.join(shown)}]"
    return repr(value)
