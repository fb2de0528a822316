import sys
from argparse import Namespace

import polars as pl

from actuarium import experience
from actuarium.cli._shared import check_outputs, cluster
from actuarium.files import _writing

# A terminal is too narrow for the limits and the rarer columns.
_SHOWN = (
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
    check_outputs(arguments, [path for path in (arguments.census, arguments.table) if path])
    given = {
        name.removeprefix("table_"): value
        for name, value in vars(arguments).items()
        if name.startswith("table_") and value is not None
    }
    if given and arguments.table is None:
        raise ValueError(f"--table-{next(iter(given)).replace('_', '-')} goes with --table")
    with cluster(arguments.scheduler) as client:
        estimate: pl.DataFrame = experience.study(
            arguments.census,
            arguments.birth,
            arguments.entry,
            arguments.exit,
            arguments.cause,
            arguments.by,
            arguments.start,
            arguments.end,
            {arguments.table_cause: arguments.table} if arguments.table_cause else arguments.table,
            spans=arguments.spans,
            confidence=arguments.confidence,
            report=lambda counts: print(counts, file=sys.stderr),
            table_options={name: value for name, value in given.items() if name != "cause"},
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
    if arguments.table is not None:
        print(
            _writing.readable(experience.actual_over_expected(estimate, confidence=arguments.confidence)),
            file=sys.stderr,
        )
    if arguments.output is None and sys.stdout.isatty():
        estimate = estimate.select(
            estimate[name] for name in estimate.columns if name in (*_SHOWN, *arguments.by)
        )
    _writing.write(estimate, arguments.output, arguments.raw_labels)
