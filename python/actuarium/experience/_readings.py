"""How a table or a law is read against counts of dated records.

A select table, and any table by policy year, is read at the age at issue plus the whole years since. A law
is read at exact ages. Across the two axes, that takes a second set of counts: by age, cut at anniversaries.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from actuarium._errors import AccuracyWarning, warn
from actuarium.experience import _expected, _labels, _standards
from actuarium.experience._estimates import Estimates
from actuarium.experience._expected import Reading, Stretches
from actuarium.experience._standards import Standard
from actuarium.experience._strata import ISSUE_AGE, POLICY_PART, Strata
from actuarium.life import SelectTable
from actuarium.typing import Floats

# A policy year has no more days.
_MOST_PARTS = 366
_DIGITS = 9


def policy_parts(edges: Floats) -> tuple[float, ...]:
    """The shares of a policy year at which to cut the records, for these spans."""
    return parts if len(parts := _shares(edges)) <= _MOST_PARTS else (0.0,)


def _shares(edges: Floats) -> tuple[float, ...]:
    return tuple(np.union1d(0, (edges % 1).round(_DIGITS) % 1).tolist())


@dataclass
class Reader:
    strata: Strata
    by_age: Strata | None
    parts: tuple[float, ...]
    axis: str
    age_basis: str
    rounds_ages: bool
    groups: pl.DataFrame
    result: Estimates
    edges: Floats
    _noticed: set[int] = field(default_factory=set)

    def __call__(self, standard: Standard) -> Reading:
        table, has_issue_ages = standard.table, ISSUE_AGE in self.strata.keys.columns
        by_issue_age = self.axis == "policy_year" or (isinstance(table, SelectTable) and has_issue_ages)
        if self.rounds_ages and id(table) not in self._noticed and _standards.is_by_whole_years(table):
            self._noticed.add(id(table))
            if by_issue_age or self.age_basis == "nearest":
                _standards.notice_age_basis(table, self.age_basis)
            elif not isinstance(table, SelectTable):
                _standards.notice_age_basis(table, None)
        if not by_issue_age:
            return _expected.at_own_ages(table, self._own.served_by(standard))
        if self.axis == "age":
            return self._select_by_age(standard)
        own = self._own.served_by(standard)
        issued = own.label(ISSUE_AGE)
        if not _standards.is_by_whole_years(table):
            return self._law_by_policy_year(table, own, issued)
        return (
            own,
            issued + own.start,
            _expected.rates_since_issue(table, issued, issued + own.start, own.width),
        )

    @cached_property
    def _own(self) -> Stretches:
        if not len(self.edges) and self.strata.keys.width == self.groups.width:
            return Stretches.of(self.result, self.groups, np.arange(max(self.groups.height, 1)), self.result)
        return self._stretches(self.strata, self.result.by_cause["count"].shape[1])

    @cached_property
    def _by_policy_year(self) -> Stretches | None:
        return None if self.by_age is None else self._stretches(self.by_age, 1)

    def _stretches(self, strata: Strata, causes: int) -> Stretches:
        cuts = _expected.yearly_edges(self.edges)
        fine = Estimates.of(strata.core.estimate(causes, cuts), causes, cuts)
        return Stretches.of(fine, strata.keys, strata.numbers_in(self.groups), self.result)

    def _select_by_age(self, standard: Standard) -> Reading:
        if self._by_policy_year is None:
            _warn_of_lost_detail("policy anniversaries, so each select year ends on a birthday")
            own = self._own.served_by(standard)
            ages, widths = own.start, own.width
        else:
            own = self._by_policy_year.served_by(standard)
            ages, widths = own.label(ISSUE_AGE) + own.label(POLICY_PART).astype(float), np.ones(len(own.row))
        return own, ages, _expected.rates_since_issue(standard.table, own.label(ISSUE_AGE), ages, widths)

    def _law_by_policy_year(self, law: Any, own: Stretches, issued: Any) -> Reading:
        """The mean age at issue serves for what exact ages miss: the hours from an edge to midnight."""
        ages = issued + own.start + (self.age_basis == "last" and self.rounds_ages) / 2
        rates = _expected.central_rates(law, ages, own.width)
        if self.by_age is None or not set(_shares(self.edges)) <= set(self.parts):
            _warn_of_lost_detail("exact ages in these spans, so the law is read at the mean age at issue")
            return own, ages, rates
        # The counts by age have no ages at issue, and may have finer parts than these spans.
        cuts = _expected.yearly_edges(self.edges)
        part = self.by_age.keys[POLICY_PART].to_numpy().astype(int)
        begins = part // len(self.parts) + np.array(self.parts)[part % len(self.parts)]
        theirs = self.by_age.keys.with_columns(pl.Series(POLICY_PART, _span_numbers(begins, cuts)))
        cells = _labels.distinct_rows(theirs)
        forces, observed = _expected.mean_forces(
            law, self.by_age, _labels.numbers_in(cells, theirs, theirs.height), cells.height
        )
        wanted = pl.DataFrame(
            [column[own.stratum] for column in own.keys.drop(ISSUE_AGE)]
            + [pl.Series(POLICY_PART, _span_numbers(own.start, cuts))]
        )
        places = np.nan_to_num(_labels.numbers_in(cells, wanted, wanted.height), nan=cells.height).astype(int)
        exact = np.r_[observed, False][places]
        return own, ages, np.where(exact, np.r_[forces, np.nan][places], rates)


def _span_numbers(times: Floats, cuts: Floats) -> Any:
    after = times + 10.0**-_DIGITS
    return (np.searchsorted(cuts, after) if len(cuts) else after).astype(np.int64)


def _warn_of_lost_detail(what: str) -> None:
    warn(
        f"these counts do not hold {what}, and the expected decrements are rough; run study on the records",
        AccuracyWarning,
    )
