"""One decision outside the closed loop: on a real stock's record, or on the saved History of a call that failed."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pydantic import Field

from awmp.core.errors import InputError, unknown
from awmp.core.files import warn
from awmp.core.values import Seed, Values
from awmp.records.history import Catches, History, Surveys, read_only
from awmp.records.tables import MOST_YEARS, ONE_AREA, read_catches, read_surveys, spans
from awmp.simulation.asking import Asker
from awmp.simulation.failures import read_failure, rule_of
from awmp.sla.spec import SLA, parse_sla


class Decision(Values):
    year: int = Field(ge=-9999, le=9999)
    need: float | None = Field(default=None, ge=0)  # whales a year; None for no bound
    previous_limit: float | None = Field(default=None, ge=0)
    seed: Seed = 1


def _usable(path: Path, record: Catches | Surveys, year: int, areas: Sequence[str]) -> np.ndarray:
    """Which entries are from before `year`, and of any `areas` given. A file that names no area is of them all."""
    chosen = np.isin(record.area, [*areas, ONE_AREA]) if areas else np.ones(len(record), bool)
    if len(later := np.unique(record.year[chosen & (record.year >= year)])):
        warn(path, f"the rows for {spans(later)} were left out: a limit for {year} rests on earlier years")
    if len(record) and year - record.year[0] > MOST_YEARS:
        raise InputError(
            f"{path}: it starts in {record.year[0]}, over {MOST_YEARS} years before {year}; check the years"
        )
    return chosen & (record.year < year)


def history_of(decision: Decision, catch_file: Path, survey_file: Path, repeated: str, areas: Sequence[str]) -> History:
    """The History of one area, or of several that were surveyed as one. Every year of the record has a catch."""
    year, catches, surveys = decision.year, read_catches(catch_file), read_surveys(survey_file, repeated)
    for area in areas:
        if area not in (named := sorted({*catches.area.tolist(), *surveys.area.tolist()})):
            raise InputError(f"--area: {unknown('area', area, named)}")
    taken, seen = _usable(catch_file, catches, year, areas), _usable(survey_file, surveys, year, areas)
    hunted, surveyed = sorted(set(catches.area[taken].tolist())), sorted(set(surveys.area[seen].tolist()))
    if len(surveyed) > 1:
        raise InputError(
            f"{survey_file}: the surveys are of several areas ({', '.join(surveyed)}); "
            "choose one with --area, or give one total a year with its CV"
        )
    [name] = surveyed or [ONE_AREA]
    if name != ONE_AREA and not areas and set(hunted) - {name, ONE_AREA}:
        raise InputError(
            f"{catch_file}: the catches are of {', '.join(hunted)} but the surveys are of {name}; "
            "give --area for each area whose rows count"
        )
    if len(hunted) > 1:
        warn(catch_file, f"the catches of {', '.join(hunted)} were added together")
    if not seen.any():
        warn(survey_file, f"no survey is left from before {year}, so the rule was given none")
    if not taken.any():
        warn(catch_file, f"no catch is listed before {year}, so none was assumed")
    elif len(absent := np.arange(catches.year.max() + 1, year)):
        warn(catch_file, f"no catch is listed for {spans(absent)}, so none was assumed")
    first = np.append(catches.year[taken], surveys.year[seen]).min(initial=year)
    number = np.bincount(catches.year[taken] - first, catches.number[taken], year - first).astype(float)
    return History(
        year=year,
        need=math.inf if decision.need is None else decision.need,
        previous_limit=decision.previous_limit,
        catches=Catches(*map(read_only, (np.arange(first, year), number, np.full(len(number), name)))),
        surveys=Surveys(*(read_only(a[seen]) for a in (surveys.year, surveys.estimate, surveys.cv, surveys.area))),
    )


def answer_to(history: History, sla: SLA, seed: int) -> float:
    """What the rule returns, before the cap at need."""
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which real data lack; choose another")
    [answer] = Asker(sla, "", seed, range(1), saves=False).ask(history.year, [(history,)]).tolist()
    if math.isinf(min(answer, history.need)):
        raise InputError(f"the rule {sla.label} allows all of need, which has no bound; give --need")
    return answer


def replayed(path: Path, spec: str | None) -> float:
    """The answer to the last call of a saved failure. The earlier calls come first, for the sake of any state."""
    saved, histories = read_failure(path)
    sla, replicate = parse_sla(spec) if spec else rule_of(saved, path), saved["replicate"]
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which was not saved; choose another")
    asker = Asker(sla, saved["trial"], saved["seed"], range(replicate, replicate + 1), saves=False)
    answers = [asker.ask(history.year, [(history,)]).item() for history in histories]
    if not answers:
        raise InputError(f"{path}: the rule now starts, but it failed before it had a History; repeat the run")
    return answers[-1]
