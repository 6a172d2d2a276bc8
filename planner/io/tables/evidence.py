"""What the values say of a table's labels. A label alone never settles a doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planner.io.cells.measures import Measure, describe, diseases_in
from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import words
from planner.io.tables.apply import Reports
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import distinct, mapped
from planner.support.names import name_key

Labels = list[str]
STEEP = 0.2  # A fall of this share is seldom a revision.


@dataclass(frozen=True)
class Evidence:
    """`filled` counts each label's values. They are only read if labels must be compared."""

    reports: Reports
    filled: dict[str, int]
    options: ReadOptions

    def where(self, labels: Labels, test: Callable[[Measure], object]) -> Labels:
        return [label for label in labels if test(self.meaning(label))]

    def differ(self, one: str, other: str) -> bool:
        """Whether labels that seem to mean the same do not. A few differences are corrections."""
        if diseases_in(one) and diseases_in(other) and diseases_in(one) != diseases_in(other):
            return True
        first, second = self.side_by_side([one], [other])
        return bool((first != second).sum() > 0.5 * (self.grid[[one, other]] > 0).sum().min())

    @cached_property
    def grid(self) -> pd.DataFrame:
        """A column for each label, and a row for each place, group and day, in that order."""
        frame = self.reports.frame
        codes, cells = distinct(frame["cell"].to_numpy(dtype=object))
        values = np.array(read_numbers(cells, self.options.decimal, whole=True).values, float)
        frame = frame.assign(value=values[codes], key=mapped(frame["name"].to_numpy(), name_key))
        keys = ["key", "parent", "country", *self.reports.splits, "day", "label"]
        return frame.groupby(keys)["value"].last().unstack().reindex(columns=list(self.filled))

    def values(self, labels: Sequence[str]) -> pd.Series:
        """The sum of the labels' values, in which labels that mean the same count once."""
        columns: dict[Measure, pd.Series] = {}
        for label in labels:
            own = self.grid[label] if label in self.grid else self.grid.iloc[:, 0] * np.nan
            columns[self.meaning(label)] = columns.get(self.meaning(label), own).fillna(own)
        return pd.concat(columns.values(), axis=1).sum(axis=1, min_count=1)

    def side_by_side(self, first: Sequence[str], second: Sequence[str]) -> np.ndarray:
        """The two sums, as (2, cell), wherever both are given and one is not zero."""
        both = np.array([self.values(first), self.values(second)])
        return both[:, ~np.isnan(both).any(axis=0) & both.any(axis=0)]

    def agree(self, first: Sequence[str], second: Sequence[str]) -> bool:
        one, other = self.side_by_side(first, second)
        return bool(len(one)) and np.isclose(one, other, rtol=0.02).mean() >= 0.8

    def accumulates(self, totals: str, counts: str) -> bool:
        """Whether one label grows by the other's values."""
        steps = self._steps(self.grid[totals])
        return bool((steps == self.grid[counts])[steps.notna()].mean() >= 0.8)

    def meaning(self, label: str) -> Measure:
        """As `describe`, with what the values add.

        A "total" that stands beside smaller new counts is cumulative. "New cases so far" are new
        if they keep falling.
        """
        measure = describe(label)
        if label in self._falsely_cumulative:
            return replace(measure, basis="new")
        if measure.total and not measure.basis and measure.kind in self._kinds_with_running_totals:
            return replace(measure, basis="cumulative")
        return measure

    def is_in_doubt(self, label: str) -> bool:
        """Whether a "total" falls too often to be cumulative, yet is not the new count."""
        total = self.meaning(label)
        if total.basis or not total.total:
            return False
        new = replace(total, basis="new", total=False)
        beside = [x for x in self.filled if replace(self.meaning(x), total=False) == new]
        return bool(beside) and not self.agree([label], beside)

    @cached_property
    def _falsely_cumulative(self) -> set[str]:
        both = (x for x in self.filled if describe(x).basis == "cumulative" and "new" in words(x))
        return {label for label in both if not self._seldom_falls(label) or self._is_outrun(label)}

    def _is_outrun(self, label: str) -> bool:
        """Whether a total of the same people, which does not call itself new, runs above it."""
        kind = describe(label).kind
        return any(
            self._runs_above(other, label)
            for other in self.filled
            if (m := describe(other)).kind == kind and not (m.other or m.extra)
            if (m.total or m.basis == "cumulative") and "new" not in words(other)
            if m.classes >= describe(label).classes
        )

    @cached_property
    def _kinds_with_running_totals(self) -> set[str]:
        plain = {x: m for x in self.filled if (m := describe(x)).kind and not m.other}
        return {
            total.kind
            for label, total in plain.items()
            for other, new in plain.items()
            if total.total
            and not total.basis
            and not (new.total and not new.basis)
            and new.basis != "cumulative"
            if (total.kind, total.group, total.extra) == (new.kind, new.group, new.extra)
            if total.classes == new.classes or not (total.classes and new.classes)
            if self._runs_above(label, other) and (new.basis or self.accumulates(label, other))
        }

    def _runs_above(self, total: str, new: str) -> bool:
        totals, counts = self.grid[[total, new]].dropna().to_numpy().T
        counts, totals = counts[totals > 0], totals[totals > 0]
        return bool(len(totals) and (totals > counts).mean() >= 0.5 and self._seldom_falls(total))

    def _seldom_falls(self, label: str) -> bool:
        steps = self._steps(self.grid[label])
        steep = steps < -STEEP * (self.grid[label] - steps)
        return bool(steep.sum() <= 0.15 * (steps.abs() > 0).sum())

    @staticmethod
    def _steps(values: pd.Series) -> pd.Series:
        series = values.dropna().groupby(level=list(range(values.index.nlevels - 1)))
        return series.diff().reindex(values.index)
