"""Totals that stand beside their parts, and rows that repeat, so that no whale is counted twice."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import Protocol, TypeVar

import numpy as np

from awmp.core.errors import InputError
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet, listed

_JOINS = re.compile(r" ?[+&/,] ?| and ")
MOST_LABELS = 40  # a column with more is of remarks or measurements
MOST_LABELS_FOR_SUBTOTALS = 12  # every set of them is tried

Amounts = dict[str, float]  # of one group of rows, such as a year's, by label


class Counted(Protocol):
    """A number of whales from a sheet."""

    @property
    def row(self) -> int: ...

    @property
    def number(self) -> float: ...


Count = TypeVar("Count", bound=Counted)


def without_totals(
    sheet: Sheet,
    counts: list[Count],
    groups: Sequence[Hashable],
    labels: Sequence[str],
    place: int | None,
    rounding: float,
) -> list[Count]:
    """The `counts` that are not totals of others in their group. `labels` are from the column at `place`, if any.

    A label that says it is a total, or joins others as W+E does, is left out where it equals its parts to within the
    share `rounding`. One that only behaves as a total is refused, unless the user has chosen it by name.
    """
    distinct = list(dict.fromkeys(labels))
    if len(distinct) < 2:
        return counts
    amounts: dict[Hashable, Amounts] = defaultdict(lambda: defaultdict(float))
    first_rows: dict[tuple[Hashable, str], int] = {}
    for count, group, label in zip(counts, groups, labels, strict=True):
        amounts[group][label] += count.number
        first_rows.setdefault((group, label), count.row)
    chosen_by_name = set() if place is None else sheet.named_values.get(place, set())
    worded = set(filter(is_total, distinct))
    joined = {label: _JOINS.split(label) for label in distinct if _JOINS.search(label)}

    def joins_others(label: str, beside: Amounts) -> bool:
        return label in joined and all(part in beside for part in joined[label])

    def refusal(row: int, label: str, complaint: str) -> InputError:
        remedy = "Remove the total"
        if place is not None:
            others = ",".join([other for other in distinct if other != label][:MOST_LABELS])
            option = sheet.how_to_choose(place, others)
            remedy += f", or list the rows to use with {option}, and this one too if it is no total"
        return InputError(
            f"{sheet.place} {sheet.line(row)}: {label!r} {complaint}, and would be counted twice. {remedy}"
        )

    could_be_totals = worded | {label for group, label in first_rows if joins_others(label, amounts[group])}
    totals = set()
    for (group, label), row in first_rows.items():
        if label not in worded and label not in joined:
            continue
        beside = amounts[group]
        if label in worded:
            parts = [other for other in beside if other not in worded and not joins_others(other, beside)]
            parts = parts or [other for other in beside if other != label and (group, other) not in totals]
        else:
            parts = [other for other in joined[label] if other in beside]
        if not parts:
            continue
        sum_of_parts = math.fsum(beside[part] for part in parts)
        complaint = f"looks like a total of {listed(parts)}, though they add up to {sum_of_parts:.10g}"
        if label in could_be_totals and math.isclose(beside[label], sum_of_parts, rel_tol=rounding):
            totals.add((group, label))
        elif label in chosen_by_name:
            continue
        elif label in worded or (joins_others(label, beside) and beside[label] > sum_of_parts):
            raise refusal(row, label, complaint)
        else:
            sheet.warn(
                f"{label!r} was counted as well as {listed(parts)}, as whales that were not assigned to one part"
            )
    for group, label in totals:
        del amounts[group][label]
    if totals:
        sheet.conversions.append(f"the parts and not their total ({listed(sorted(label for _, label in totals))})")

    for label, parts in _unnamed_totals(list(amounts.values()), rounding):
        if label in chosen_by_name:
            continue
        row = counts[labels.index(label)].row
        raise refusal(row, label, f"equals the sum of {listed(parts)}, so it looks like their total")
    return [count for count, *key in zip(counts, groups, labels, strict=True) if tuple(key) not in totals]


def _unnamed_totals(groups: list[Amounts], rounding: float) -> Iterator[tuple[str, list[str]]]:
    """Each label that always equals the sum of others beside it, at least once of two or more, and those others."""
    groups = [amounts for amounts in groups if len(amounts) > 1]
    sums = set()
    not_totals = set()
    for amounts in groups:
        everything = math.fsum(amounts.values())
        has_two_parts = sum(amount > 0 for amount in amounts.values()) > 2
        for label, amount in amounts.items():
            if not math.isclose(amount, everything - amount, rel_tol=rounding):
                not_totals.add(label)
            elif has_two_parts:
                sums.add(label)
    labels = list(dict.fromkeys(label for amounts in groups for label in amounts))
    for label in sorted(sums - not_totals):
        yield label, [other for other in labels if other != label]

    if not 3 < len(labels) <= MOST_LABELS_FOR_SUBTOTALS:
        return
    for label in labels:  # a subtotal of some of the others can be told from chance only by three sums or more
        others = [other for other in labels if other != label]
        shared = [amounts for amounts in groups if label in amounts][:200]
        own = np.array([amounts[label] for amounts in shared])
        beside = np.array([[amounts.get(other, 0.0) for amounts in shared] for other in others])
        subsets = np.array(list(product((0.0, 1.0), repeat=len(others))))
        for subset in subsets[(abs(subsets @ beside - own) <= 1e-9 * own).all(axis=1)][:1]:
            true_sums = own[subset @ (beside > 0) > 1]
            if len(set(true_sums)) >= 3:
                yield label, [other for other, used in zip(others, subset, strict=True) if used]


def without_totals_in_ignored_columns(
    sheet: Sheet, counts: list[Count], groups: Sequence[Hashable], rounding: float
) -> list[Count]:
    """Before the `counts` of each group are combined: those that no ignored column shows to be totals."""
    group_of = dict(zip(counts, groups, strict=True))
    for place in sheet.ignored():
        column = sheet.texts(place)
        if len(set(column)) <= MOST_LABELS or any(map(is_total, set(column))):
            labels = [column[count.row] for count in counts]
            counts = without_totals(sheet, counts, [group_of[count] for count in counts], labels, place, rounding)
    return counts


def how_rows_differ(sheet: Sheet, row: int, other: int) -> str:
    """For a message about two rows of one year: the ignored columns that tell them apart, and how to choose."""
    differing = [place for place in sheet.ignored() if sheet.texts(place)[row] != sheet.texts(place)[other]]
    if not differing:
        return ""
    place = min(differing, key=lambda place: len(set(sheet.texts(place))))
    advice = sheet.how_to_part(place, sheet.texts(place)[other])
    return f". They differ in {listed(sheet.header[place] for place in differing)}. {advice}"
