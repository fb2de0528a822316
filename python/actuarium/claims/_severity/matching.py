"""Closed forms for a family with two given quantiles. Each argument holds its pair along the first axis."""

import numpy as np

from actuarium.typing import Floats


def on_a_line(z: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The intercept and the slope of y against z."""
    slope = (y[1] - y[0]) / (z[1] - z[0])
    return y[0] - slope * z[0], slope


def shape_and_scale(z: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Of a law in which shape * log(x / scale) has the quantiles z."""
    shape = (z[1] - z[0]) / np.log(x[1] / x[0])
    return shape, x[0] * np.exp(-z[0] / shape)


def unit_exponential(p: Floats) -> Floats:
    return -np.log1p(-p)


def standard_normal(p: Floats) -> Floats:
    from scipy import special

    return np.asarray(special.ndtri(p))
