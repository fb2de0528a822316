"""Ticks that each read by themselves, with no power of ten in a corner of the plot."""

from typing import Any

from matplotlib.ticker import ScalarFormatter

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k"))
# Below the first, digits are as short as a unit. From the second on, no unit is in common use.
_WITH_UNITS = (1e4, 1e15)
_LEAST_PLAIN = 1e-3


def short_number(value: float, digits: int = 14) -> str:
    """Such as 2,500, 25k or 2.5M."""
    value = float(f"{value:.{digits}g}") + 0.0
    if _WITH_UNITS[0] <= abs(value) < _WITH_UNITS[1]:
        size, unit = next(pair for pair in _UNITS if abs(value) >= pair[0])
        return f"{value / size:.14g}{unit}"
    if value == 0 or _LEAST_PLAIN <= abs(value) < _WITH_UNITS[0]:
        return f"{value:,.14g}"
    mantissa, _, power = f"{value:.13e}".partition("e")
    return rf"${float(mantissa):.14g}{{\times}}10^{{{int(power)}}}$" if power else mantissa


class ShortFormatter(ScalarFormatter):
    """`Axes.ticklabel_format` works only on a `ScalarFormatter`. A style given there takes over."""

    _has_style, _noise = False, 0.0

    def set_scientific(self, b: bool) -> None:
        self._has_style = True
        super().set_scientific(b)

    def __call__(self, x: float, pos: int | None = None) -> str:
        if self._has_style:
            return super().__call__(x, pos)
        # The tick at 0 may come with the rounding of its neighbours.
        return short_number(x if abs(x) > self._noise else 0)

    def set_locs(self, locs: Any) -> None:
        self._noise = 1e-12 * max(map(abs, locs), default=0)
        super().set_locs(locs)

    def get_offset(self) -> str:
        return super().get_offset() if self._has_style else ""
