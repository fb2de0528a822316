"""From rows of risk groups to batches of totals."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actuarium._errors import ItemError, warn
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._family import FAMILIES
from actuarium.claims._frequency.counts import Count, NegativeBinomial
from actuarium.claims._severity import discrete
from actuarium.claims._severity.mixed_exponential import MixedExponential
from actuarium.files._table import Header, Table
from actuarium.files._text import plain_name
from actuarium.typing import Floats

_FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    **{law.__name__.lower(): (law, tuple(law._domains)) for law in FAMILIES if not issubclass(law, Count)},
    "mixedexponential": (MixedExponential, ("weights", "rates")),
    "empirical": (discrete.Empirical, ("amounts",)),
    "lattice": (discrete.Lattice, ("pmf", "step")),
}
VECTORS = ("weights", "rates", "amounts", "pmf")
_OPTIONAL = ("nb_size", "attachment", "limit")
REQUIRED = ("group", "expected_claims", "severity")
NUMBERS = (
    "expected_claims",
    *_OPTIONAL,
    *sorted({name for _, names in _FAMILIES.values() for name in names} - set(VECTORS)),
)


# Words for the terms of a policy or a treaty, which would change the result.
_TERMS = re.compile(
    r"deduct|attach|limit(?!ation)|retention|franchise|franquicia|selbstbehalt|priorit|reinstat|coinsur"
    r"|(?<![a-z])(?:ded|excess|xs|sir|cap|lmt)(?![a-z])"
)


def notice_unused_columns(header: Header) -> None:
    absent, used = [name for name in _OPTIONAL if not header.has(name)], [*REQUIRED, *NUMBERS, *VECTORS]
    for name in header.names.values():
        if near := difflib.get_close_matches(name.lower(), absent, 1, 0.75):
            warn(f"{header.origin}: the column {name!r} is not used. Did you mean {near[0]!r}?")
            used.append(name)
    notice_unused_terms(
        header, used, "a layer of each claim is read from the columns 'attachment' and 'limit'"
    )


def notice_unused_terms(header: Header, used: Iterable[str], instead: str) -> None:
    known = set(map(plain_name, used))
    for name in header.names.values():
        if plain_name(name) not in known and _TERMS.search(name.lower()):
            warn(f"{header.origin}: the column {name!r} is not used: {instead}")


def batches(table: Table, rtol: float, singly: bool = False) -> Iterator[tuple[NDArray[np.intp], Compound]]:
    """Some rows' places, and their totals as a column."""
    names = table.labels("severity")
    families = names.str.to_lowercase().str.replace_all(r"[\s_-]", "")
    for index in (~families.is_in(list(_FAMILIES))).arg_true():
        raise table.fault(index, "severity", f"{names[index]!r} is not one of {', '.join(_FAMILIES)}")
    for family in families.unique(maintain_order=True):
        places = np.flatnonzero((families == family).to_numpy())
        # Vectors differ in length from row to row.
        for chosen in places[:, None] if singly or set(_FAMILIES[family][1]) & set(VECTORS) else [places]:
            yield chosen, _totals(table.take(chosen), family, rtol)


def _totals(rows: Table, family: str, rtol: float) -> Compound:
    def column(name: str, default: float | None = None) -> Floats:
        return rows.vector(name) if name in VECTORS else rows.numbers(name, default)[:, None]

    make, parameters = _FAMILIES[family]
    for name in parameters:
        if not rows.has(name):
            raise rows.fault(0, None, f"{family} claims need a column {name!r}")
    counts = column("expected_claims"), column("nb_size", np.inf)
    values, layer = (
        {name: column(name) for name in parameters},
        (column("attachment", 0.0), column("limit", np.inf)),
    )
    with naming_rows(rows):
        return Compound(NegativeBinomial(*counts), make(**values).layer(*layer), rtol)


@contextmanager
def naming_rows(rows: Table) -> Iterator[None]:
    """Turns a fault in a batch into one in its row."""
    try:
        yield
    except ItemError as error:
        argument = (error.argument or "").removeprefix("the sum of ")
        column = (
            argument
            if rows.has(argument) and argument not in ("mean", "size")
            else {"mean": "expected_claims", "size": "nb_size"}.get(argument)
        )
        raise rows.fault(
            min(error.index, len(rows) - 1), column, error.reason.replace(argument, column or argument, 1)
        ) from None
    except ValueError as error:
        raise rows.fault(0, None, str(error)) from None
