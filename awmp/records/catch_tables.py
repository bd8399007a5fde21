"""A table of catches, with the sexes in rows or in columns."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from awmp.core.errors import InputError
from awmp.records import cells
from awmp.records.columns import SEXES, listed
from awmp.records.history import Catches, read_only
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet
from awmp.records.table_options import how_to_say
from awmp.records.totals import how_rows_differ, without_totals, without_totals_in_ignored_columns

ROUNDING = 1e-3  # the share by which a total may differ from the sum of its parts
MOST_ENTRIES = 5_000_000  # once ranges of years are spread out
_SEX_WORDS = {
    **dict.fromkeys(("f", "female", "females", "♀"), "female"),
    **dict.fromkeys(("m", "male", "males", "♂"), "male"),
    **dict.fromkeys(("", "u", "unk", "unknown", "unknowns", "unsexed", "na", "?"), "unknown"),
    **dict.fromkeys(("both", "m+f", "f+m"), "both"),
}


@dataclass(frozen=True, eq=False)
class CatchesBySex:
    """Whales caught, with one entry for each year and area, in order."""

    year: np.ndarray
    area: np.ndarray
    female: np.ndarray
    male: np.ndarray
    unknown: np.ndarray
    number: np.ndarray  # of all three

    def __len__(self) -> int:
        return len(self.year)

    def without_sexes(self) -> Catches:
        return Catches(self.year, self.number, self.area)


class _Catch(NamedTuple):
    row: int
    year: int
    area: str
    sex: str  # as its row gives it
    number: float
    female: float
    male: float


def _summed(sheet: Sheet, role: str) -> np.ndarray:
    """The whales in all the columns that share a role, of which there may be none."""
    return sum((cells.whales(sheet, each) for each in sheet.roles_like(role)), np.zeros(len(sheet)))


def _sexes_within(sheet: Sheet, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The females and males among each row's `number`, from columns in which a blank is none of known sex."""
    known = {sex: np.zeros(len(sheet)) for sex in SEXES}
    used = []
    for sex in SEXES:
        roles = sheet.roles_like(sex)
        totals = [role for role in roles if is_total(role)]
        for role in totals[:1] or roles:
            known[sex] += np.where(cells.blank(sheet, role), 0.0, cells.numbers(sheet, role))
            used.append(role)
        sheet.ignore(*set(roles) - set(used))
    female, male = known["female"], known["male"]
    sound = (female >= 0) & (male >= 0) & (female + male <= number * (1 + ROUNDING))
    are_shares = (female + male <= 1 + ROUNDING).all() and (female % 1).any() and not (number % 1).any()
    if sound.all() and not are_shares:
        if (female + male + known["unknown"] > number * (1 + ROUNDING)).any():
            sheet.warn("the columns by sex add up to more than the catch, which may lack the whales of unknown sex")
        return female, male
    names = listed(map(sheet.name_of, used))
    line = sheet.line(int(sound.argmin()))
    sheet.warn(
        f"the sexes were taken as unknown, since {names} are not numbers of whales within the catch (line {line})"
    )
    sheet.ignore(*used)
    return np.zeros(len(sheet)), np.zeros(len(sheet))


def _listed_catches(sheet: Sheet, first_years: list[int]) -> list[_Catch]:
    """A catch for each row."""
    named_sex = "sex" in sheet.roles and sheet.name_of("sex").lower() == "sex"
    totals = {label.lower(): "both" for label in set(sheet.columns.get("sex", ())) if is_total(label)}
    sexes = cells.meanings(sheet, "sex", _SEX_WORDS | totals, insist=named_sex)
    if not sheet.roles_like("catch"):
        if len(sheet.roles_like("female")) > 1:
            raise InputError(f"{sheet.path}: there are several columns for each sex; add a column of the whole catch")
        female = _summed(sheet, "female")
        male = _summed(sheet, "male")
        number = female + male + _summed(sheet, "unknown")
        unadded = [sheet.header[place] for place in sheet.ignored() if any(map(str.isdigit, sheet.texts(place)))]
        if unadded:
            sheet.warn(f"the catch is the sum of the sexes, without {listed(unadded)}")
    elif "sex" in sheet.roles:
        number = _summed(sheet, "catch")
        female = np.where(np.array(sexes, str) == "female", number, 0.0)
        male = np.where(np.array(sexes, str) == "male", number, 0.0)
        sheet.ignore(*(role for sex in SEXES for role in sheet.roles_like(sex)))
    else:
        number = _summed(sheet, "catch")
        female, male = _sexes_within(sheet, number)
    columns = first_years, cells.areas(sheet), sexes, number.tolist(), female.tolist(), male.tolist()
    return list(map(_Catch, range(len(sheet)), *columns))


def _year_by_year(sheet: Sheet, catches: list[_Catch], periods: cells.Periods) -> list[_Catch]:
    """The catches with each range of years spread evenly over those years."""
    lengths = periods.last - periods.first + 1
    if (lengths == 1).all():
        return catches
    meaning = sheet.options.year_ranges
    first_range = int((lengths > 1).argmax())
    if meaning == "refuse":
        remedy = (
            f"say whether a range's catch is the total or the yearly mean, with {how_to_say('year_ranges', 'total')}"
        )
        remedy += " or mean"
        if periods.role == "year" and lengths.max() == 2:
            remedy += f". If these are seasons, give {how_to_say('column', sheet.name_of('year'), 'season')}"
        raise sheet.error(first_range, periods.role, remedy)
    if lengths.sum() > MOST_ENTRIES:
        raise sheet.error(first_range, periods.role, f"the ranges cover over {MOST_ENTRIES:,} years: check them")
    sheet.conversions.append(
        "a range's catch as a total, spread evenly" if meaning == "total" else "a range's catch as that of each year"
    )
    single_years: dict[tuple[int, str], float] = defaultdict(float)
    for catch in catches:
        if lengths[catch.row] == 1:
            single_years[catch.year, catch.area] += catch.number
    yearly = []
    for catch in catches:
        years = range(catch.year, catch.year + int(lengths[catch.row]))
        divisor = len(years) if meaning == "total" else 1
        each = catch._replace(number=catch.number / divisor, female=catch.female / divisor, male=catch.male / divisor)
        within = math.fsum(single_years.get((year, catch.area), 0.0) for year in years)
        if len(years) > 1 and within and math.isclose(within, each.number * len(years), rel_tol=ROUNDING):
            raise sheet.error(catch.row, periods.role, "this total of other rows would be counted twice: remove it")
        yearly += [each._replace(year=year) for year in years]
    return yearly


def _without_totals(sheet: Sheet, catches: list[_Catch]) -> list[_Catch]:
    if sheet.options.repeated_catches == "add":
        groups = [(catch.year, catch.area) for catch in catches]
        catches = without_totals_in_ignored_columns(sheet, catches, groups, ROUNDING)
    if any(catch.sex == "both" for catch in catches):
        groups = [(catch.year, catch.area) for catch in catches]
        sexes = ["both" if catch.sex == "both" else "the sexes" for catch in catches]
        catches = without_totals(sheet, catches, groups, sexes, None, ROUNDING)
    years = [catch.year for catch in catches]
    areas = [catch.area for catch in catches]
    return without_totals(sheet, catches, years, areas, sheet.roles.get("area"), ROUNDING)


def _check_repeats(sheet: Sheet, catches: list[_Catch], year_role: str) -> None:
    first_rows: dict[tuple[int, str, str], int] = {}
    repeats = 0
    for catch in catches:
        other = first_rows.setdefault((catch.year, catch.area, catch.sex), catch.row)
        if other == catch.row:
            continue
        repeats += 1
        if sheet.options.repeated_catches == "refuse":
            remedy = f"line {sheet.line(other)} has a catch of that year, area and sex too. If they are of different "
            remedy += f"hunts, add them with {how_to_say('repeated_catches', 'add')}"
            raise sheet.error(catch.row, year_role, remedy + how_rows_differ(sheet, catch.row, other))
    if repeats:
        sheet.conversions.append("the sum of rows of one year and area")


def catches_in(sheet: Sheet) -> CatchesBySex:
    """A sheet's catches, by year and then by area."""
    periods = cells.periods(sheet)
    catches = _listed_catches(sheet, periods.first.tolist())
    catches = _year_by_year(sheet, catches, periods)
    catches = _without_totals(sheet, catches)
    _check_repeats(sheet, catches, periods.role)

    groups: dict[tuple[int, str], list[_Catch]] = defaultdict(list)
    for catch in catches:
        groups[catch.year, catch.area].append(catch)
    keys = sorted(groups)

    def summed(part: Callable[[_Catch], float]) -> np.ndarray:
        return read_only(np.array([math.fsum(map(part, groups[key])) for key in keys], float))

    found = CatchesBySex(
        year=read_only(np.array([year for year, _ in keys], int)),
        area=read_only(np.array([area for _, area in keys], str)),
        female=summed(lambda catch: catch.female),
        male=summed(lambda catch: catch.male),
        unknown=summed(lambda catch: max(catch.number - (catch.female + catch.male), 0.0)),
        number=summed(lambda catch: catch.number),
    )
    sheet.report(_summary(found))
    return found


def _summary(catches: CatchesBySex) -> str:
    if not len(catches):
        return "no catch"
    words = f"{catches.number.sum():.10g} whales"
    if catches.female.any() or catches.male.any():
        words += f" ({catches.female.sum():.10g} female, {catches.male.sum():.10g} male)"
    words += f" in {cells.extent(catches.year)}"
    if (catches.area != cells.ONE_AREA).any():
        words += f", in {listed(catches.area.tolist(), 15)}"
    return words


def warn_of_gaps(sheet: Sheet, catches: CatchesBySex) -> None:
    """Warn of the years that are absent from within each area's series, since they are taken to have no catch."""
    if not sheet.rows_in_file:
        sheet.warn("no row follows the header, so no catch was assumed")
    years_by_area = defaultdict(list)
    for year, area in zip(catches.year.tolist(), catches.area.tolist(), strict=True):
        years_by_area[area].append(year)
    for area, years in sorted(years_by_area.items()):
        gaps = np.setdiff1d(np.arange(years[0], years[-1]), years)
        if len(gaps):
            where = f" in {area}" if len(years_by_area) > 1 else ""
            sheet.warn(f"no catch is listed for {cells.spans(gaps)}{where}, a gap in the series, so none was assumed")
