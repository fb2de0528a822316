"""Every public function either refuses a spoilt argument with a `ValueError`, or answers without a NaN."""

import dataclasses
import importlib
import inspect
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import actuarium
from actuarium import _core, claims
from actuarium._checks import finite
from actuarium.cli import main
from calls import CALLS

SPOILERS = (np.nan, np.inf, -np.inf, -1, 0)
TAKE_NO_NUMBERS = {
    "life.read_table",
    "life.read_hmd",
    "life.read_scale",
    "life.read_curve",
    "experience.Counts",
    "experience.plot",
    "experience.to_life_table",
}


def spoilt(value):
    """With one entry replaced, or in another shape."""
    array = np.array(value, float)
    for spoiler in SPOILERS:
        yield spoiler
        if array.ndim:
            yield np.where(np.arange(array.size).reshape(array.shape) == array.size - 1, spoiler, array)
    yield from ([], np.empty((0, 2)), np.resize(array, 7), np.resize(array, (3, 1)), [[1], [1, 2]])


def has_nan(result):
    return (
        any(map(has_nan, result))
        if isinstance(result, tuple | list)
        else np.isnan(np.asarray(result, float)).any()
    )


def check(name, arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            result = CALLS[name](**arguments)
        except ValueError as error:
            result = error
    plt.close("all")
    if isinstance(result, ValueError):
        assert "operands" not in str(result), arguments
        assert "zero-size" not in str(result), arguments
    else:
        assert not has_nan(result), arguments
        assert not any(map(has_nan, arguments.values())), arguments


def defaults(name):
    return {key: parameter.default for key, parameter in inspect.signature(CALLS[name]).parameters.items()}


def test_every_public_name_is_called():
    for subject in actuarium._SUBJECTS:
        module = importlib.import_module(f"actuarium.{subject}")
        names = {
            f"{subject}.{name}"
            for name in module.__all__
            if not dataclasses.is_dataclass(getattr(module, name))
        }
        assert names - set(CALLS) <= TAKE_NO_NUMBERS


@pytest.mark.parametrize("name", CALLS)
def test_each_argument_alone(name):
    assert not has_nan(CALLS[name]())
    for key, value in defaults(name).items():
        for other in spoilt(value):
            check(name, {key: other})


@pytest.mark.parametrize("name", CALLS)
def test_an_empty_argument_hides_no_fault_in_another(name):
    for empty, other in itertools.permutations(defaults(name), 2):
        for value in (np.nan, np.resize(defaults(name)[other], 7)):
            check(name, {empty: [], other: value})


@settings(max_examples=600)
@given(st.sampled_from(list(CALLS)), st.data())
def test_several_at_once(name, data):
    choices = {
        key: st.sampled_from([value] * 8 + list(spoilt(value))) for key, value in defaults(name).items()
    }
    check(name, data.draw(st.fixed_dictionaries(choices)))


def test_an_internal_fault_does_not_blame_the_input():
    # Only a call that skips Python's checks can put a special function outside its domain.
    broken = _core.families["Gamma"].batch(shape=np.array([2.0, -1.0]), rate=np.array(1.0))
    with pytest.raises(RuntimeError, match=r"(?s)^an internal fault in actuarium: .* at position 1$"):
        broken.quantile(np.array(0.5), from_above=False)


def test_an_internal_fault_blames_no_row_of_a_table(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(claims.Gamma, "_domains", {"shape": finite, "rate": finite})
    (tmp_path / "groups.csv").write_text("group,expected_claims,severity,shape,rate\na,9,gamma,-1,1\n")
    assert main(["aggregate", str(tmp_path / "groups.csv")]) == 1
    errors = capsys.readouterr().err
    assert errors.startswith("actuarium: failed: an internal fault")
    assert "row" not in errors
