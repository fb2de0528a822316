"""Dependencies run one way, in both languages."""

import re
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
