"""A table of catches, with the sexes in rows or in columns."""

import math
from collections import defaultdict
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from awmp.records import cells
from awmp.records.columns import listed
from awmp.records.history import Catches, read_only
from awmp.records.rows import is_total
from awmp.records.sheets import Sheet
from awmp.records.table_options import how_to_say
from awmp.records.totals import Entry, by_year_and_area, grouped, repeat_error, without_totals, without_totals_by
from awmp.records.vocabulary import SEXES

ROUNDING = 1e-3  # the share by which a total may differ from the sum of its parts
MOST_ENTRIES = 5_000_000  # once ranges of years are spread out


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


def catches_in(sheet: Sheet) -> CatchesBySex:
    """A sheet's catches, by year and then by area."""
    first, last = cells.periods(sheet)
    sexes = cells.meanings(sheet, "sex")
    number, female, male = _whales_by_row(sheet, sexes) / _years_sharing(sheet, last - first + 1)
    areas = cells.areas(sheet)
    entries = []
    for row, area in enumerate(areas):
        for year in range(first.item(row), last.item(row) + 1):
            entries.append(Entry(row, year, area, number.item(row)))
    _check_ranges(sheet, entries, last > first)
    if "both" in sexes:
        labels = ["both" if sex == "both" else "the sexes" for sex in sexes]
        entries = without_totals_by(sheet, entries, by_year_and_area, labels, None, ROUNDING)
    entries = without_totals(sheet, entries, areas, sheet.options.repeated_catches == "add", ROUNDING)
    groups = grouped(sorted(entries, key=by_year_and_area), by_year_and_area)
    _check_repeats(sheet, [group for group in groups if len(group) > 1], sexes)
    rows = [[entry.row for entry in group] for group in groups]

    def summed(by_row: np.ndarray) -> np.ndarray:
        return read_only(np.array([math.fsum(map(by_row.item, group)) for group in rows], float))

    catches = CatchesBySex(
        year=read_only(np.array([group[0].year for group in groups], int)),
        area=read_only(np.array([group[0].area for group in groups], str)),
        female=summed(female),
        male=summed(male),
        unknown=summed(np.maximum(number - (female + male), 0.0)),
        number=summed(number),
    )
    sheet.report(_summary(catches))
    return catches


def _whales_by_row(sheet: Sheet, sexes: list[str]) -> np.ndarray:
    """The whole catch, the females and the males of each row, as [3, row]."""

    def summed(role: str) -> np.ndarray:
        return sum((cells.whales(sheet, each) for each in sheet.roles_like(role)), np.zeros(len(sheet)))

    if not sheet.roles_like("catch"):
        unadded = [sheet.header[place] for place, texts in sheet.ignored().items() if any(map(str.isdigit, texts))]
        if unadded:
            sheet.warn(f"the catch is the sum of the sexes, without {listed(unadded)}")
        female, male, unknown = map(summed, SEXES)
        return np.array([female + male + unknown, female, male])
    number = summed("catch")
    if "sex" not in sheet.roles:
        return np.array([number, *_sexes_within(sheet, number)])
    sheet.ignore(*_roles_by_sex(sheet))
    sex = np.array(sexes, str)
    return np.array([number, np.where(sex == "female", number, 0.0), np.where(sex == "male", number, 0.0)])


def _roles_by_sex(sheet: Sheet) -> list[str]:
    return [role for sex in SEXES for role in sheet.roles_like(sex)]


def _sexes_within(sheet: Sheet, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The females and males among each row's `number`, from columns in which a blank is none of known sex."""

    def summed(sex: str) -> np.ndarray:
        roles = sheet.roles_like(sex)
        used = list(filter(is_total, roles))[:1] or roles
        sheet.ignore(*set(roles) - set(used))
        columns = [np.where(cells.blank(sheet, role), 0.0, cells.numbers(sheet, role)) for role in used]
        return sum(columns, np.zeros(len(sheet)))

    female, male, unknown = map(summed, SEXES)
    sound = (female >= 0) & (male >= 0) & (female + male <= number * (1 + ROUNDING))
    are_shares = (female + male <= 1 + ROUNDING).all() and (female % 1).any() and not (number % 1).any()
    if sound.all() and not are_shares:
        if (female + male + unknown > number * (1 + ROUNDING)).any():
            sheet.warn("the columns by sex add up to more than the catch, which may lack the whales of unknown sex")
        return female, male
    names = listed(map(sheet.name_of, _roles_by_sex(sheet)))
    line = sheet.line(int(sound.argmin()))
    sheet.warn(
        f"the sexes were taken as unknown, since {names} are not numbers of whales within the catch (line {line})"
    )
    sheet.ignore(*_roles_by_sex(sheet))
    return np.zeros(len(sheet)), np.zeros(len(sheet))


def _years_sharing(sheet: Sheet, lengths: np.ndarray) -> np.ndarray | int:
    """The number of years among which each row's catch is shared. For a range, the user must say."""
    if (lengths == 1).all():
        return 1
    role = sheet.ways_to("year")[0]
    if sheet.options.year_ranges == "refuse":
        option = how_to_say("year_ranges", "total")
        remedy = f"say whether a range's catch is the total or the yearly mean, with {option} or mean"
        if role == "year" and lengths.max() == 2:
            remedy += f". If these are seasons, give {how_to_say('column', sheet.name_of('year'), 'season')}"
        cells.require(sheet, role, lengths == 1, remedy)
    cells.require(sheet, role, lengths.cumsum() <= MOST_ENTRIES, f"the ranges pass {MOST_ENTRIES:,} years: check them")
    if sheet.options.year_ranges == "mean":
        sheet.conversions.append("a range's catch as that of each year")
        return 1
    sheet.conversions.append("a range's catch as a total, spread evenly")
    return lengths


def _check_ranges(sheet: Sheet, entries: list[Entry], is_range: np.ndarray) -> None:
    """Refuse a range of years whose catch is the total of the single years that it covers."""
    ranges = grouped((entry for entry in entries if is_range[entry.row]), attrgetter("row"))
    if not ranges:
        return
    in_single_years: dict[tuple[int, str], float] = defaultdict(float)
    for entry in entries:
        if not is_range[entry.row]:
            in_single_years[by_year_and_area(entry)] += entry.number
    for years in ranges:
        covered = math.fsum(in_single_years[by_year_and_area(entry)] for entry in years)
        if covered and math.isclose(covered, years[0].number * len(years), rel_tol=ROUNDING):
            remedy = "this total of other rows would be counted twice: remove it"
            raise sheet.error(years[0].row, sheet.ways_to("year")[0], remedy)


def _check_repeats(sheet: Sheet, groups: list[list[Entry]], sexes: list[str]) -> None:
    """Refuse two catches of one year, area and sex, unless the user has said to add them."""
    for group in groups:
        for first, *repeats in grouped(group, lambda entry: sexes[entry.row]):
            if repeats and sheet.options.repeated_catches == "refuse":
                remedy = f"If they are of different hunts, add them with {how_to_say('repeated_catches', 'add')}"
                raise repeat_error(sheet, first, repeats[0], f"a catch of that year, area and sex too. {remedy}")
            if repeats:
                sheet.conversions.append("the sum of rows of one year and area")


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
