"""Totals that stand beside their parts, and rows that repeat, so that no whale is counted twice."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from awmp.core.errors import InputError
from awmp.records.columns import INDEX, SURVEYS, listed
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet

_JOINS = re.compile(r" ?[+&/,] ?| and ")
MOST_LABELS = 100  # in a column with more, only a label that says so is a total
MOST_PARTS = 11  # of which every set is tried
YEARS_COMPARED = 20  # those in which a label has the most whales
FEW_WHALES = 16  # a smaller number often equals a sum by chance


class Entry(NamedTuple):
    """A number of whales, caught or counted, from a sheet's row."""

    row: int
    year: int
    area: str
    number: float


Key = Callable[[Entry], Hashable]


def by_year(entry: Entry) -> int:
    return entry.year


def by_year_and_area(entry: Entry) -> tuple[int, str]:
    return entry.year, entry.area


def grouped(entries: Iterable[Entry], key: Key) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return list(groups.values())


def without_totals(
    sheet: Sheet, entries: list[Entry], areas: list[str], will_combine: bool, rounding: float
) -> list[Entry]:
    """The entries that are not totals of areas, or of the rows of one year and area if we `will_combine` those."""
    if will_combine:
        for place, labels in sheet.ignored().items():
            entries = without_totals_by(sheet, entries, by_year_and_area, labels, place, rounding)
    if "area" in sheet.roles and sheet.kind is not INDEX:  # whose series are never added
        entries = without_totals_by(sheet, entries, by_year, areas, sheet.roles["area"], rounding)
    return entries


def without_totals_by(
    sheet: Sheet, entries: list[Entry], key: Key, labels: Sequence[str], place: int | None, rounding: float
) -> list[Entry]:
    """The entries that are not totals of others with the same `key`, to within the share `rounding`.

    `labels` tell the rows apart, and are from the column at `place`, if any.
    """
    if len(set(labels)) > MOST_LABELS:
        totals = set(filter(is_total, set(labels)))
        labels = [label if label in totals else "the other rows" for label in labels]
    groups = [group for group in grouped(entries, key) if len(group) > 1]
    tally = LabelledWhales(sheet, groups, labels, place, rounding)
    counted = [label for label in tally.whales if not is_total(label)]

    for label in counted:  # such as W+E, which may instead be of whales that were assigned to neither part
        parts = tally.beside(label, _JOINS.split(label))
        is_joint_survey = sheet.kind is SURVEYS and "+" in label  # which nothing adds to its parts
        if tally.as_sum(label, parts):
            tally.leave_out(label, parts)
        elif parts and not is_joint_survey:
            tally.doubt(label, f"could be a total of {listed(parts)}", refuse=False)

    for label in filter(is_total, tally.whales):  # such as Grand Total
        tally.leave_out(label, tally.beside(label, counted))
        counted.append(label)  # in the years in which it stands alone

    for label in counted:  # such as Greenland, beside West and East
        found = tally.as_sum(label, tally.beside(label, counted))
        if found:
            tally.doubt(label, f"equals the sum of {listed(found.parts)}", refuse=found.is_beyond_chance)
    return [entry for entry in entries if entry not in tally.left_out]


class Sum(NamedTuple):
    """The labels that another behaves as the sum of."""

    parts: list[str]
    is_beyond_chance: bool


class LabelledWhales:
    """The whales under each label in each "year", which is a group of entries: those of a year, or a year and area."""

    def __init__(
        self, sheet: Sheet, groups: list[list[Entry]], labels: Sequence[str], place: int | None, rounding: float
    ) -> None:
        self.sheet = sheet
        self.groups = groups
        self.labels = labels
        self.place = place
        self.rounding = rounding
        self.left_out: set[Entry] = set()
        self.whales: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(groups), np.nan))  # NaN if it has no row
        for year, group in enumerate(groups):
            for entry in group:
                whales = self.whales[labels[entry.row]]
                whales[year] = max(0.0, whales[year]) + entry.number

    def beside(self, label: str, others: list[str]) -> list[str]:
        """Those `others` that have a row in some year in which a label has one."""
        has_row = self.whales[label] >= 0
        present = [other for other in others if other in self.whales and other != label]
        return [other for other in present if (self.whales[other][has_row] >= 0).any()]

    def as_sum(self, label: str, others: list[str]) -> Sum | None:
        """The set of `others` whose sum is most of a label's whales, in its greatest years, if there is one."""
        if len(others) < 2:
            return None
        years = np.argsort(-self.whales[label])[:YEARS_COMPARED]
        years = years[self.whales[label][years] > 0]
        total = self.whales[label][years]
        beside = np.array([self.whales[other][years] for other in others])  # [other, year]
        sets = _sets_of(len(others))
        rounding = np.where(sets.all(axis=1, keepdims=True), self.rounding, 1e-9)  # some lesser set is always near
        adds_up = abs(sets @ np.nan_to_num(beside) - total) <= rounding * total
        agrees = adds_up & (sets @ (beside > 0) > 1)  # [set, year]; one part alone is no sum
        differs = ~adds_up & (sets @ (beside >= 0) > 0)  # a year with no part tells nothing
        margin = agrees @ total - differs @ total  # in whales
        best = int(margin.argmax())
        if margin[best] <= 0:
            return None
        years_needed = 1 if best == 0 else len(others)  # one of so many sets may fit for fewer
        parts = list(compress(others, sets[best]))
        is_beyond_chance = agrees[best] @ total >= FEW_WHALES and agrees[best].sum() >= years_needed
        return Sum(parts, is_beyond_chance)

    def leave_out(self, label: str, parts: list[str]) -> None:
        """Leave out a total wherever it stands beside any of its `parts`. It must add up."""
        total = self.whales[label]
        beside = np.array([self.whales[part] for part in parts]).reshape(len(parts), len(total))
        sums = np.nansum(beside, axis=0)
        has_parts = (total >= 0) & (beside >= 0).any(axis=0)
        adds_up = has_parts & (abs(sums - total) <= self.rounding * total)
        if (has_parts != adds_up).any():
            year = int((has_parts != adds_up).argmax())
            present = listed(part for part in parts if self.whales[part][year] >= 0)
            complaint = f"looks like a total of {present}, which add up to {sums[year]:.10g}"
            self.doubt(label, complaint, refuse=True, year=year)
        for group in compress(self.groups, adds_up):
            self.left_out.update(entry for entry in group if self.labels[entry.row] == label)
            self.sheet.conversions.append(f"the parts and not their total ({label})")
        total[adds_up] = np.nan

    def doubt(self, label: str, complaint: str, refuse: bool, year: int = 0) -> None:
        """Refuse a label or warn of it, unless the user has chosen it by name. Its line is the first from `year` on."""
        remedy = "If it is a total, remove it"
        if self.place is not None:
            if label in self.sheet.named_values.get(self.place, ()):
                return
            others = ",".join(other for other in dict.fromkeys(self.labels) if other != label)
            option = self.sheet.how_to_choose(self.place, others)
            remedy += f", or list the rows to use with {option}; if not, list it too"
        if not refuse:
            self.sheet.warn(f"{label!r} was counted, though it {complaint}. {remedy}")
            return
        row = next(entry.row for group in self.groups[year:] for entry in group if self.labels[entry.row] == label)
        where = f"{self.sheet.place} {self.sheet.line(row)}"
        raise InputError(f"{where}: {label!r} {complaint}, and would be counted twice. {remedy}")


@cache
def _sets_of(count: int) -> np.ndarray:
    """The sets of so many labels, as [set, label] with 1 for a member. The first has them all."""
    choices = (1.0, 0.0) if count <= MOST_PARTS else (1.0,)
    return np.array(list(product(choices, repeat=count)))


def repeat_error(sheet: Sheet, first: Entry, second: Entry, complaint: str) -> InputError:
    """The refusal of two rows of one year and area. It names the ignored columns that tell them apart."""
    remedy = f"line {sheet.line(first.row)} has {complaint}"
    differing = {place: texts for place, texts in sheet.ignored().items() if texts[first.row] != texts[second.row]}
    if differing:
        place = min(differing, key=lambda place: len(set(differing[place])))
        advice = sheet.how_to_part(place, differing[place][first.row])
        remedy += f". They differ in {listed(sheet.header[place] for place in differing)}. {advice}"
    return sheet.error(second.row, sheet.ways_to("year")[0], remedy)
