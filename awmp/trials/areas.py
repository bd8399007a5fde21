"""The keys of trials with several stocks and areas: Annex F's type 1, and the minke draft's."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from awmp.core.values import Values
from awmp.records.history import parts_of
from awmp.trials.assessed import Year

Share = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1)]


class FixedLife(Values):
    """A life history that all stocks and replicates share."""

    mortality: tuple[tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0.001, le=1)]], ...] = Field(
        min_length=1, description="Pairs of an age and its natural mortality, a year; straight lines join them"
    )
    maturity_age: float = Field(ge=1, le=150, description="Age at which half of females have calved")
    msyr: float = Field(ge=0.001, le=0.15, description="MSY rate, a year: 0.04 for 4%")
    msyl: float = Field(ge=0.2, le=0.95, description="MSY level, as a share of K")

    @model_validator(mode="after")
    def _ages_rise(self) -> Self:
        if (ages := [age for age, _ in self.mortality]) != sorted(set(ages)):
            raise ValueError("the ages in mortality must rise")
        return self


class Whaling(Values):
    """Past catches by area and sex, and the rule for commercial ones in future."""

    first_year: Year = Field(description="The first year of management")
    start_year: Year = Field(description="The year in which the stocks start from K; earlier catches are ignored")
    catches: str = Field(description="A built-in catch record, or a file with an area column")
    sex_ratios: str = Field(description="A built-in record of the share of females in each area's catch, or a file")
    past_catch_factor: float = Field(default=1, ge=0, le=10, description="Factor on catches before reported_from")
    reported_from: Year = Field(description="The first year whose catches are not a reconstruction")
    commercial_rule: str = Field(default="cla", description="The rule of the RMP, which is cla with any parameters")
    commercial_interval: int = Field(ge=1, le=100, description="The most years for which a commercial limit stands")

    @model_validator(mode="after")
    def _there_is_a_past(self) -> Self:
        if self.start_year > self.first_year - 2:
            raise ValueError("start_year must be at least two years before first_year")
        return self


class Cells(Values):
    """Annex F, section Di. The aboriginal hunt is in the last cell, and H is told of the last stock."""

    cells: tuple[Name, ...] = Field(
        min_length=1, max_length=50, description="Names; the aboriginal hunt is in the last"
    )
    cell_catches: tuple[str, ...] = Field(description='For each cell, the areas of the catch record in it, as "A+B"')
    cell_shares: tuple[tuple[Share, ...], ...] = Field(
        min_length=1, max_length=20, description="For each stock, the share of it that feeds in each cell"
    )
    cell_abundance: tuple[Annotated[float, Field(ge=1, le=1e7)], ...] = Field(
        description="1+ whales in each cell in first_year, before survey_bias is divided out"
    )
    boundary_known: bool = Field(default=True, description="Tell the SLA which cells the hunted stock uses")
    assumed_cells: tuple[Name, ...] = Field(
        min_length=1, description="The cells that built-in rules add up if not told"
    )
    commercial_hunt: bool = Field(default=False, description="Let the RMP set a catch in the first cell")
    early_survey_interval: int = Field(default=0, ge=0, le=10, description="In the first ten years; 0 if no different")
    mixing_response: float = Field(
        default=0, ge=0, le=5, description="A stock's use of a shared cell follows its size to this power"
    )

    @model_validator(mode="after")
    def _cells_agree(self) -> Self:
        if len(set(self.cells)) < len(self.cells) or any("+" in cell for cell in self.cells):
            raise ValueError("cells must have different names, with no + in them")
        if {len(row) for row in (self.cell_catches, self.cell_abundance, *self.cell_shares)} != {len(self.cells)}:
            raise ValueError("cell_catches, cell_abundance and each row of cell_shares need one item for each cell")
        if any(abs(sum(row) - 1) > 1e-3 for row in self.cell_shares) or not self.cell_shares[-1][-1]:
            raise ValueError("each row of cell_shares must add up to 1, and the last stock must use the last cell")
        areas = [area for cell in self.cell_catches if cell for area in parts_of(cell)]
        if len(set(areas)) < len(areas):
            raise ValueError("an area may be in only one of cell_catches")
        if not set(self.assumed_cells) <= set(self.cells):
            raise ValueError(f"assumed_cells must be among the cells: {', '.join(self.cells)}")
        if self.commercial_hunt and len(self.cells) == 1:
            raise ValueError("commercial_hunt needs a cell besides that of the aboriginal hunt")
        if self.mixing_response and not any(sum(map(bool, cell)) > 1 for cell in zip(*self.cell_shares, strict=True)):
            raise ValueError("mixing_response needs a cell that two stocks share; start from a trial such as MM7")
        return self


class Subareas(Values):
    """The minke draft, sections E to I."""

    subareas: tuple[Name, ...] = Field(min_length=2, max_length=50, description="Names of the sub-areas")
    mixing: str = Field(description="A built-in table of mixing matrices, or a file")
    adult_age: int = Field(ge=1, le=150, description="Age from which females follow the rows of adult females")
    mixing_cv: float = Field(default=0, ge=0, le=2, description="CV of yearly log-normal noise in each entry")
    held: tuple[tuple[Name, Annotated[float, Field(ge=0)]], ...] = Field(
        default=(), description="Pairs of a mixing parameter that is not fitted, and its value"
    )
    surveys: str = Field(description="A built-in survey record, or a file with an area column")
    sex_ratio_weight: float = Field(gt=0, le=1e6, description="Weight of the catch sex ratios in the fit, w")
    largest_sample: int = Field(ge=1, le=100_000, description="Most whales behind a bootstrapped sex ratio")
    first_gamma: float = Field(ge=0.001, le=100, description="Where the search for each γ starts, and is pulled to")
    penalty_spread: float = Field(
        ge=0.1, le=100, description="Log-scale spread of the weak pull of each parameter to where its search starts"
    )
    pool: int = Field(ge=1, le=10_000, description="Bootstrap targets; replicate i takes target i modulo this")
    first_survey_year: Year = Field(description="Of the first simulated survey of every sub-area")
    other_intervals: tuple[tuple[Name, Annotated[int, Field(ge=1)]], ...] = Field(
        default=(), description="Pairs of a sub-area and its years between surveys, if not survey_interval"
    )
    variant: str = Field(description="A built-in management variant, or a file")

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if len(set(self.subareas)) < len(self.subareas) or any("+" in name for name in self.subareas):
            raise ValueError("subareas must have different names, with no + in them")
        if not {name for name, _ in self.other_intervals} <= set(self.subareas):
            raise ValueError(f"other_intervals must name sub-areas: {', '.join(self.subareas)}")
        return self
