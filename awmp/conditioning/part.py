"""What a conditioning method must offer. Nothing outside a method's own home asks which one a trial has.

A method has three pieces. Its `Conditioning` holds its keys. That prepares a `Method`, which has read the data and
knows the work to be done. The work ends in a `Fit`, which holds the replicates' start and the method's report.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.parts import Part
from awmp.core.workers import Task
from awmp.hunts.part import Hunts
from awmp.observation.part import Observation
from awmp.population.part import Population
from awmp.records.geography import Geography
from awmp.records.history import Surveys

Section: TypeAlias = Mapping[str, Any] | pd.DataFrame  # of a report: named facts, or a table


class Variable(NamedTuple):
    """How a results file describes a value that each replicate has."""

    units: str
    meaning: str


HISTORIES_DISCARDED = {"histories_discarded": Variable("1", "Random histories that could not be conditioned")}


@dataclass(frozen=True, kw_only=True)
class OtherParts:
    """The three parts of a trial that conditioning works on, and that the closed loop then runs."""

    population: Population
    observation: Observation
    hunts: Hunts


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A conditioned trial. A method may extend this, to keep more and to report on it."""

    trial: str = ""  # its name, which the method need not give
    start: Start
    parameters: pd.DataFrame  # a row for each replicate; the columns in `Conditioning.variables` go into results
    past_sizes: dict[str, np.ndarray]  # 1+ whales of each area, "A+B" or stock, to first_year [replicate, year]
    observed: Surveys  # the sizes that those were fitted to, by the same areas, with any bias taken out
    observed_are: str  # those sizes in words, for a figure's caption
    warnings: list[str] = field(default_factory=list)  # reasons not to trust the fit, each with its remedy
    parameter_sets: pd.DataFrame | None = None  # a table from which the key of that name gives the same replicates
    warning_in_runs: tuple[Path, str] | None = None  # a data file, and what every run must say of the fit to it

    def sections(self) -> dict[str, Section]:
        """What the method has to report, by title, besides the parameters and the fit to the observed sizes."""
        return {}


class Method(Protocol):
    """A conditioning method that has read and checked its data."""

    @property
    def geography(self) -> Geography:
        """The stocks and areas."""

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        """The long part of the work. Equal tasks are done once, so they should hold only what they depend on."""

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> Fit:
        """The conditioned replicates, from the joined results of the `tasks`."""


class Conditioning(Part):
    """The keys of a conditioning method."""

    suits: ClassVar[type[Population]]  # the populations that it can condition
    variables: ClassVar[dict[str, Variable]] = {}  # by key: the columns of `Fit.parameters` that results hold
    counts_past_deaths: ClassVar[bool] = False  # whether `other_deaths` can begin before management

    if TYPE_CHECKING:

        @property
        def first_year(self) -> int:
            """The first year of management: a key, or a constant of the method."""

    @classmethod
    def keys_from_data(cls, settings: Mapping[str, Any], where: str) -> dict[str, Any]:
        """Values, worked out from the data, for keys of any part that are missing from a trial's `settings`."""
        return {}

    @abstractmethod
    def prepare(self, parts: OtherParts) -> Method:
        """Read the data, and raise an InputError for anything that cannot be used. This must be quick."""
