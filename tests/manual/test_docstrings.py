"""Every public name has a full docstring, whose example runs, and a signature in public types."""

import ast
import builtins
import collections.abc
import dataclasses
import doctest
import inspect
import re
import typing

import pandas as pd
import polars as pl
import pytest
from numpy.typing import ArrayLike
from numpydoc.docscrape import NumpyDocString

import actuarium
import actuarium.cli
import actuarium.typing

SUBJECTS = [actuarium, actuarium.cli, *(getattr(actuarium, subject) for subject in actuarium._SUBJECTS)]
FOREIGN_TYPES = {"ArrayLike", "NDArray", "np", "pl", "Any", "Literal", "Self", *collections.abc.__all__}


def public_names():
    """Each function once, under the first name that reaches it."""
    found = {}
    for subject in SUBJECTS:
        for name in subject.__all__:
            thing, path = getattr(subject, name), f"{subject.__name__}.{name}"
            found.setdefault(thing, path)
            for member in dir(thing) if inspect.isclass(thing) else ():
                own = inspect.getattr_static(thing, member)
                function = getattr(own, "fget", None) or getattr(own, "__func__", own)
                if not member.startswith("_") and inspect.isfunction(function):
                    found.setdefault(function, f"{path}.{member}")
    return {path: thing for thing, path in found.items()}


NAMES = public_names()
MODULES = {module.__name__: module for module in [*SUBJECTS, actuarium.typing] if module is not actuarium.cli}


def parameters(thing):
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return []
    listed = inspect.signature(thing).parameters.values()
    return [one for one in listed if one.name not in ("self", "cls") and not one.name.startswith("_")]


def returns(thing):
    return not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None")


def faults(thing):
    # Not `inspect.getdoc`, which would take a base class's.
    text = inspect.cleandoc(thing.__doc__ or "")
    doc = NumpyDocString(text)
    if len(doc["Summary"]) != 1 or not re.fullmatch(r"[A-Z].{10,}\.", doc["Summary"][0]):
        yield "no summary of one line"
    section = "Attributes" if dataclasses.is_dataclass(thing) else "Parameters"
    described = [name.strip("* ") for entry in doc[section] for name in entry.name.split(",")]
    if described != [one.name for one in parameters(thing)]:
        yield f"{section} are not those of the signature"
    if returns(thing) != bool(doc["Returns"]):
        yield "Returns does not match the signature"
    if not all(entry.type and entry.desc for entry in doc[section] + doc["Returns"]):
        yield "an entry lacks its type or its description"
    if not any(example.want for example in doctest.DocTestParser().get_examples("\n".join(doc["Examples"]))):
        yield "no example with output"


@pytest.mark.parametrize("name", NAMES)
def test_the_docstring_is_full(name):
    assert list(faults(NAMES[name])) == []


def test_a_bare_docstring_is_refused():
    def premium(loading) -> float:
        """The premium with a loading."""

    assert len(list(faults(premium))) == 3
    assert len(NAMES) > 240


@pytest.mark.parametrize("name", NAMES | MODULES)
def test_the_example_runs_by_itself(name, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    test = doctest.DocTestParser().get_doctest((NAMES | MODULES)[name].__doc__, {}, name, None, 0)
    threads, report = actuarium.build_info()["threads"], []
    result = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    actuarium.set_threads(threads)
    assert result.attempted
    assert not result.failed, "".join(report)


@pytest.mark.parametrize("name", NAMES)
def test_the_signature_names_public_types(name):
    thing, exported = NAMES[name], {own for module in MODULES.values() for own in module.__all__}
    annotations = [one.annotation for one in parameters(thing)]
    if not inspect.isclass(thing):
        annotations.append(inspect.signature(thing).return_annotation)
    # Only a family's own parameters, whose names differ from class to class, are not spelt out.
    assert all(one.kind != one.VAR_KEYWORD or one.name == "fixed" for one in parameters(thing))
    for annotation in filter(None, annotations):
        assert isinstance(annotation, str), "help() would show the expansion of each alias"
        assert not {"Any", "object"} & set(annotation.split(" | "))
        used = {node.id for node in ast.walk(ast.parse(annotation)) if isinstance(node, ast.Name)}
        assert used - set(vars(builtins)) - FOREIGN_TYPES <= exported


def test_tools_can_read_the_types():
    hints = {name: typing.get_type_hints(thing) for name, thing in NAMES.items()}
    assert hints["actuarium.distribution.Risk"]["tvar"] == actuarium.typing.Values
    assert hints["actuarium.experience.study"]["return"] == pl.DataFrame | pd.DataFrame
    assert typing.get_type_hints(actuarium.claims.Compound.__init__)["rtol"] == ArrayLike


@pytest.mark.parametrize("subject", [name for name in actuarium._SUBJECTS if name != "distribution"])
def test_a_subjects_docstring_names_its_functions(subject):
    module = getattr(actuarium, subject)
    functions = {name for name in module.__all__ if inspect.isfunction(getattr(module, name))}
    assert functions <= set(re.findall(r"`(\w+)`", module.__doc__))
