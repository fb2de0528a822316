"""Pickles name public paths alone, so that private modules are free to move."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from inspect import get_annotations
from types import FunctionType, ModuleType
from typing import Any

# Pickles of format 1 name these private modules. Their public classes are now found in the subject.
_FORMAT_1_MODULES = frozenset(
    f"actuarium.{subject}._{module}"
    for subject, modules in {
        "arrivals": "erlang independence superposition",
        "claims": "amounts approximations convolution counts individual law mixed_exponential risk_elements "
        "risk_lines scipy totals",
        "distribution": "interface",
        "experience": "counts grouped moments",
        "life": "decrements functions laws mortality select table",
        "multistate": "estimation head_counts inflow model values",
        "rates": "comparison graduation prognosis regression tariff",
    }.items()
    for module in modules.split()
)
# The modules of those private classes that have moved since.
_FORMAT_1_CLASSES = {"Constant": "actuarium.claims._parts", "ScipyLaw": "actuarium.claims._law"}


def publish(subject: str) -> None:
    """Make a subject the module of each name in its `__all__`, and of their methods."""
    module = sys.modules[subject]
    for name in module.__all__:
        public = getattr(module, name)
        if isinstance(public, type):
            # Tools would look for the names in a class's annotations in its new module.
            public.__annotations__ = get_annotations(public, eval_str=True)
        public.__module__ = subject
        for member in vars(public).values():
            if isinstance(function := getattr(member, "__func__", member), FunctionType):
                function.__module__ = subject


class _MovedModules:
    """The last of Python's finders, so it is asked only for a module whose file is gone."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _FORMAT_1_MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        subject = import_module(module.__name__.rpartition(".")[0])
        vars(module).update({name: getattr(subject, name) for name in subject.__all__})
        for name, home in _FORMAT_1_CLASSES.items():
            if home.startswith(subject.__name__):
                setattr(module, name, getattr(import_module(home), name))


def open_format_1() -> None:
    sys.meta_path.append(_MovedModules())
