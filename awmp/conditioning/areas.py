"""What trials with several areas have in common: a fixed life history, and past catches by area and sex."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.paths import bundled
from awmp.population.ages.life import Life
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure
from awmp.population.ogives import ogive
from awmp.records.history import parts_of
from awmp.records.tables import read_catches_by_sex, read_table
from awmp.sla.spec import parse_sla
from awmp.trials.areas import FixedLife, Whaling
from awmp.trials.data import data_path


class SexRatio(NamedTuple):
    females: float  # a share
    sample: float  # whales


def sex_ratios(whaling: Whaling) -> dict[str, SexRatio]:
    """Each area's share of females in the catch. Several samples of one area are pooled."""
    path = data_path("sex_ratios", whaling.sex_ratios)
    table, ratios = read_table(path, ("area",), ("female_share", "sample_size")), {}
    for line, share, size in zip(table["line"], table["female_share"], table["sample_size"], strict=True):
        if not (0 <= share <= 1 and size >= 1):
            raise InputError(f"{path}, line {line}: female_share must be from 0 to 1, and sample_size 1 or more")
    for area in dict.fromkeys(table["area"].tolist()):
        shares, sizes = (table[name][table["area"] == area] for name in ("female_share", "sample_size"))
        ratios[area] = SexRatio(float(np.average(shares, weights=sizes)), float(sizes.sum()))
    return ratios


def past_catches(whaling: Whaling, areas: Sequence[str], *, only: bool) -> np.ndarray:
    """Catches [year, area, sex] from start_year. The record may name other areas unless these are the `only` ones.

    Whales of unknown sex are split by their area's ratio, or else evenly. So is a catch of "A+B" between A and B.
    """
    path, ratios = data_path("catches", whaling.catches), sex_ratios(whaling)
    record = read_catches_by_sex(path, report_gaps=False)
    named = {part for _, label in record for part in parts_of(label)}
    if only and (strays := sorted(named - set(areas))):
        raise InputError(f"{path}: in the column area, {unknown('area', strays[0], areas)}")
    if not only and record and (absent := [area for area in areas if area not in named]):
        raise InputError(f"{path}: no row has the area {absent[0]}; add one, with a catch of 0 if none was taken")
    if not only and not path.is_relative_to(bundled("data")) and (unused := sorted(named - set(areas))):
        warn_about(path, f"the catches in {', '.join(unused)} are in none of cell_catches, and were left out")
    if (strays := sorted(set(ratios) - named - set(areas))) and Path(whaling.sex_ratios).suffix:
        raise InputError(f"{whaling.sex_ratios}: in the column area, {unknown('area', strays[0], areas)}")
    catch = np.zeros((whaling.first_year - whaling.start_year, len(areas), 2))
    for (year, label), sexes in record.items():
        factor = (whaling.past_catch_factor if year < whaling.reported_from else 1) / len(parts_of(label))
        for area in set(parts_of(label)) & set(areas) if whaling.start_year <= year < whaling.first_year else ():
            share, unsexed = (
                ratios[area].females if area in ratios else 0.5,
                sexes.get("unknown", 0) + sexes.get("both", 0),
            )
            by_sex = sexes.get("female", 0) + share * unsexed, sexes.get("male", 0) + (1 - share) * unsexed
            catch[year - whaling.start_year, areas.index(area)] += factor * np.array(by_sex)
    return catch


def commercial_rule(whaling: Whaling) -> str:
    """The spec of the RMP's rule. Its limit must be nominal, since each Small Area's is phased out on its own."""
    rule = parse_sla(whaling.commercial_rule) if whaling.commercial_rule.partition(":")[0] == "cla" else None
    if rule is None or rule.parameters["phase_out"]:
        raise InputError('commercial_rule must be cla, with any parameters but phase_out, as in "cla:probability=0.41"')
    return whaling.commercial_rule


def biologies(structure: Structure, life: FixedLife, stocks: int) -> Biologies:
    """Those of one replicate, unexploited (the minke draft, Table 4)."""
    ages, shape = np.arange(structure.plus_group + 1), (1, stocks)
    if life.maturity_age >= structure.plus_group:
        raise InputError("plus_group must be above maturity_age")
    survival = np.exp(-np.interp(ages, *np.transpose(life.mortality)))
    maturity = ogive(life.maturity_age, structure.maturity_spread, structure.earliest_maturity, structure.plus_group)
    each = (
        np.tile(values, (*shape, 1)) for values in (survival, maturity, (1 - maturity) * structure.juvenile_response)
    )
    rates = {"msyr": np.full(shape, life.msyr), "msyl": np.full(shape, life.msyl), "start_depletion": np.ones(shape)}
    found = Biologies.of(structure, rates, Life(*each))
    if np.isnan(found.solved.resilience).any():
        raise InputError("no A and z give this msyr at this msyl; lower msyr, or bring msyl nearer to 0.6")
    return found


def unexploited(
    structure: Structure, biology: Biologies, pristine: np.ndarray, years: range, **options: Any
) -> AgeModel:
    """Deterministic replicates of one `biology`, at the 1+ sizes `pristine`[replicate, stock]."""
    rows = np.zeros((len(pristine), 3), np.int64)
    return AgeModel(structure, biology.take(rows[:, 0]), pristine, rows, years, **options)
