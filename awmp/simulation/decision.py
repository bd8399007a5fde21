"""One decision outside the closed loop: on a real stock's record, or on the saved History of a call that failed."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pydantic import Field

from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.values import Seed, Values
from awmp.records.cells import MOST_YEARS, ONE_AREA
from awmp.records.history import Catches, History, Surveys, parts_of, read_only
from awmp.records.tables import read_catches, read_surveys, spans
from awmp.sla.calls import RuleCaller
from awmp.sla.failures import read_failure, rule_of
from awmp.sla.pooling import left_out
from awmp.sla.spec import SLA, parse_sla


class Decision(Values):
    year: int = Field(ge=-9999, le=9999)
    need: float | None = Field(default=None, ge=0)  # whales a year; None for no bound
    previous_limit: float | None = Field(default=None, ge=0)
    seed: Seed = 1


def _usable(path: Path, record: Catches | Surveys, year: int, areas: Sequence[str]) -> np.ndarray:
    """Which entries are from before `year`, and of any `areas` given. A file that names no area is of them all."""
    wanted, chosen = {ONE_AREA, *(part for area in areas for part in parts_of(area))}, np.ones(len(record), bool)
    for name in sorted(set(record.area.tolist())) if areas else ():
        if not wanted.issuperset(parts_of(name)):
            chosen &= record.area != name
            if wanted.intersection(parts_of(name)):
                warn_about(path, f"the rows of {name} were left out, since only a part of it was chosen")
    if len(later := np.unique(record.year[chosen & (record.year >= year)])):
        warn_about(path, f"the rows for {spans(later)} were left out: a limit for {year} rests on earlier years")
    if len(record) and year - record.year[0] > MOST_YEARS:
        raise InputError(
            f"{path}: it starts in {record.year[0]}, over {MOST_YEARS} years before {year}; check the years"
        )
    return chosen & (record.year < year)


def _cut(surveys: Surveys, kept: np.ndarray) -> Surveys:
    return Surveys(*(read_only(array[kept]) for array in (surveys.year, surveys.estimate, surveys.cv, surveys.area)))


def history_of(
    decision: Decision,
    catch_file: Path,
    survey_file: Path,
    index_file: Path | None,
    repeated: str,
    areas: Sequence[str],
) -> History:
    """The History that the closed loop would have given: every year of the record has a catch in every area."""
    year, catches, surveys = decision.year, read_catches(catch_file), read_surveys(survey_file, repeated)
    labels = {*catches.area.tolist(), *surveys.area.tolist()}
    for area in areas:
        if area not in (named := sorted(labels.union(*map(parts_of, labels)))):
            raise InputError(f"--area: {unknown('area', area, named)}")
    taken, surveys = (
        _usable(catch_file, catches, year, areas),
        _cut(surveys, _usable(survey_file, surveys, year, areas)),
    )
    hunted, surveyed = sorted(set(catches.area[taken].tolist())), sorted(set(surveys.area.tolist())) or [ONE_AREA]
    if not areas and len(surveyed) > 1:
        raise InputError(
            f"{survey_file}: the surveys are of several areas ({', '.join(surveyed)}); "
            "give --area for each area whose rows count"
        )
    if not areas and surveyed != [ONE_AREA] and set(hunted) - {ONE_AREA, *surveyed, *parts_of(surveyed[0])}:
        raise InputError(
            f"{catch_file}: the catches are of {', '.join(hunted)} but the surveys are of {surveyed[0]}; "
            "give --area for each area whose rows count"
        )
    if len(surveyed) > 1 and ONE_AREA in surveyed:
        raise InputError(
            f"{survey_file}: it has surveys of the whole and of parts; name the whole by its parts, as A+B"
        )
    if len(hunted) > 1 == len(surveyed):
        warn_about(catch_file, f"the catches of {', '.join(hunted)} were added together")
    if unused := [f"{surveys.area[entry]} {surveys.year[entry]}" for entry in left_out(surveys, ())]:
        warn_about(
            survey_file,
            f"built-in rules use only rounds of surveys that cover every area, and leave out {', '.join(unused)}",
        )
    if not len(surveys):
        warn_about(survey_file, f"no survey is left from before {year}, so the rule was given none")
    if len(catches) and not taken.any():
        warn_about(catch_file, f"no catch is left from before {year}, so none was assumed")
    elif len(catches) and len(absent := np.arange(catches.year.max() + 1, year)):
        warn_about(catch_file, f"no catch is listed for {spans(absent)}, so none was assumed")
    names = np.array(hunted if hunted and len(surveyed) > 1 else surveyed)
    years = np.arange(np.append(catches.year[taken], surveys.year).min(initial=year), year)
    number = np.zeros((len(years), len(names)))
    places = names.searchsorted(catches.area[taken]) if len(surveyed) > 1 else 0
    np.add.at(number, (catches.year[taken] - year + len(years), places), catches.number[taken])
    index = read_surveys(index_file, repeated) if index_file else Surveys()
    return History(
        year=year,
        need=math.inf if decision.need is None else decision.need,
        previous_limit=decision.previous_limit,
        catches=Catches(*map(read_only, (years.repeat(len(names)), number.ravel(), np.tile(names, len(years))))),
        surveys=surveys,
        index=_cut(index, _usable(index_file, index, year, areas)) if index_file else index,
    )


def answer_to(history: History, sla: SLA, seed: int) -> float:
    """What the rule returns, before the cap at need."""
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which real data lack; choose another")
    [answer] = RuleCaller(sla, "", seed, range(1), saves=False).ask(history.year, [(history,)]).tolist()
    if math.isinf(min(answer, history.need)):
        raise InputError(f"the rule {sla.label} allows all of need, which has no bound; give --need")
    return answer


def replayed(path: Path, spec: str | None) -> float:
    """The answer to the last call of a saved failure. The earlier calls come first, for the sake of any state."""
    saved, histories = read_failure(path)
    sla, replicate = parse_sla(spec) if spec else rule_of(saved, path), saved["replicate"]
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which was not saved; choose another")
    caller = RuleCaller(sla, saved["trial"], saved["seed"], range(replicate, replicate + 1), saves=False)
    answers = [caller.ask(history.year, [(history,)]).item() for history in histories]
    if not answers:
        raise InputError(f"{path}: the rule now starts, but it failed before it had a History; repeat the run")
    return answers[-1]
