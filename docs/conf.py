"""The site. `sphinx-build -W docs build/site` builds it from these pages and the installed package."""

import sys
from pathlib import Path

import actuarium

sys.path.append(str(Path(__file__).with_name("_extensions")))

project = "actuarium"
release = actuarium.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "manual",
]
templates_path = ["_templates"]
exclude_patterns = ["_*"]

# What GitHub also renders: formulas between dollar signs, and links to headings.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
autosummary_ignore_module_all = False
numpydoc_show_class_members = False
copybutton_exclude = ".gp, .go"

html_theme = "furo"
html_title = "actuarium"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
