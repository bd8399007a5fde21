"""A small stock with a given life history, on the age-structured model or on the individual-based one."""

from typing import NamedTuple

import numpy as np

from awmp.core.errors import InputError
from awmp.core.random import Process, uniforms
from awmp.population.ages.life import Life
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel, expected_counts
from awmp.population.individual.productivity import at_age, highest_msyr

MSYL = 0.6  # of the 1+ population, as in Annex F's other trials


def whole_whales(expected: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Round `expected`[…] at random for each replicate, keeping each cell's mean and, if it is whole, the total."""
    edges = np.append(0, expected.cumsum().round(9)) + uniforms(rows, Process.SELECTION, [0])[:, 0]
    return np.diff(np.floor(edges)).reshape(len(rows), *expected.shape)


class Stock(NamedTuple):
    """It starts as `population_size` whole whales, with the ages and sexes of an unhunted stock."""

    biology: Biology
    variation: Variation | None  # of Adjunct 1's model; None for the individual-based one
    most_births: float | None = None

    def changed(self, **values: object) -> "Stock":
        return self._replace(biology=self.biology.model_copy(update=values))

    def biologies(self, count: int) -> tuple[Structure, Biologies]:
        biology, each = self.biology, np.ones((count, 1))
        structure = Structure(
            plus_group=max(len(biology.survival) - 1, len(biology.maturity), 3),
            recruitment_age=1,
            density_dependence="mature",
            msyr_of="1+",
            msyl_of="1+",
            female_share=0.5,
            most_births=self.most_births,
            allee_size=biology.allee_size,
        )
        by_age = (
            at_age(row, biology)[: structure.plus_group + 1] for row in (biology.survival, biology.maturity, (0,))
        )
        life = Life(*(each[..., None] * row for row in by_age))
        found = Biologies.of(
            structure, {"msyr": biology.msyr * each, "msyl": MSYL * each, "start_depletion": each}, life
        )
        if np.isnan(found.solved.resilience).any():
            raise InputError(f"no A and z give this life history an MSYR of {biology.msyr}; choose a lower one")
        return structure, found

    def by_ages(self, rows: np.ndarray, years: int) -> AgeModel:
        assert self.variation is not None
        structure, biologies = self.biologies(len(rows))
        pristine = np.full((len(rows), 1), self.biology.pristine)
        model = AgeModel(structure, biologies, pristine, rows, range(years), variation=self.variation)
        expected = np.tile(0.5 * self.biology.population_size * biologies.first_numbers[0], (2, 1))
        for ages in (slice(1), slice(1, None)):
            model.numbers[0, 0, :, ages] = np.moveaxis(whole_whales(expected[:, ages], rows), 0, -1)
        return model

    def by_individuals(self, rows: np.ndarray, years: int) -> IndividualModel:
        counts = whole_whales(self.biology.depletion * expected_counts(self.biology), rows)
        return IndividualModel.create(self.biology, rows, range(years), counts)

    def births(self, depletion: float) -> float:
        """Calves a year for each mature female by eq. 2, with no cap and no depensation."""
        solved = self.biologies(1)[1].solved
        return (solved.birth_rate * (1 + solved.resilience * (1 - depletion**solved.compensation))).item()

    def knife_edged(self) -> "Stock":
        """With all females maturing at the median age, so that Binomial* never meets a fraction of a whale."""
        return self.changed(maturity=tuple(float(share >= 0.5) for share in self.biology.maturity))

    def as_individuals(self) -> "Stock | None":
        """Females may calve yearly if nothing less reaches the MSYR. None if even that does not."""
        for interval in (self.biology.calving_interval, 1):
            stock = self.changed(calving_interval=interval)._replace(variation=None)
            if stock.biology.msyr < highest_msyr(stock.biology):
                return stock
        return None
