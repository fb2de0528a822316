from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from actuarium import __version__


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="actuarium",
        description="Aggregate loss distributions, fitted severities and experience studies.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"actuarium {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    commands.add_parser("example", help="run the classic texts' own data; needs no file")
    for name, summary, add_arguments in (
        (
            "aggregate",
            "VaR, TVaR and reinsurance prices of a year's loss, from groups, claims or events",
            _aggregate,
        ),
        ("fit", "fit severities to claims, with their deductibles and limits, and rank them", _fit),
        ("study", "a mortality or lapse study: probabilities by age, from dated records", _study),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_arguments(command)
        _files(command)
    return top


def _aggregate(command: ArgumentParser) -> None:
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "groups",
        metavar="GROUPS",
        nargs="?",
        type=Path,
        help="a row for each group: group, expected_claims, severity and its parameters; "
        "optionally nb_size, attachment and limit",
    )
    source.add_argument(
        "--claims", metavar="FILE", type=Path, help="a row for each observed claim; - is standard input"
    )
    source.add_argument(
        "--events", metavar="FILE", type=Path, help="an event loss table, with a row for each event"
    )
    add = command.add_argument
    add("--amount", metavar="COL", help="the column of claim amounts")
    add("--years", metavar="Y", type=float, help="the years over which the claims arose")
    add("--by", metavar="COL", help="give a total for each value of this column of claims")
    add("--attachment", metavar="A", type=float, help="take this deductible or retention off each claim")
    add(
        "--limit",
        metavar="L",
        type=float,
        help="then pay at most this on each claim; see also --treaties",
    )
    add("--severity", metavar="FAMILY", help="fit this family to the claims, such as lognormal or burr")
    add(
        "--tail-above",
        metavar="AMOUNT",
        type=float,
        help="fit a generalized Pareto tail to the claims above this",
    )
    add("--truncated-at", metavar="AMOUNT", type=float, help="for a fit: smaller claims were not recorded")
    add(
        "--censored-at",
        metavar="COL|AMOUNT",
        type=_column_or_number,
        help="for a fit: claims were capped here",
    )
    add("--bootstrap", metavar="N", type=int, help="add limits for VaR and TVaR from N refits, such as 1000")
    add("--confidence", metavar="P", type=float, help="of those limits (default 0.95)")
    add("--seed", metavar="N", type=int, help="of the refits (default 0)")
    _faults_of_claims(command)
    add("--summary", metavar="ID", help="of events: the SummaryId, if there are several")
    add("--sample-type", metavar="N", help="of events: the SampleType, if there are several")
    add("--fixed-losses", action="store_true", help="of events: take each loss at its mean")
    add(
        "--treaties",
        metavar="FILE",
        type=Path,
        help="give the price sheet of these layers, a row each: attachment and limit; optionally name, type, "
        "step, share, aggregate_deductible, aggregate_limit, reinstatements and reinstatement_premium",
    )
    add(
        "--portfolio",
        action="store_true",
        help="add the total of all groups, and each group's share of its TVaR",
    )
    add(
        "--factor",
        metavar="NAME=VARIANCE",
        type=_factor,
        action="append",
        help="with --portfolio: a gamma factor of the claim counts, with loadings in the column NAME or "
        "loading_NAME; may be repeated",
    )
    levels = command.add_mutually_exclusive_group().add_argument
    levels("--level", metavar="P", type=float, action="append", help="may be repeated (default 0.995)")
    levels(
        "--return-period",
        metavar="YEARS",
        type=float,
        action="append",
        help="give the aggregate and occurrence losses (AEP and OEP); may be repeated",
    )
    add("--rtol", metavar="E", type=float, default=1e-6, help="the relative tolerance (default 1e-6)")
    add(
        "--plot",
        metavar="FILE",
        type=Path,
        help="draw up to 12 totals, their nets or their return periods, or the shares (.png, .svg or .pdf)",
    )


def _fit(command: ArgumentParser) -> None:
    add = command.add_argument
    add("claims", metavar="CLAIMS", type=Path, help="a row for each observed claim; - is standard input")
    add("--amount", metavar="COL", required=True, help="the column of ground-up claim amounts")
    for flags, default, meaning in (
        (("--deductible", "--truncated-at"), 0.0, "a claim was recorded only if it reached this"),
        (("--limit", "--censored-at"), float("inf"), "the ground-up amount at which a claim was capped"),
    ):
        add(*flags, metavar="COL|AMOUNT", type=_column_or_number, default=default, help=meaning)
    add("--paid", action="store_true", help="amounts and limits are net of the deductible, not ground-up")
    add("--weight", metavar="COL", help="the number of claims that each row stands for")
    add("--by", metavar="COL", help="fit each value of this column apart")
    add(
        "--family",
        metavar="NAME",
        action="append",
        default=[],
        help="such as lognormal; may be repeated (default: all without an upper end)",
    )
    add(
        "--fix",
        metavar="NAME=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="hold a parameter, such as threshold=10; may be repeated",
    )
    add("--rank-by", choices=["aic", "bic"], default="aic", help="the criterion (default: aic)")
    add("--years", metavar="Y", type=float, help="the years over which the claims arose")
    add(
        "--write-groups",
        metavar="GROUPS",
        type=Path,
        help="write each group's best fit here, for aggregate; needs --years",
    )
    _faults_of_claims(command)
    add(
        "--plot",
        metavar="FILE",
        type=Path,
        help="draw the best fits and the threshold plots of up to 12 groups (.png, .svg or .pdf)",
    )


def _faults_of_claims(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--keep-going", action="store_true", help="note a group that has no fit, instead of stopping")
    add(
        "--set-aside",
        metavar="FILE",
        type=Path,
        help="write rows that are no claims here, instead of stopping",
    )


def _study(command: ArgumentParser) -> None:
    add = command.add_argument
    add("census", metavar="CENSUS", type=Path, help="a row for each member or policy; - is standard input")
    for name in ("birth", "entry", "exit"):
        add(f"--{name}", metavar="COL", default=name, help=f"the column of {name} dates (default: {name})")
    add("--issue-age", metavar="COL", help="the column of ages at issue, in place of birth dates")
    cause = command.add_mutually_exclusive_group()
    cause.add_argument(
        "--cause", metavar="COL", default="cause", help="the cause of exit; empty or 0 is no decrement"
    )
    cause.add_argument(
        "--no-cause", action="store_true", help="there is no such column: every exit is a decrement"
    )
    add(
        "--in-force",
        metavar="LABEL",
        action="append",
        default=[],
        help="a cause that means no decrement, such as Active; may be repeated",
    )
    add("--by", metavar="COL", action="append", default=[], help="group by this column; may be repeated")
    add("--start", metavar="DATE", help="the first day of the study, as 2020-01-01")
    add("--end", metavar="DATE", help="its last day; needed if any record is still in force")
    add("--calendar-years", action="store_true", help="split the experience by calendar year")
    add(
        "--table",
        metavar="FILE",
        action="append",
        default=[],
        help="a life table, for expected decrements; with --table-by, LABEL=FILE for each label",
    )
    add(
        "--table-by",
        metavar="COL",
        action="append",
        default=[],
        help="the column that chooses the table; if repeated, the labels go as M,Y=FILE",
    )
    add(
        "--age-basis",
        choices=["last", "nearest"],
        default="last",
        help="the birthday that gives the age at issue (default: last)",
    )
    add("--table-cause", metavar="LABEL", help="the cause that the table is for (default: every cause)")
    add("--table-part", metavar="N", type=int, help="one of the tables of an SOA file, from 1")
    add("--table-year", metavar="YEAR", help="one year of a table file that has several")
    add("--table-column", metavar="COL", help="a heading or column letter, in a file of several tables")
    add("--table-where", metavar="COL=LABEL", action="append", help="the rows of a file of several tables")
    add("--table-select-by", choices=["issue_age", "attained_age"], help="the rows of an SOA select table")
    add("--table-fractional", metavar="RULE", help="uniform (the default), constant_force or balducci")
    add("--table-sheet", metavar="NAME", help="the table's sheet, if not that of --sheet")
    add(
        "--table-decimal",
        metavar="MARK",
        choices=[".", ","],
        help="its decimal mark, if not that of --decimal",
    )
    add("--table-encoding", metavar="NAME", help="its encoding")
    add("--weight", metavar="COL", help="weigh each record by this amount")
    add("--policy-year", action="store_true", help="study by years since issue, instead of by age")
    add("--issue", metavar="COL", help="the column of issue dates (default: the entry dates)")
    add("--spans", metavar="A,B,...", type=_numbers, help="the edges of spans of age (default: whole years)")
    add("--confidence", metavar="P", type=float, default=0.95, help="of the limits (default 0.95)")
    add("--set-aside", metavar="FILE", type=Path, help="write faulty records here, instead of stopping")
    order = command.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="01/02/2020 is 1 February")
    order.add_argument(
        "--month-first", action="store_const", const=False, dest="day_first", help="01/02/2020 is 2 January"
    )
    add(
        "--date-format",
        metavar="FORMAT",
        help="as for strptime, such as %%d/%%m/%%y; or 'days since 1960-01-01'",
    )


def _files(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the file in a zip archive")
    add("--encoding", metavar="NAME", help="of a text file that is not Unicode, such as cp1250")
    add(
        "--decimal",
        metavar="MARK",
        choices=[".", ","],
        help="the decimal mark, where the file leaves it open",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--raw-labels", action="store_true", help="do not escape labels that look like formulas in CSV")
    add("-o", "--output", metavar="OUT", type=Path, help="write .csv, .parquet, .json or .xlsx here")


def _factor(text: str) -> tuple[str, float]:
    name, _, variance = text.rpartition("=")
    try:
        if name.strip() and 0 <= float(variance) < float("inf"):
            return name.strip(), float(variance)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a column and a variance of at least 0, such as economy=0.09")


def _column_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE") from None


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]
