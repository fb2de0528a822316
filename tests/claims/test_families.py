"""Every declared family, against its SciPy twin and through each of the routes that read its declaration."""

import inspect
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import _core, claims
from actuarium._checks import positive
from actuarium.claims._family import Family
from actuarium.claims._severity.parametric import Severity
from families import EXAMPLES

LEVELS = np.array([1e-4, 0.03, 0.4, 0.8, 0.999])
AMOUNTS = [name for name, (law, _) in EXAMPLES.items() if isinstance(law, Severity)]
# The others are held against mpmath in test_family_tails.py.
TWINNED = [name for name, (_, twin) in EXAMPLES.items() if twin]


def test_both_languages_and_the_manual_list_the_same_families():
    manual = (Path(__file__).parents[2] / "docs" / "claims.md").read_text("utf-8")
    assert set(_core.families) == set(EXAMPLES) <= set(claims.__all__)
    for name, (law, _) in EXAMPLES.items():
        assert list(inspect.signature(type(law)).parameters) == _core.families[name].parameters
        assert f"`{name}(" in manual.replace("`claims.", "`")


def test_a_class_must_name_the_parameters_of_the_core():
    with pytest.raises(TypeError, match=r"parameters of Gamma are \['shape', 'rate'\]"):
        type("Gamma", (Family,), {"_domains": {"rate": positive, "shape": positive}})


@pytest.mark.parametrize("name", TWINNED)
def test_a_family_is_its_twin(name, instruction_set):
    law, twin = EXAMPLES[name]
    x, density = twin.ppf(LEVELS), "pdf" if name in AMOUNTS else "pmf"
    assert_allclose(law.ppf(LEVELS), x, rtol=1e-11)
    assert_array_equal(law.support(), twin.support())
    assert_allclose(
        [law.mean(), law.var(), law.skewness(), law.kurtosis()], twin.stats("mvsk"), rtol=1e-9, atol=1e-12
    )
    for verb in (density, f"log{density}", "cdf", "logcdf", "sf", "logsf"):
        assert_allclose(getattr(law, verb)(x), getattr(twin, verb)(x), rtol=1e-10, err_msg=verb)
    assert_array_equal(claims.from_scipy(twin).sf(x), law.sf(x))


@pytest.mark.parametrize("name", [name for name in AMOUNTS if name in TWINNED])
def test_partial_means_and_the_transform_are_the_twins_integrals(name):
    law, twin = EXAMPLES[name]
    options = {"epsabs": 0, "epsrel": 1e-11}
    for d in twin.ppf([0.1, 0.95]):
        assert_allclose(law.stop_loss(d), twin.expect(lambda x, d=d: x - d, lb=d, **options), rtol=1e-9)
        below = twin.expect(lambda x: x, ub=d, **options)
        assert_allclose(law.limited_mean(d), below + d * twin.sf(d), rtol=1e-9)
    assert_allclose(law.mgf(-0.3), twin.expect(lambda x: np.exp(-0.3 * x), **options), rtol=1e-9)


@pytest.mark.parametrize("name", AMOUNTS)
def test_each_parameter_may_vary_along_a_batch(name, instruction_set):
    law = EXAMPLES[name][0]
    x = law.ppf(np.linspace(0.05, 0.95, 11))
    for key, value in law.params.items():
        values = value * np.linspace(0.9, 1.1, 11)
        batch, *singles = (type(law)(**{**law.params, key: one}) for one in [values, *values])
        for verb in ("pdf", "sf", "stop_loss", "limited_mean"):
            expected = [getattr(single, verb)(point) for single, point in zip(singles, x, strict=True)]
            assert_array_equal(getattr(batch, verb)(x), expected)
            # As a part of another law, each item is made and asked alone.
            assert_array_equal(getattr(batch.layer(), verb)(x), expected)


@pytest.mark.parametrize("name", AMOUNTS)
def test_a_family_can_be_named_in_a_table_of_risk_groups(name):
    law, twin = EXAMPLES[name]
    twin = twin or law
    row = {"group": "a", "expected_claims": 20.0, "severity": name, **law.params}
    table = claims.aggregate({column: [cell] for column, cell in row.items()})
    assert_allclose(table.select("mean", "std").row(0), [20 * twin.mean(), np.sqrt(20 * twin.moment(2))])
