"""An example of every declared family, with its SciPy twin. A new family joins the tests through this."""

import inspect

from scipy import stats

from actuarium.claims._family import FAMILIES

# By the name that SciPy gives an argument. Any other shape takes the next of SHAPES.
ARGUMENTS = {"loc": 1.5, "scale": 3.0, "n": 14, "p": 0.35, "s": 0.7}
SHAPES = (4.3, 1.7, 2.2, 3.1)


def example(family):
    """A law of the family, and the same law frozen from SciPy's first twin of it."""
    name, make = next(iter(family._scipy.items()))
    shapes = iter(SHAPES)
    arguments = {key: ARGUMENTS.get(key) or next(shapes) for key in inspect.signature(make).parameters}
    return make(**arguments), getattr(stats, name)(**arguments)


EXAMPLES = {family.__name__: example(family) for family in FAMILIES}
