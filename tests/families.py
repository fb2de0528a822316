"""An example of every declared family, with its SciPy twin. A new family joins the tests through this."""

import inspect

from scipy import stats

from actuarium import claims
from actuarium.claims._family import FAMILIES

# By the name that SciPy gives an argument. Any other shape takes the next of SHAPES.
ARGUMENTS = {"loc": 1.5, "scale": 3.0, "n": 14, "p": 0.35, "s": 0.7}
SHAPES = (4.3, 1.7, 2.2, 3.1)
# Where those would leave too few moments, or SciPy has no twin.
OWN_SHAPES = {
    "genpareto": (0.15,),
    "invgamma": (6.3,),
    "invweibull": (6.3,),
    "fisk": (6.3,),
    "burr": (6.3, 1.7),
}
WITHOUT_TWINS = {"LogGamma": claims.LogGamma(3.3, 6.5), "MBBEFD": claims.MBBEFD(0.3, 25, 3)}


def example(family):
    """A law of the family, and the same law frozen from SciPy's first twin of it."""
    if not family._scipy:
        return WITHOUT_TWINS[family.__name__], None
    name, make = next(iter(family._scipy.items()))
    shapes = iter(OWN_SHAPES.get(name, SHAPES))
    arguments = {key: ARGUMENTS.get(key) or next(shapes) for key in inspect.signature(make).parameters}
    return make(**arguments), getattr(stats, name)(**arguments)


EXAMPLES = {family.__name__: example(family) for family in FAMILIES}
