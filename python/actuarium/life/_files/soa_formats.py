"""The SOA's XTbML and CSV exports, read into one form without judging what they mean."""

import csv
import io
import math
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree


@dataclass
class Sheet:
    """One table of a file. A cell's key has an entry for each axis that is really nested."""

    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    cells: dict[tuple[int, ...], float] = field(default_factory=dict)

    def put(self, key: tuple[str, ...], text: str | None) -> None:
        """An empty cell is left out: it is not a zero."""
        if not text or text.isspace():
            return
        try:
            numbers, value = tuple(map(int, key)), float(text)
        except ValueError:
            raise ValueError(
                f"the cell at {_place(key)} holds {text.strip()!r}; "
                "whole-number labels and a number are needed"
            ) from None
        if not math.isfinite(value) or self.cells.setdefault(numbers, value) != value:
            raise ValueError(f"the cell at {_place(key)} is not one finite number")


def _place(key: tuple[str, ...]) -> str:
    return ", ".join(part.strip() for part in key)


@dataclass
class Document:
    name: str = ""
    identity: str = ""
    content: str = ""
    comments: str = ""
    sheets: list[Sheet] = field(default_factory=list)


def is_soa(text: str) -> bool:
    return _is_xml(text) or re.search(r"^\W*Table (Name:|#)", text, re.MULTILINE | re.IGNORECASE) is not None


def _is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def document_of(text: str) -> Document:
    return _from_xtbml(text) if _is_xml(text) else _from_csv(text)


def _from_xtbml(text: str) -> Document:
    # Refused before the parser sees it, so that no entity is expanded even in part.
    if "<!DOCTYPE" in text:
        raise ValueError("the file declares a DOCTYPE, which XTbML never needs; entities are not expanded")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"the XML is damaged: {error}") from None
    if root.tag.rpartition("}")[2] != "XTbML":
        raise ValueError(f"this is XML with the root <{root.tag}>, not XTbML")

    # Without namespaces, the searches below run in C.
    for element in root.iter() if "xmlns" in text else ():
        element.tag = element.tag.rpartition("}")[2]

    def text_at(element: ElementTree.Element, tag: str) -> str:
        return next((found.text or "" for found in element.iter(tag)), "").strip()

    name, identity, content, comments = (
        text_at(root, tag) for tag in ("TableName", "TableIdentity", "ContentType", "Comments")
    )
    document = Document(name, identity, content, comments)
    for table in root.iterfind("Table"):
        axes = [text_at(axis, "AxisName") or axis.get("id", "") for axis in table.iter("AxisDef")]
        sheet = Sheet(text_at(table, "TableDescription"), axes, text_at(table, "ScalingFactor"))
        for axis in table.iterfind("Values/Axis"):
            outer = (axis.get("t", ""),) if axis.find("Axis") is not None else ()
            for cell in axis.iter("Y"):
                sheet.put((*outer, cell.get("t", "")), cell.text)
        document.sheets.append(sheet)
    return document


def _from_csv(text: str) -> Document:
    found = re.search(r'^\W*Table (?:Name:|#)[ "]*([,;\t|])', text, re.MULTILINE | re.IGNORECASE)
    reader = csv.reader(io.StringIO(text), delimiter=found[1] if found else ",")
    try:
        rows = list(reader)
    except csv.Error as error:
        raise ValueError(f"row {reader.line_num} cannot be read as CSV: {error}") from None
    document = Document()
    columns: list[str] = []
    for row in filter(any, ([cell.strip() for cell in row] for row in rows)):
        key, values = row[0].lower().rpartition("->")[2].rstrip(":"), [*row[1:], ""]
        if key == "table #":
            document.sheets.append(Sheet())
            columns = []
        elif not document.sheets:
            if attribute := {
                "table name": "name",
                "table identity": "identity",
                "content type": "content",
                "comments": "comments",
            }.get(key):
                setattr(document, attribute, values[0])
        elif columns:
            _put_row(document.sheets[-1], row[0], columns, values)
        elif key == "row\\column":
            columns = [value for value in values if value]
        elif key == "axisname":
            document.sheets[-1].axes = [value for value in values if value]
        elif attribute := {"table description": "description", "scaling factor": "scaling"}.get(key):
            setattr(document.sheets[-1], attribute, values[0])
    return document


def _put_row(sheet: Sheet, label: str, columns: list[str], values: list[str]) -> None:
    if any(values[len(columns) :]):
        raise ValueError(f"the row for {label} has more cells than there are columns")
    for column, value in zip(columns, values, strict=False):
        sheet.put((label, column) if len(columns) > 1 else (label,), value)
