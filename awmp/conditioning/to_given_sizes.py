"""Conditioning to given sizes (Annex F, section Di): the K of each stock from which the cells arrive at them."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
import scipy
from pydantic import Field, model_validator

from awmp.conditioning.area_catches import AreaCatches, areas_named
from awmp.conditioning.part import Fit, OtherParts, Section
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.parts import is_built_in
from awmp.core.workers import Task
from awmp.population.ages.fixed_life import AgesInCells, FixedLife, fixed_biologies, unexploited
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.model import SNAPSHOT
from awmp.population.ages.structure import Structure
from awmp.records.geography import Geography
from awmp.records.history import Surveys, parts_of
from awmp.records.tables import read_record
from awmp.records.truth import ONE_PLUS

TOLERANCE = 1e-3  # of a cell's abundance, relative


class ToGivenSizes(AreaCatches):
    """Stocks that start from K, lose their past catches, and arrive at a given abundance in each cell."""

    suits = AgesInCells

    cell_catches: tuple[str, ...] = Field(description='For each cell, the areas of the catch record in it, as "A+B"')
    cell_abundance: tuple[Annotated[float, Field(ge=1, le=1e7)], ...] = Field(
        description="1+ whales in each cell in first_year, before survey_bias is divided out"
    )

    @property
    def areas_by_cell(self) -> list[list[str]]:
        """The areas of the catch record that are in each cell."""
        return [parts_of(cell) if cell else [] for cell in self.cell_catches]

    @model_validator(mode="after")
    def _no_area_twice(self) -> Self:
        areas = [area for cell in self.areas_by_cell for area in cell]
        if len(set(areas)) < len(areas):
            raise ValueError("an area may be in only one of cell_catches")
        return self

    def prepare(self, parts: OtherParts) -> "GivenSizesMethod":
        population = parts.population
        assert isinstance(population, AgesInCells)
        if {len(self.cell_catches), len(self.cell_abundance)} != {len(population.cells)}:
            raise InputError("cell_catches and cell_abundance need one item for each cell")
        stocks = population.stock_names
        population.check(stocks, self.first_year, self.start_year)
        population.refuse_priors(stocks)
        return GivenSizesMethod(
            keys=self,
            population=population,
            geography=Geography(stocks=stocks, areas=population.cells, presence=population.shares),
            catch=self._catches_by_cell(),
            targets=np.array(self.cell_abundance) / parts.observation.bias_in(population.cells),  # Table 2, note 2
        )

    def _catches_by_cell(self) -> np.ndarray:
        """Past catches [year, cell, sex]."""
        path = self.path("catches")
        record = read_record(self, path, None, report_gaps=False).catches
        areas = [area for cell in self.areas_by_cell for area in cell]
        named = areas_named(record.area)
        absent = [area for area in areas if area not in named]
        if named and absent:
            raise InputError(f"{path}: no row has the area {absent[0]}; add one, with a catch of 0 if none was taken")
        unused = sorted(named - set(areas))
        if unused and not is_built_in(path):
            warn_about(path, f"the catches in {', '.join(unused)} are in none of cell_catches, and were left out")
        catch = self.by_area_and_sex(record, self.read_sex_ratios(), areas)
        return np.stack([catch[:, np.isin(areas, cell)].sum(axis=1) for cell in self.areas_by_cell], axis=1)


@dataclass(frozen=True, kw_only=True)
class GivenSizesMethod:
    keys: ToGivenSizes
    population: AgesInCells
    geography: Geography
    catch: np.ndarray  # [year, cell, sex]
    targets: np.ndarray  # true 1+ whales in first_year [cell]

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        biology = self.population.only(Structure), self.population.only(FixedLife)
        forcing = self.population.only(Forcing).in_the_past(self.keys.first_year)
        places = self.geography.stocks, self.geography.presence
        return [Task(shared_past, (*biology, forcing, *places, self.keys.start_year, self.catch, self.targets))]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> "GivenSizesFit":
        keys, geography = self.keys, self.geography
        reached = found["cell_sizes"][0, -1] / self.targets
        if found["shortfall"].max() > 1e-6 or (abs(reached - 1) > TOLERANCE).any():
            raise InputError(
                "no pristine sizes both supply the past catches and give cell_abundance; the nearest give "
                f"{(reached * keys.cell_abundance).round().tolist()}. Make cell_abundance agree with cell_shares, or "
                "lower the past catches"
            )
        pristine = found["pristine"][0]
        stocks = pd.DataFrame(
            {
                "stock": geography.stocks,
                "K": pristine,
                "depletion": found["stock_sizes"][0, -1] / pristine,
                "msy": self.population.msyr * found["msyl"][0],
            }
        )
        each = {name: array.repeat(replicates, axis=0) for name, array in found.items()}
        start = Start(
            first_year=keys.first_year,
            environment_from=keys.first_year,
            geography=geography,
            past_catch=self.catch.sum(axis=2),
            past_catch_by_sex=self.catch,
            past_population=each["cell_sizes"],
            state={name: each[name] for name in ("pristine", *SNAPSHOT) if name in each},
        )
        cells = np.array(geography.areas)
        return GivenSizesFit(
            start=start,
            parameters=pd.DataFrame(each["pristine"], columns=[f"K of {stock}" for stock in geography.stocks]),
            past_sizes=dict(zip(geography.areas, np.moveaxis(each["cell_sizes"], -1, 0), strict=True)),
            observed=Surveys(np.full(len(cells), keys.first_year), self.targets, np.zeros(len(cells)), cells),
            observed_are="Dots are the sizes that the trial sets, with any bias taken out",
            stocks=stocks,
            miss=float(abs(reached - 1).max()),
        )


@dataclass(frozen=True, kw_only=True)
class GivenSizesFit(Fit):
    stocks: pd.DataFrame  # each one's K, its depletion when management starts, and its MSY in whales a year
    miss: float  # the greatest relative miss of a cell's abundance

    def sections(self) -> dict[str, Section]:
        return {"The cells' first abundances": {"greatest relative miss": self.miss}, "Stocks": self.stocks}


def shared_past(
    structure: Structure,
    life: FixedLife,
    forcing: Forcing,
    stock_names: tuple[str, ...],
    shares: np.ndarray,
    start_year: int,
    catch: np.ndarray,
    targets: np.ndarray,
) -> Arrays:
    """The one past that all replicates share, for stocks that feed in cells in these `shares`[stock, cell]."""
    biology = fixed_biologies(structure, life, len(shares))

    years = range(start_year, start_year + len(catch))
    mixing = shares[None, ..., None]

    def project(log_pristine: np.ndarray) -> Arrays:
        pristine = np.exp(log_pristine)[None]
        model = unexploited(
            structure, biology, pristine, years, forcing=forcing, stock_names=stock_names, mixing=mixing
        )
        first = model.truth()
        past = model.take(start_year, catch[None])
        stock_sizes = np.concatenate([first.population[:, None], past.population], axis=1)[..., ONE_PLUS]
        return {
            "pristine": pristine,
            "msyl": first.msyl[..., ONE_PLUS],
            **model.snapshot(),
            "stock_sizes": stock_sizes,
            "cell_sizes": stock_sizes @ shares,
            "shortfall": (catch.sum(axis=2) - past.catch).sum(axis=1),
        }

    def misses(log_pristine: np.ndarray) -> np.ndarray:
        """A catch that a cell cannot supply counts against its abundance."""
        past = project(log_pristine)
        return (past["cell_sizes"][0, -1] - past["shortfall"][0]) / targets - 1

    ample = np.log((shares > 0) @ (targets + catch.sum(axis=(0, 2))))
    return project(scipy.optimize.least_squares(misses, ample, xtol=1e-14, ftol=1e-14, gtol=1e-14).x)
