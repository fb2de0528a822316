"""Dependencies run one way, in both languages."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
CPP = ROOT / "cpp"
# A folder may include itself and those before it.
FOLDERS = [
    "support",
    "lattice",
    "law",
    "severity",
    "frequency",
    "aggregate",
    "reinsurance",
    "capital",
    "life",
    "experience",
    "multistate",
    "arrivals",
    "bindings",
]


def test_no_cpp_folder_includes_a_later_one():
    assert {path.name for path in CPP.iterdir() if path.is_dir()} == set(FOLDERS)
    upward = [
        f"{path.relative_to(CPP)} includes {header}"
        for path in CPP.rglob("*.?pp")
        for header in re.findall(r'#include "(.*)"', path.read_text("utf-8"))
        if FOLDERS.index(header.partition("/")[0]) > FOLDERS.index(path.relative_to(CPP).parts[0])
    ]
    assert upward == []


def module_name(path):
    return ".".join(path.relative_to(ROOT / "python").with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in (ROOT / "python").rglob("*.py*") if path.suffix != ".pyc"}


def imports_of(module):
    """The package's own modules that one imports, even inside a function or for its types alone."""
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names if node.module in MODULES else ():
                yield inner if (inner := f"{node.module}.{alias.name}") in MODULES else node.module


def test_python_imports_form_no_circle():
    graph = {module: set(imports_of(module)) for module in MODULES}
    assert "actuarium._core" in graph["actuarium._checks"]
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_subjects_use_only_claims_and_life():
    subjects = {"experience", "multistate", "rates", "arrivals", "reinsurance", "capital"}
    allowed = {
        "distribution": set(),
        "files": set(),
        "claims": {"distribution", "files"},
        "life": {"distribution", "files"},
        **{subject: {"distribution", "files", "claims", "life"} for subject in subjects},
        "cli": {"distribution", "files", "claims", "life", *subjects},
        "__main__": {"cli"},
    }
    for module in MODULES:
        own, *used = ((name + ".").split(".")[1] for name in [module, *imports_of(module)])
        assert {name for name in used if name in allowed} <= allowed.get(own, set()) | {own}, module
