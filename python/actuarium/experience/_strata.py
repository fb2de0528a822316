"""Tallies by day of age, with a row of labels for each stratum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from actuarium import _core
from actuarium.experience import _labels
from actuarium.typing import Floats

YEAR, ISSUE_AGE, POLICY_PART = "year", "#issue_age", "#policy_part"


@dataclass
class Strata:
    keys: pl.DataFrame  # without columns, there is one stratum
    core: _core.EpochCounts

    @staticmethod
    def empty(columns: list[str], weighted: bool) -> "Strata":
        return Strata(pl.DataFrame(schema=dict.fromkeys(columns, pl.Null)), _core.EpochCounts(weighted))

    @staticmethod
    def of_records(
        labels: pl.DataFrame, calendar_years: bool, policy_parts: tuple[float, ...], **records: Any
    ) -> "Strata":
        """Each cut adds a column of labels. The `records` are arrays, as the core takes them."""
        keys, core = _labels.distinct_rows(labels), _core.EpochCounts(records["weight"] is not None)
        groups = _labels.numbers_in(keys, labels, len(records["origin"]))
        group, year, part = core.add_records(
            group=groups, calendar_years=calendar_years, policy_parts=policy_parts, **records
        ).T
        cuts = [pl.Series(YEAR, year, pl.Int64)] * calendar_years
        cuts += [pl.Series(POLICY_PART, part)] * bool(policy_parts)
        return Strata(pl.DataFrame([*(column[group] for column in keys), *cuts]) if cuts else keys, core)

    def absorb(self, other: "Strata", causes: Any) -> None:
        """`causes` renumbers the other's, with 0 for no decrement."""
        self.keys, groups = _labels.extended(self.keys, other.keys)
        self.core.add_counts(other.core, groups, causes)

    def numbers_in(self, groups: pl.DataFrame) -> Any:
        """Each stratum's row in a frame that has some of its columns."""
        return _labels.numbers_in(groups, self.keys.select(groups.columns), max(self.keys.height, 1))

    def events(self) -> tuple[Any, Floats, Any, Floats]:
        """The stratum, age and cause of each tally, and its lives, weight and squared weight.

        The cause 0 has the entries less the exits that are no decrements.
        """
        places, lives = self.core.tallies()
        return places[:, 0], _core.ages_at(places[:, 1]), places[:, 2], lives

    def state(self, weighted: bool) -> dict[str, Any]:
        """Labels are in Arrow's stream format, which outlives any version of Polars."""
        places, lives = self.core.tallies()
        return {
            "keys": self.keys.write_ipc_stream(None).getvalue(),
            "places": places,
            "lives": lives if weighted else lives[:, 0].astype(np.int64),
        }

    @staticmethod
    def from_state(state: dict[str, Any], weighted: bool) -> "Strata":
        core = _core.EpochCounts(weighted)
        core.add_tallies(
            state["places"], state["lives"] if weighted else np.repeat(state["lives"], 3).astype(float)
        )
        return Strata(pl.read_ipc_stream(state["keys"]), core)
