"""Totals that stand beside their parts, and rows that repeat, so that no whale is counted twice."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import Protocol, TypeVar

from awmp.core.errors import InputError
from awmp.records.columns import SURVEYS, listed
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet

_JOINS = re.compile(r" ?[+&/,] ?| and ")
MOST_LABELS = 40  # a column with more is of remarks or measurements
MOST_LABELS_FOR_SUBTOTALS = 12  # every set of them is tried
ODDS_A_YEAR = 20  # the most that one sum can tell, since people round their numbers
ODDS_TO_REFUSE = 16  # against chance. At lower odds a label that behaves as a total is kept, with a warning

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

    A label that says it is a total, or is W+E and behaves as one, is left out where it equals its parts to within the
    share `rounding`. Any other that could be a total is refused or warned of, unless the user has chosen it by name.
    """
    distinct = list(dict.fromkeys(labels))
    if len(distinct) < 2:
        return counts
    amounts: dict[Hashable, Amounts] = defaultdict(lambda: defaultdict(float))
    for count, group, label in zip(counts, groups, labels, strict=True):
        amounts[group][label] += count.number
    chosen_by_name = set() if place is None else sheet.named_values.get(place, set())

    def doubt(row: int, label: str, complaint: str, refuse: bool) -> None:
        if label in chosen_by_name:
            return
        remedy = "If it is a total, remove it"
        if place is not None:
            others = ",".join([other for other in distinct if other != label][:MOST_LABELS])
            remedy += f", or list the rows to use with {sheet.how_to_choose(place, others)}; if not, list it too"
        if refuse:
            raise InputError(
                f"{sheet.place} {sheet.line(row)}: {label!r} {complaint}, and would be counted twice. {remedy}"
            )
        sheet.warn(f"{label!r} was counted, though it {complaint}. {remedy}")

    # A W+E that does not behave as a total is of whales that were assigned to neither part.
    worded = set(filter(is_total, distinct))
    pieces = {label: _JOINS.split(label) for label in distinct if label not in worded}
    joined = {
        label: parts for label, parts in pieces.items() if len(parts) > 1 and any(part in pieces for part in parts)
    }
    stated = set(worded)
    for label, parts in joined.items():
        with_all_parts = [beside for beside in amounts.values() if {label, *parts} <= beside.keys()]
        with_all_parts.sort(key=lambda beside: -beside[label])
        if _odds(label, parts, with_all_parts, rounding) >= 1:
            stated.add(label)
    totals = set()
    for count, group, label in zip(counts, groups, labels, strict=True):
        if (label not in worded and label not in joined) or (group, label) in totals:
            continue
        beside = amounts[group]
        others = [other for other in joined.get(label, beside) if other in beside and other != label]
        parts = [other for other in others if other not in stated] or others
        sum_of_parts = math.fsum(beside[part] for part in parts)
        if parts and label not in stated:
            is_a_joint_survey = sheet.kind is SURVEYS and "+" in label  # which nothing adds to its parts
            if not is_a_joint_survey:
                doubt(count.row, label, f"could be a total of {listed(parts)}", refuse=False)
        elif parts and math.isclose(beside[label], sum_of_parts, rel_tol=rounding):
            totals.add((group, label))
            del beside[label]
        elif parts:
            complaint = f"looks like a total of {listed(parts)}, which add up to {sum_of_parts:.10g}"
            doubt(count.row, label, complaint, refuse=True)
    if totals:
        sheet.conversions.append(f"the parts and not their total ({listed(sorted(label for _, label in totals))})")

    for label, parts, odds in _unnamed_totals([each for each in amounts.values() if len(each) > 1], rounding):
        doubt(counts[labels.index(label)].row, label, f"equals the sum of {listed(parts)}", odds >= ODDS_TO_REFUSE)
    return [count for count, *key in zip(counts, groups, labels, strict=True) if tuple(key) not in totals]


def _unnamed_totals(groups: list[Amounts], rounding: float) -> Iterator[tuple[str, list[str], float]]:
    """Each label that behaves as the sum of others, with those others and the odds against chance."""
    labels = list(dict.fromkeys(label for amounts in groups for label in amounts))
    are_few = len(labels) <= MOST_LABELS_FOR_SUBTOTALS
    largest = dict.fromkeys(max(amounts, key=amounts.__getitem__) for amounts in groups)
    for label in labels if are_few else largest:
        shared = sorted((amounts for amounts in groups if label in amounts), key=lambda amounts: -amounts[label])
        others = list(dict.fromkeys(other for amounts in shared for other in amounts if other != label))
        smaller = [other for other in others if shared[0].get(other, 0.0) <= shared[0][label]] if are_few else []
        subsets = [parts for size in range(2, len(others)) for parts in combinations(smaller, size)]
        found = [(_odds(label, others, shared, rounding), tuple(others))]
        found += [(_odds(label, parts, shared, 1e-9), parts) for parts in subsets]  # some set is always near
        odds, parts = max(found, key=lambda each: each[0])
        sets_tried = 1 if len(parts) == len(others) else len(labels) * len(subsets)  # any of which may fit by chance
        if odds >= 1:
            yield label, list(parts), odds / sets_tried


def _odds(label: str, parts: Sequence[str], groups: list[Amounts], rounding: float) -> float:
    """Rough odds that `label` is the total of `parts`, over all the `groups`.

    A sum of n can be split in two in n // 2 ways, so 3 + 5 = 8 tells a little, and 1 + 2 = 3 nothing.
    """
    odds = 1.0
    is_ever_a_sum = False
    for amounts in groups:
        beside = [amounts[part] for part in parts if part in amounts]
        if beside and not math.isclose(amounts[label], math.fsum(beside), rel_tol=rounding):
            odds /= ODDS_A_YEAR  # which may be a slip in a true total
        elif sum(map(bool, beside)) > 1:
            odds *= min(max(amounts[label] // 2, 1), ODDS_A_YEAR)
            is_ever_a_sum = True
        if odds < 1 / ODDS_A_YEAR:
            break
    return odds if is_ever_a_sum else 0.0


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
