"""What users have pickled opens whole, and what they pickle now names only public paths."""

import base64
import copy
import dataclasses
import importlib
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import pytest
from numpy.testing import assert_allclose

import actuarium
from actuarium import claims, experience, life, multistate
from actuarium.distribution import Distribution
from laws import LAWS
from stored.record import NAMES, SOURCES

FORMAT_1 = Path(__file__).parent / "stored" / "format_1.json"
STORED = {source: base64.b64decode(text) for source, text in json.loads(FORMAT_1.read_text()).items()}

# A stored result keeps what it said, which is not what the same call gives today.
CORRECTED = {"IndependenceTest": ["pvalue"], "Prognosis": ["lower", "upper"]}


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.partition(".")[0] == "actuarium":
            assert "._" not in f"{module}.{name}"
            assert name.partition(".")[0] in importlib.import_module(module).__all__
        return super().find_class(module, name)


def through_public_paths(model, protocol=pickle.DEFAULT_PROTOCOL):
    return PublicOnly(io.BytesIO(pickle.dumps(model, protocol))).load()


def figures(it):
    """Numbers that depend on all that a model holds."""
    match it:
        case Distribution():
            found = [it.mean(), it.ppf(0.8), np.asarray(it.rvs(rng=0)).dtype.kind == "i"]
        case life.Mortality():
            found = [it.p(41.5, 2)]
        case experience.Counts():
            found = [it.read, *(it + it).estimate().select("exposure", "q_dependent").to_numpy()]
        case multistate.PresentValue():
            found = [it.mean(), it.var(), it.skewness()]
        case multistate.Model():
            found = [it.probabilities(40, 10)]
        case float() | int() | np.ndarray():
            found = [it]
        case _:
            found = [figures(value) for value in getattr(it, "params", {}).values()]
    return np.concatenate([[], *map(np.ravel, found)])


def assert_same(opened, model):
    assert type(opened) is type(model) or np.isscalar(opened)
    if dataclasses.is_dataclass(opened):
        # Fields that came later take their defaults.
        for name, value in vars(opened).items():
            if name not in CORRECTED.get(type(opened).__name__, ()):
                assert_same(value, getattr(model, name))
    else:
        assert_allclose(figures(opened), figures(model), rtol=1e-6, atol=1e-12)


@pytest.mark.filterwarnings("ignore:a train has fewer than")
@pytest.mark.parametrize("source", STORED)
def test_format_1_opens_as_the_model_that_made_it(source):
    old = pickle.loads(STORED[source])
    assert_same(old, eval(source, NAMES))
    assert_same(through_public_paths(old), old)


def test_format_1_opens_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).mean())"
    stored = STORED["claims.Sum([2, claims.Poisson(3), claims.Uniform(0, 1)], 1e-5)"]
    done = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True, check=True)
    assert float(done.stdout) == 5.5


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_new_pickles_name_only_public_paths(protocol):
    for model in [*LAWS.values(), *(eval(source, NAMES) for source in SOURCES)]:
        assert repr(through_public_paths(model, protocol)) == repr(model)


def test_a_fixed_part_can_be_stored_alone():
    assert through_public_paths(claims.Sum([3, claims.Poisson(1)]).params["parts"][0]).support() == (3, 3)


def test_every_public_name_belongs_to_its_subject():
    for subject in actuarium._SUBJECTS:
        module = getattr(actuarium, subject)
        assert {getattr(module, name).__module__ for name in module.__all__} == {module.__name__}


def test_a_fitter_can_be_stored():
    assert through_public_paths(claims.Poisson.fit) is claims.Poisson.fit


class Book(claims.Sum, Generic[TypeVar("Line")]):
    def __init__(self, *, parts, rtol=1e-4):
        super().__init__(parts, rtol)


def test_a_users_subclass_keeps_its_mixins_and_is_remade_by_keyword():
    book = copy.deepcopy(Book[int](parts=[2, claims.Poisson(3)]))
    assert (type(book), book.mean()) == (Book, 5)
    assert copy.copy(book.params["parts"][0]).params == {"value": 2}
