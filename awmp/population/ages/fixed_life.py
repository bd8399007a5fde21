"""Age-structured populations of several stocks and areas, with one life history for all stocks and replicates."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.parts import DataFile, Name, Share
from awmp.core.random import Process, normals, uniforms
from awmp.core.values import Values
from awmp.population.ages.life import Life
from awmp.population.ages.mixing import mixing_groups
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.part import Ages
from awmp.population.ages.structure import Structure
from awmp.population.ogives import ogive
from awmp.records.geography import WHOLE
from awmp.records.truth import ONE_PLUS

AgeAndMortality = tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0.001, le=1)]]


class FixedLife(Values):
    """A life history that all stocks and replicates share."""

    mortality: tuple[AgeAndMortality, ...] = Field(
        min_length=1, description="Pairs of an age and its natural mortality, a year; straight lines join them"
    )
    maturity_age: float = Field(ge=1, le=150, description="Age at which half of females have calved")
    msyr: float = Field(ge=0.001, le=0.15, description="MSY rate, a year: 0.04 for 4%")
    msyl: float = Field(ge=0.2, le=0.95, description="MSY level, as a share of K")

    @model_validator(mode="after")
    def _ages_rise(self) -> Self:
        ages = [age for age, _ in self.mortality]
        if ages != sorted(set(ages)):
            raise ValueError("the ages in mortality must rise")
        return self


def fixed_biologies(structure: Structure, life: FixedLife, stocks: int) -> Biologies:
    """The biology of one replicate of so many unexploited `stocks` (the minke draft, Table 4)."""
    if life.maturity_age >= structure.plus_group:
        raise InputError("plus_group must be above maturity_age")
    ages = np.arange(structure.plus_group + 1)
    survival = np.exp(-np.interp(ages, *np.transpose(life.mortality)))
    maturity = ogive(life.maturity_age, structure.maturity_spread, structure.earliest_maturity, structure.plus_group)
    relief = (1 - maturity) * structure.juvenile_response
    by_age = Life(*(np.tile(values, (1, stocks, 1)) for values in (survival, maturity, relief)))
    ones = np.ones((1, stocks))
    found = Biologies.of(
        structure, {"msyr": life.msyr * ones, "msyl": life.msyl * ones, "start_depletion": ones}, by_age
    )
    if np.isnan(found.solved.resilience).any():
        raise InputError("no A and z give this msyr at this msyl; lower msyr, or bring msyl nearer to 0.6")
    return found


def unexploited(
    structure: Structure, biology: Biologies, pristine: np.ndarray, years: range, **options: Any
) -> AgeModel:
    """Deterministic replicates of one `biology`, at the 1+ sizes `pristine`[replicate, stock], for a past.

    Management follows the last of `years`. The `options` are those of AgeModel.
    """
    no_addresses = np.zeros((len(pristine), 3), np.int64)
    return AgeModel(
        structure, biology.repeated(len(pristine)), pristine, no_addresses, years, managed_from=years.stop, **options
    )


def _check_names(key: str, names: tuple[str, ...]) -> None:
    if len(set(names)) < len(names) or any("+" in name for name in names):
        raise ValueError(f"{key} must have different names, with no + in them")


class AgesInCells(Ages, FixedLife):
    """Stocks that feed in a row of cells, in given shares (Annex F, Appendix 3, section Di)."""

    cells: tuple[Name, ...] = Field(
        min_length=1, max_length=50, description="Names; the aboriginal hunt is in the last"
    )
    cell_shares: tuple[tuple[Share, ...], ...] = Field(
        min_length=1, max_length=20, description="For each stock, the share of it that feeds in each cell"
    )
    mixing_response: float = Field(
        default=0, ge=0, le=5, description="A stock's use of a shared cell follows its size to this power"
    )

    @model_validator(mode="after")
    def _cells_agree(self) -> Self:
        _check_names("cells", self.cells)
        if any(len(row) != len(self.cells) for row in self.cell_shares):
            raise ValueError("each row of cell_shares needs one item for each cell")
        if any(abs(sum(row) - 1) > 1e-3 for row in self.cell_shares) or not self.cell_shares[-1][-1]:
            raise ValueError("each row of cell_shares must add up to 1, and the last stock must use the last cell")
        if self.mixing_response and not self.is_shared.any():
            raise ValueError("mixing_response needs a cell that two stocks share; start from a trial such as MM7")
        return self

    @property
    def area_names(self) -> tuple[str, ...]:
        return self.cells

    @property
    def stock_names(self) -> tuple[str, ...]:
        count = len(self.cell_shares)
        return tuple(str(number + 1) for number in range(count)) if count > 1 else (WHOLE,)

    @property
    def shares(self) -> np.ndarray:
        """`cell_shares` [stock, cell], scaled so that each stock's add up to exactly 1."""
        return np.array(self.cell_shares) / np.sum(self.cell_shares, axis=1, keepdims=True)

    @property
    def is_shared(self) -> np.ndarray:
        """Whether more than one stock feeds in each cell."""
        return (self.shares > 0).sum(axis=0) > 1

    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> AgeModel:
        """Our form of density-dependent mixing multiplies a stock's share in each shared cell by (P / P_0) to the
        power `mixing_response`, and scales its shares to add up to 1 again.
        """
        shares = self.shares
        biologies = fixed_biologies(self, self, len(shares)).repeated(len(addresses))
        mixing = np.tile(shares[..., None], (len(addresses), 1, 1, 1))
        model = self.resumed(biologies, state, addresses, years, first_year, self.stock_names, mixing=mixing)
        first_sizes = model.truth().population[..., ONE_PLUS]
        power = self.mixing_response * self.is_shared

        def mixing_by_size(year: int, sizes: np.ndarray) -> np.ndarray:
            growth = np.maximum(sizes / first_sizes, 1e-9)
            weights = np.ascontiguousarray(shares * growth[..., None] ** power)
            return (weights / weights.sum(axis=2, keepdims=True))[..., None]

        if self.mixing_response:
            model.mix_by(mixing_by_size)
        return model


class AgesInSubareas(Ages, FixedLife):
    """Stocks whose sexes and ages mix differently, and differently each year (the minke draft, section E).

    Its state holds `mixing` [replicate, matrix, stock, area, group], the catch's `female_share` [replicate, area], and
    the `stock_names` [replicate, stock] that the table of mixing gave.
    """

    informs_h = False

    subareas: tuple[Name, ...] = Field(min_length=2, max_length=50, description="Names of the sub-areas")
    mixing: Annotated[str, DataFile("mixing")] = Field(description="A built-in table of mixing matrices, or a file")
    adult_age: int = Field(ge=1, le=150, description="Age from which females follow the rows of adult females")
    mixing_cv: float = Field(default=0, ge=0, le=2, description="CV of yearly log-normal noise in each entry")

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        _check_names("subareas", self.subareas)
        return self

    @property
    def area_names(self) -> tuple[str, ...]:
        return self.subareas

    def model(self, state: Arrays, addresses: np.ndarray, years: range, first_year: int) -> AgeModel:
        """Each year one of the matrices is drawn. Any noise in its entries leaves each row's sum as it was."""
        matrices = state["mixing"]
        replicates, matrix_count, stocks = matrices.shape[:3]
        model = self.resumed(
            fixed_biologies(self, self, stocks).repeated(replicates),
            state,
            addresses,
            years,
            first_year,
            stock_names=state["stock_names"][0].tolist(),
            mixing=sum(matrices.swapaxes(0, 1)) / matrix_count,
            group=mixing_groups(self.plus_group, self.adult_age),
            female_share=state["female_share"][0],
        )

        def mixing_by_chance(year: int, sizes: np.ndarray) -> np.ndarray:
            drawn = (uniforms(addresses, Process.MIXING, [year]).ravel() * matrix_count).astype(int)
            shares = matrices[np.arange(replicates), drawn]
            if not self.mixing_cv:
                return shares
            noise = normals(addresses, Process.MIXING_NOISE, [year], shares[0].size).reshape(shares.shape)
            noisy = shares * np.exp(np.sqrt(np.log1p(self.mixing_cv**2)) * noise)
            return noisy * _row_sums(shares) / _row_sums(noisy)

        model.mix_by(mixing_by_chance)
        return model


def _row_sums(shares: np.ndarray) -> np.ndarray:
    """Sums over areas. `cumsum` adds in one order whatever the number of replicates, as `sum` does not."""
    return shares.cumsum(axis=2)[:, :, -1:]
