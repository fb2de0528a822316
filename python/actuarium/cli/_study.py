import sys
from argparse import Namespace
from pathlib import Path

from actuarium import experience
from actuarium._errors import warn
from actuarium.cli._shared import check_outputs, cluster
from actuarium.files import _writing
from actuarium.files._frames import as_polars

# A terminal is too narrow for the limits and the rarer columns.
_SHOWN = (
    "year",
    "age",
    "policy_year",
    "cause",
    "decrements",
    "exposure",
    "q_dependent",
    "se_dependent",
    "q_independent",
    "se_independent",
    "unobserved",
    "expected",
    "actual_over_expected",
)


def run(arguments: Namespace) -> None:
    paths = _table_paths(arguments.table, arguments.table_by)
    check_outputs(arguments, [arguments.census, *paths.values()])
    given = {
        name.removeprefix("table_"): value
        for name, value in vars(arguments).items()
        if name.startswith("table_") and value not in (None, [])
    }
    if "where" in given:
        given["where"] = dict(map(_column_and_label, given["where"]))
    tables = {
        label: {arguments.table_cause: path} if arguments.table_cause else path
        for label, path in paths.items()
    }
    if given and not tables:
        raise ValueError(f"--table-{next(iter(given)).replace('_', '-')} goes with --table")
    with cluster(arguments.scheduler) as client:
        result = experience.study(
            arguments.census,
            arguments.birth,
            arguments.entry,
            arguments.exit,
            None if arguments.no_cause else arguments.cause,
            arguments.by,
            arguments.start,
            arguments.end,
            tables if arguments.table_by else tables.get(()),
            spans=arguments.spans,
            confidence=arguments.confidence,
            report=lambda counts: print(counts, file=sys.stderr),
            table_options={name: value for name, value in given.items() if name not in ("cause", "by")},
            table_by=arguments.table_by,
            issue_age=arguments.issue_age,
            age_basis=arguments.age_basis,
            calendar_years=arguments.calendar_years,
            in_force=arguments.in_force,
            encoding=arguments.encoding,
            weight=arguments.weight,
            axis="policy_year" if arguments.policy_year else "age",
            issue=arguments.issue,
            set_aside=arguments.set_aside,
            sheet=arguments.sheet,
            decimal=arguments.decimal,
            day_first=arguments.day_first,
            date_format=arguments.date_format,
            client=client,
            progress=True,
        )
    estimate = as_polars(result)
    if tables:
        totals = experience.actual_over_expected(estimate, confidence=arguments.confidence)
        print(_writing.readable(as_polars(totals)), file=sys.stderr)
    if arguments.output is None and sys.stdout.isatty():
        estimate = estimate.select(
            estimate[name] for name in estimate.columns if name in (*_SHOWN, *arguments.by)
        )
    _writing.write(estimate, arguments.output, arguments.raw_labels)


def _column_and_label(text: str) -> tuple[str, str]:
    column, sign, label = text.partition("=")
    if not sign:
        raise ValueError(f"--table-where must be COL=LABEL, not {text!r}")
    return column, label


def _table_paths(given: list[str], columns: list[str]) -> dict[tuple[str, ...], Path]:
    """By their labels, of which a single table has none."""
    if not columns:
        if len(given) > 1:
            warn("only the last --table is used; for a table for each sex or class, give --table-by")
        return {(): Path(given[-1])} if given else {}
    paths = {}
    for text in given:
        words, _, path = text.partition("=")
        labels = tuple(words.split(",")) if len(columns) > 1 else (words,)
        if not path or len(labels) != len(columns):
            form = ",".join(["LABEL"] * len(columns))
            raise ValueError(f"with --table-by, each --table must be {form}=FILE, not {text!r}")
        if labels in paths:
            raise ValueError(f"there are two tables for {words!r}")
        paths[labels] = Path(path)
    return paths
