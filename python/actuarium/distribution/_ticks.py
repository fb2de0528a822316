"""Ticks that each read by themselves, with no power of ten in a corner of the plot."""

from matplotlib.ticker import ScalarFormatter

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k"))
# Below the first, digits are as short as a unit. From the second on, no unit is in common use.
_WITH_UNITS = (1e4, 1e15)
_LEAST_PLAIN = 1e-3


def short_number(value: float, digits: int = 10) -> str:
    """Such as 2,500, 25k or 2.5M."""
    value = float(f"{value:.{digits}g}") + 0.0
    if _WITH_UNITS[0] <= abs(value) < _WITH_UNITS[1]:
        size, unit = next(pair for pair in _UNITS if abs(value) >= pair[0])
        return f"{value / size:.10g}{unit}"
    if value == 0 or _LEAST_PLAIN <= abs(value) < _WITH_UNITS[0]:
        return f"{value:,.10g}"
    mantissa, _, power = f"{value:.9e}".partition("e")
    return rf"${float(mantissa):.10g}{{\times}}10^{{{int(power)}}}$" if power else mantissa


class ShortFormatter(ScalarFormatter):
    """`Axes.ticklabel_format` works only on a `ScalarFormatter`. A style given there takes over."""

    _has_style = False

    def set_scientific(self, b: bool) -> None:
        self._has_style = True
        super().set_scientific(b)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) if self._has_style else short_number(x)

    def get_offset(self) -> str:
        return super().get_offset() if self._has_style else ""
