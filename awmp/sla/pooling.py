"""Adding up the records of several areas."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from awmp.records.history import Catches, History, Surveys, parts_of


class _Rounds(NamedTuple):
    years: np.ndarray  # [round]
    members: np.ndarray  # entries, round after round
    starts: np.ndarray  # each round's first place among them


@lru_cache(maxsize=1024)
def _rounds(years: tuple[int, ...], labels: tuple[str, ...], areas: tuple[str, ...]) -> _Rounds:
    """Replicates share their years and areas, so this is worked out once for all."""
    covers = [set(parts_of(label)) for label in labels or [""] * len(years)]
    usable = [entry for entry, cover in enumerate(covers) if not areas or cover <= set(areas)]
    whole = set().union(*(covers[entry] for entry in usable))
    rounds, begun = [], list[int]()
    for entry in usable:
        begun = [*(earlier for earlier in begun if not covers[earlier] & covers[entry]), entry]
        later = (other for other in usable if other > entry and years[other] == years[entry])
        renewed = any(years[old] < years[entry] and covers[old] & covers[new] for new in later for old in begun)
        if sum(len(covers[member]) for member in begun) == len(whole) and not renewed:
            rounds.append(begun)
            begun = []
    return _Rounds(
        np.array([round(np.mean([years[entry] for entry in members])) for members in rounds], int),
        np.array([entry for members in rounds for entry in members], int),
        np.cumsum([0, *map(len, rounds)])[:-1],
    )


@lru_cache(maxsize=256)  # a rule that decides yearly is shown the same surveys many times
def pooled(surveys: Surveys, areas: tuple[str, ...]) -> Surveys:
    """Estimates of all `areas` together (of every area, if none is given). Any first axis is of replicates.

    A round of surveys is complete when every area has a new estimate. It counts the latest of each, is dated by the
    mean of their years, and takes their errors as independent. An area that was never surveyed counts as empty.
    """
    years, members, starts = _rounds(tuple(surveys.year.tolist()), tuple(surveys.area.tolist()), areas)
    estimate, cv = surveys.estimate[..., members], surveys.cv[..., members]
    if len(starts) < len(members):
        variance = np.add.reduceat((cv * estimate) ** 2, starts, axis=-1)
        estimate, cv = np.add.reduceat(estimate, starts, axis=-1), np.maximum.reduceat(cv, starts, axis=-1)
        np.divide(np.sqrt(variance), estimate, out=cv, where=estimate > 0)
    return Surveys(years, estimate, cv)


def left_out(surveys: Surveys, areas: tuple[str, ...]) -> np.ndarray:
    """The places of the entries that `pooled` does not use."""
    used = _rounds(tuple(surveys.year.tolist()), tuple(surveys.area.tolist()), areas).members
    return np.setdiff1d(np.arange(len(surveys)), used)


def surveys_of(history: History) -> Surveys:
    """The estimates of the whole of what a rule is to take as its stock."""
    return pooled(history.surveys, history.areas)


@lru_cache(maxsize=8)
def _within(labels: bytes, kind: np.dtype, areas: tuple[str, ...]) -> np.ndarray:
    names, places = np.unique(np.frombuffer(labels, kind), return_inverse=True)
    return np.array([set(parts_of(name)) <= set(areas) for name in names])[places]


def catches_of(history: History) -> Catches:
    """Its catches, in every year from the first on record to the last before the decision."""
    catches = history.catches
    if not len(catches):
        return catches
    number, first = catches.number, catches.year[0]
    if history.areas and len(catches.area):
        number = number * _within(catches.area.tobytes(), catches.area.dtype, history.areas)
    return Catches(np.arange(first, history.year), np.bincount(catches.year - first, number, history.year - first))
