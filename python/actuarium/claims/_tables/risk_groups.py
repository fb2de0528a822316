"""From rows of risk groups to batches of totals."""

import difflib
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actuarium._checks import nonnegative, positive_or_infinite
from actuarium._errors import ItemError, warn
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._family import FAMILIES
from actuarium.claims._frequency.counts import Count, NegativeBinomial, expected_count
from actuarium.claims._severity import discrete
from actuarium.claims._severity.heavy_tails import GeneralizedPareto
from actuarium.claims._severity.histogram import Histogram
from actuarium.claims._severity.mixed_exponential import MixedExponential
from actuarium.claims._severity.splice import Splice
from actuarium.files._table import Header, Table
from actuarium.files._text import plain_name
from actuarium.typing import Floats


def _observed_with_tail(
    amounts: Floats, threshold: Floats, tail_probability: Floats, shape: Floats, scale: Floats
) -> Splice:
    return Splice(
        discrete.Empirical(amounts), GeneralizedPareto(shape, scale, threshold), threshold, tail_probability
    )


# The parameters of each are its columns. One that has a default may be left empty.
_FAMILIES: dict[str, Callable[..., Any]] = {
    **{law.__name__.lower(): law for law in FAMILIES if not issubclass(law, Count)},
    "mixedexponential": MixedExponential,
    "empirical": lambda amounts, weights=None: discrete.Empirical(amounts, weights),
    "lattice": lambda pmf, step: discrete.Lattice(pmf, step),
    "histogram": Histogram,
    "splice": _observed_with_tail,
}
_SIGNATURES = {family: inspect.signature(make).parameters for family, make in _FAMILIES.items()}
PARAMETERS = frozenset().union(*_SIGNATURES.values())
VECTORS = ("weights", "rates", "amounts", "pmf", "edges", "counts")
_OPTIONAL = ("nb_size", "truncated_at", "attachment", "limit")
REQUIRED = ("group", "expected_claims", "severity")
NUMBERS = ("expected_claims", *_OPTIONAL, *sorted(PARAMETERS - set(VECTORS)))


# Words for the terms of a policy or a treaty, which would change the result.
_TERMS = re.compile(
    r"deduct|attach|limit(?!ation)|retention|franchise|franquicia|selbstbehalt|priorit|reinstat|coinsur"
    r"|(?<![a-z])(?:ded|excess|xs|sir|cap|lmt)(?![a-z])"
)


def notice_unused_columns(header: Header, further: Iterable[str] = ()) -> None:
    absent, used = [name for name in _OPTIONAL if not header.has(name)], [*REQUIRED, *NUMBERS, *VECTORS]
    others = set(map(plain_name, further))
    for name in header.names.values():
        if plain_name(name) in others:
            used.append(name)
        elif near := difflib.get_close_matches(name.lower(), absent, 1, 0.75):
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
        for chosen in places[:, None] if singly or _SIGNATURES[family].keys() & set(VECTORS) else [places]:
            yield chosen, _totals(table.take(chosen), family, rtol)


def _totals(rows: Table, family: str, rtol: float) -> Compound:
    def column(name: str, default: float | None = None) -> Floats:
        return rows.vector(name) if name in VECTORS else rows.numbers(name, default)[:, None]

    values = {}
    for name, parameter in _SIGNATURES[family].items():
        if parameter.default is parameter.empty and not rows.has(name):
            raise rows.fault(0, None, f"{family} claims need a column {name!r}")
    for name, parameter in _SIGNATURES[family].items():
        required = parameter.default is parameter.empty
        if required or name not in VECTORS or (rows.has(name) and rows.labels(name)[0]):
            values[name] = column(name, None if required else parameter.default)
    counts, start = (column("expected_claims"), column("nb_size", np.inf)), column("truncated_at", 0.0)
    layer = column("attachment", 0.0), column("limit", np.inf)
    with naming_rows(rows):
        count = NegativeBinomial(
            expected_count("expected_claims", counts[0]), positive_or_infinite("nb_size", counts[1])
        )
        claim = _FAMILIES[family](**values)
        if nonnegative("truncated_at", start).any():
            claim = claim.truncated(np.where(start > 0, start, -1))
        return Compound(count, claim.layer(*layer), rtol)


@contextmanager
def naming_rows(rows: Table) -> Iterator[None]:
    """Turns a fault in a batch into one in its row."""
    try:
        yield
    except ItemError as error:
        argument = (error.argument or "").removeprefix("the sum of ")
        column = argument if rows.has(argument) else None
        raise rows.fault(min(error.index, len(rows) - 1), column, error.reason) from None
    except ValueError as error:
        raise rows.fault(0, None, str(error)) from None
