"""One decision outside the closed loop: on a real stock's record, or on the saved History of a call that failed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import Field

from awmp.core.errors import InputError
from awmp.core.log import note_about, warn_about
from awmp.core.values import Seed, Values
from awmp.records.cells import MOST_YEARS, ONE_AREA
from awmp.records.history import MOST_BLOCK_YEARS, Catches, History, Surveys, parts_of, read_only
from awmp.records.rows import is_total
from awmp.records.tables import CatchesBySex, TableOptions, joined_indices, read_record, spans, surveys_where
from awmp.sla.calls import RuleCaller
from awmp.sla.failures import read_failure, rule_of
from awmp.sla.pooling import left_out
from awmp.sla.spec import SLA, parse_sla

OLD_SURVEY_YEARS = 10  # a last survey that is older draws a warning


class Decision(Values):
    """The circumstances in which a limit is set."""

    year: int = Field(ge=-9999, le=9999)
    need: float | None = Field(default=None, ge=0)  # whales a year; None for no bound
    previous_limit: float | None = Field(default=None, ge=0)
    block_years: int | None = Field(default=None, ge=1, le=MOST_BLOCK_YEARS)  # None for the rule's shortest
    seed: Seed = 1


@dataclass(frozen=True, eq=False)
class DecidedLimit:
    """A rule's decision on a real record."""

    limit: float  # whales a year, capped at need
    answer: float  # what the rule returned
    history: History  # what the rule was shown


def limit_from_files(
    sla: SLA,
    decision: Decision,
    catches: Path,
    surveys: Path,
    index: Path | None = None,
    *,
    options: TableOptions | None = None,
    areas: Sequence[str] = (),
) -> DecidedLimit:
    """The limit that `sla` sets from a stock's tables. If `areas` are given, only their rows count."""
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which real data lack; choose another")
    if decision.block_years is None:
        decision = decision.model_copy(update={"block_years": min(sla.interval(1), MOST_BLOCK_YEARS)})
    history = history_of(decision, catches, surveys, index, options or TableOptions(), areas)
    caller = RuleCaller(sla, "", decision.seed, range(1), saves=False)
    [answer] = caller.ask(history.year, [(history,)]).tolist()
    limit = min(answer, history.need)
    if math.isinf(limit):
        raise InputError(f"the rule {sla.label} allows all of need, which has no bound; give --need")
    return DecidedLimit(limit, answer, history)


def history_of(
    decision: Decision,
    catch_file: Path,
    survey_file: Path,
    index_file: Path | None,
    options: TableOptions,
    areas: Sequence[str],
) -> History:
    """The History that the closed loop would have given: every year of the record has a catch in every area."""
    year = decision.year
    record = read_record(options, catch_file, survey_file, index_file, areas)
    for_fit_alone = np.unique(record.surveys.year[record.survey_use == "fit"])
    if len(for_fit_alone):
        note_about(survey_file, f"the rows for {spans(for_fit_alone)} whose use is fit were left out")
    surveys = record.surveys_for("sla")
    surveys = surveys_where(surveys, _before(year, surveys.year, survey_file))
    taken = _before(year, record.catches.year, catch_file)
    index = joined_indices(record.indices)
    if index_file:
        index = surveys_where(index, _before(year, index.year, index_file))

    hunted = sorted(set(record.catches.area[taken].tolist()))
    surveyed = sorted(set(surveys.area.tolist())) or [ONE_AREA]
    if not areas:
        _check_one_area(hunted, surveyed, catch_file, survey_file)
    if len(hunted) > 1 and len(surveyed) == 1:
        warn_about(catch_file, f"the catches of {', '.join(hunted)} were added together")
    _warn_of_surveys(surveys, year, survey_file)
    _warn_of_last_catches(record.catches, year, catch_file)
    first_year = np.append(record.catches.year[taken], surveys.year).min(initial=year)
    catch_areas = hunted if hunted and len(surveyed) > 1 else surveyed
    return History(
        year=year,
        need=math.inf if decision.need is None else decision.need,
        previous_limit=decision.previous_limit,
        block_years=decision.block_years or 1,
        catches=_every_year(record.catches, np.arange(first_year, year), np.array(catch_areas), taken),
        surveys=surveys,
        index=index,
    )


def _before(year: int, years: np.ndarray, path: Path) -> np.ndarray:
    """Which of a table's rising `years` are before that of the decision."""
    later = np.unique(years[years >= year])
    if len(later):
        warn_about(path, f"the rows for {spans(later)} were left out: a limit for {year} rests on earlier years")
    if len(years) and year - years[0] > MOST_YEARS:
        raise InputError(f"{path}: it starts in {years[0]}, over {MOST_YEARS} years before {year}; check the years")
    return years < year


def _check_one_area(hunted: list[str], surveyed: list[str], catch_file: Path, survey_file: Path) -> None:
    """Refuse a record whose areas leave in doubt what the stock is."""
    remedy = "give --area for each area whose rows count"
    if len(surveyed) > 1:
        raise InputError(f"{survey_file}: the surveys are of several areas ({', '.join(surveyed)}); {remedy}")
    [area] = surveyed
    unsurveyed = set(hunted) - {ONE_AREA, area, *parts_of(area)}
    if unsurveyed and not is_total(area):
        raise InputError(
            f"{catch_file}: the catches are of {', '.join(hunted)} but the surveys are of {area}; {remedy}"
        )


def _warn_of_surveys(surveys: Surveys, year: int, path: Path) -> None:
    if not len(surveys):
        warn_about(path, f"no survey is left from before {year}, so the rule was given none")
        return
    unused = ", ".join(f"{surveys.area[entry]} {surveys.year[entry]}" for entry in left_out(surveys, ()))
    if unused:
        warn_about(path, f"built-in rules use only rounds of surveys that cover every area, and leave out {unused}")
    labels = sorted(set(surveys.area.tolist()))
    last_years: dict[str, int] = {}
    for label, survey_year in zip(surveys.area.tolist(), surveys.year.tolist(), strict=True):
        last_years |= dict.fromkeys(parts_of(label), survey_year)
    for area, last_year in last_years.items():
        if year - last_year > OLD_SURVEY_YEARS:
            survey = f"the last survey of {area}" if len(labels) > 1 else "the last survey"
            warn_about(path, f"{survey}, in {last_year}, is over ten years old: {year - last_year} years in {year}")


def _warn_of_last_catches(catches: CatchesBySex, year: int, path: Path) -> None:
    if not len(catches):
        return
    unlisted = np.arange(catches.year[-1] + 1, year)
    if catches.year[0] >= year:
        warn_about(path, f"no catch is left from before {year}, so none was assumed")
    elif len(unlisted):
        warn_about(path, f"no catch is listed for {spans(unlisted)}, so none was assumed")


def _every_year(catches: CatchesBySex, years: np.ndarray, areas: np.ndarray, taken: np.ndarray) -> Catches:
    """The catches that are `taken`, with an entry for each of `years` and `areas`. A lone area has them all."""
    year_places = years.searchsorted(catches.year[taken])
    area_places = areas.searchsorted(catches.area[taken]) if len(areas) > 1 else 0

    def by_entry(whales: np.ndarray) -> np.ndarray:
        table = np.zeros((len(years), len(areas)))
        np.add.at(table, (year_places, area_places), whales[taken])
        return read_only(table.ravel())

    return Catches(
        year=read_only(years.repeat(len(areas))),
        number=by_entry(catches.number),
        area=read_only(np.tile(areas, len(years))),
        female=by_entry(catches.female),
        male=by_entry(catches.male),
    )


def replayed(path: Path, spec: str | None) -> float:
    """The answer to the last call of a saved failure. The earlier calls come first, for the sake of any state."""
    saved, histories = read_failure(path)
    sla = parse_sla(spec) if spec else rule_of(saved, path)
    replicate = saved["replicate"]
    if sla.omniscient:
        raise InputError(f"the rule {sla.label} needs the stock's true state, which was not saved; choose another")
    caller = RuleCaller(sla, saved["trial"], saved["seed"], range(replicate, replicate + 1), saves=False)
    answers = [caller.ask(history.year, [(history,)]).item() for history in histories]
    if not answers:
        raise InputError(f"{path}: the rule now starts, but it failed before it had a History; repeat the run")
    return answers[-1]
