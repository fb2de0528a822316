"""Makes a site of pages that are plain Markdown, so that they still read well in the repository.

The start page's tables of links become the navigation, and a public name in code type becomes a link to the
reference.
"""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

import actuarium

_CLASSES = {
    thing: f"actuarium.{subject}.{name}"
    for subject in actuarium._SUBJECTS
    for name in getattr(actuarium, subject).__all__
    if inspect.isclass(thing := getattr(getattr(actuarium, subject), name))
}


def _members(kind: type) -> dict[str, Any]:
    """Each method is described once, by the first public class that has it."""
    own: list[str] = []
    inherited: list[str] = []
    fields = getattr(kind, "__dataclass_fields__", ())
    for name in dir(kind):
        if name.startswith("_") or name in fields:
            continue
        member = inspect.getattr_static(kind, name)
        owners = [
            b for b in kind.__mro__ if b in _CLASSES and inspect.getattr_static(b, name, None) is member
        ]
        if owners[-1] is kind:
            own.append(name)
        else:
            inherited.append(f"{_CLASSES[owners[-1]]}.{name}")
    return {"own": own, "inherited": inherited}


def _prepare_reference(app: Sphinx, config: Config) -> None:
    config.autosummary_context["split"] = {name: _members(kind) for kind, name in _CLASSES.items()}
    # A page for a name that is gone would fail the build.
    shutil.rmtree(Path(app.srcdir, "generated"), ignore_errors=True)


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    if page != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        if pages := re.findall(r"^\| \[(.*?)\]\(([\w-]+)\.\w+\)", section, re.MULTILINE):
            entries = "\n".join(f"{title} <{name}>" for title, name in pages)
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}\n```\n"
            )


def _offer_links(app: Sphinx, tree: nodes.document) -> None:
    def offered(name: str, shown: nodes.Element, called: bool = False) -> nodes.Element:
        target = {"refdomain": "py", "reftype": "obj", "reftarget": name, "refdoc": app.env.docname}
        return addnodes.pending_xref("", shown, called=called, **target)

    if Path(tree["source"]).suffix == ".md":
        for code in list(tree.findall(nodes.literal)):
            name = re.fullmatch(r"([\w.]+)(\(.*\))?", code.astext())
            if name and not isinstance(code.parent, nodes.reference | nodes.title):
                code.replace_self(offered(name[1], code.deepcopy(), bool(name[2])))
    # The types of parameters and attributes, and of results, which have no name.
    unnamed = [term for term in tree.findall(nodes.term) if term.parent.next_node(nodes.classifier) is None]
    for types in [*tree.findall(nodes.classifier), *unnamed]:
        if all(isinstance(child, nodes.Text) for child in types):
            words = re.split(r"\b([A-Z]\w+)", types.astext())
            types[:] = [
                offered(word, nodes.inline(text=word)) if word[:1].isupper() else nodes.Text(word)
                for word in words
            ]


def _link(
    app: Sphinx, env: BuildEnvironment, link: nodes.Element, text: nodes.Element
) -> nodes.Element | None:
    """A name stands for the one public object whose own name ends in it. A plain word must be a function."""
    name, objects = link["reftarget"], env.domains.python_domain.objects
    found = [entry for full, entry in objects.items() if full.endswith(f".{name}") and not entry.aliased]
    is_word = name.isidentifier() and name.islower() and "_" not in name and not link.get("called")
    if link["refdomain"] != "py" or len(found) != 1 or (is_word and found[0].objtype != "function"):
        return None
    return make_refnode(app.builder, link["refdoc"], found[0].docname, found[0].node_id, text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_lexer("csv", TextLexer)
    app.connect("config-inited", _prepare_reference)
    app.connect("source-read", _add_navigation)
    app.connect("doctree-read", _offer_links)
    app.connect("missing-reference", _link)
    return {"parallel_read_safe": True}
