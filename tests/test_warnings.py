"""No call hides a shortfall, in its own thread or in another."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from actuarium import AccuracyWarning, claims
from actuarium.distribution import Distribution


def groups(*shapes):
    size = len(shapes)
    columns = {"expected_claims": 20, "severity": "weibull", "scale": 2}
    return {"group": [*"abc"[:size]], "shape": shapes} | {
        name: [cell] * size for name, cell in columns.items()
    }


def missed_in_another_thread():
    with ThreadPoolExecutor(1) as pool:
        return isinstance(pool.submit(claims.Weibull(1e15, 2).var).exception(), AccuracyWarning)


@pytest.mark.parametrize(
    ("verb", "work"),
    [("risk", lambda: claims.aggregate(groups(2))), ("isf", lambda: claims.Gamma(2, 1).plot())],
)
def test_another_thread_is_warned_in_the_middle_of_a_call(monkeypatch, verb, work):
    seen, original, filters = [], getattr(Distribution, verb), list(warnings.filters)

    def watched(law, p):
        seen.append(missed_in_another_thread())
        return original(law, p)

    monkeypatch.setattr(Distribution, verb, watched)
    work()
    assert set(seen) == {True}
    assert warnings.filters == filters
    with pytest.raises(AccuracyWarning):
        claims.Weibull(1e15, 2).var()


def test_a_std_that_misses_names_its_group():
    with pytest.warns(AccuracyWarning) as caught:
        table = claims.aggregate(groups(2, 1e15, 3))
    assert any("mean or std" in str(one.message) and "group 'b'" in str(one.message) for one in caught)
    assert table.columns == ["group", "level", "mean", "std", "value_at_risk", "tvar", "error"]
