"""Adding up the records of several areas."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from awmp.records.history import Catches, History, Surveys, parts_of


class _Rounds(NamedTuple):
    """The complete rounds of surveys, in each of which every area has one estimate."""

    years: np.ndarray  # [round]
    members: np.ndarray  # entries, round after round
    starts: np.ndarray  # each round's first place among them


_last_found: tuple[Surveys, tuple[str, ...], _Rounds] | None = None


def _rounds_of(surveys: Surveys, areas: tuple[str, ...]) -> _Rounds:
    """The rounds of `surveys`. At one decision, all replicates have the same read-only arrays of years and labels."""
    global _last_found
    if _last_found:
        last, last_areas, rounds = _last_found
        if last.year is surveys.year and last.area is surveys.area and last_areas == areas:
            return rounds
    rounds = _rounds(tuple(surveys.year.tolist()), tuple(surveys.area.tolist()), areas)
    if not (surveys.year.flags.writeable or surveys.area.flags.writeable):
        _last_found = surveys, areas, rounds
    return rounds


@lru_cache(maxsize=1024)  # replicates share their years and areas
def _rounds(years: tuple[int, ...], labels: tuple[str, ...], areas: tuple[str, ...]) -> _Rounds:
    """The rounds that cover `areas`, among surveys of these years and of the areas with these labels."""
    labels = labels or ("",) * len(years)
    cover_of = {label: set(parts_of(label)) for label in set(labels)}
    covers = [cover_of[label] for label in labels]
    usable = [entry for entry, cover in enumerate(covers) if not areas or cover <= set(areas)]
    whole = set().union(*(covers[entry] for entry in usable))
    if all(covers[entry] == whole for entry in usable):  # each is a round by itself
        return _Rounds(np.array(years, int)[usable], np.array(usable, int), np.arange(len(usable)))

    def is_renewed(member: int, entry: int) -> bool:
        """Whether an older `member` of a round is replaced by a survey that follows `entry` in the same year."""
        if years[member] >= years[entry]:
            return False
        return any(covers[member] & covers[later] for later in usable if later > entry and years[later] == years[entry])

    rounds = []
    members: list[int] = []  # of the round that has begun
    for entry in usable:
        members = [member for member in members if not covers[member] & covers[entry]]
        members.append(entry)
        is_complete = sum(len(covers[member]) for member in members) == len(whole)
        if is_complete and not any(is_renewed(member, entry) for member in members):
            rounds.append(members)
            members = []
    mean_years = [round(sum(years[entry] for entry in each) / len(each)) for each in rounds]
    return _Rounds(
        years=np.array(mean_years, int),
        members=np.array([entry for each in rounds for entry in each], int),
        starts=np.cumsum([0, *map(len, rounds)])[:-1],
    )


@lru_cache(maxsize=256)  # a rule that decides yearly is shown the same surveys many times
def pooled(surveys: Surveys, areas: tuple[str, ...]) -> Surveys:
    """Estimates of all `areas` together (of every area, if none is given). Any first axis is of replicates.

    A round of surveys is complete when every area has a new estimate. It counts the latest of each, is dated by the
    mean of their years, and takes their errors as independent. An area that was never surveyed counts as empty.
    """
    years, members, starts = _rounds_of(surveys, areas)
    estimate = surveys.estimate.take(members, axis=-1)
    cv = surveys.cv.take(members, axis=-1)
    if len(starts) < len(members):  # some round has several surveys
        variance = np.add.reduceat((cv * estimate) ** 2, starts, axis=-1)
        estimate = np.add.reduceat(estimate, starts, axis=-1)
        cv = np.maximum.reduceat(cv, starts, axis=-1)  # this stands for a round that saw no whale
        np.divide(np.sqrt(variance), estimate, out=cv, where=estimate > 0)
    return Surveys(years, estimate, cv)


def left_out(surveys: Surveys, areas: tuple[str, ...]) -> np.ndarray:
    """The places of the entries that `pooled` does not use."""
    return np.setdiff1d(np.arange(len(surveys)), _rounds_of(surveys, areas).members)


def surveys_of(history: History) -> Surveys:
    """A History's estimates, pooled over the areas that a rule is to take as its stock."""
    return pooled(history.surveys, history.areas)


@lru_cache(maxsize=8)
def _within(labels: bytes, kind: np.dtype, areas: tuple[str, ...]) -> np.ndarray:
    """Which entries lie wholly within `areas`. Their array of labels comes as bytes, which can be a cache's key."""
    names, places = np.unique(np.frombuffer(labels, kind), return_inverse=True)
    return np.array([set(parts_of(name)) <= set(areas) for name in names])[places]


def catches_of(history: History) -> Catches:
    """A History's catches in a rule's areas, in every year from the first on record to the last before the decision."""
    catches = history.catches
    if not len(catches):
        return catches
    number = catches.number
    first = catches.year[0]
    if history.areas and len(catches.area):
        number = number * _within(catches.area.tobytes(), catches.area.dtype, history.areas)
    yearly = np.bincount(catches.year - first, weights=number, minlength=history.year - first)
    return Catches(np.arange(first, history.year), yearly)
