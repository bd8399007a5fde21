"""A small stock with a given life history, on the age-structured model or on the individual-based one."""

from dataclasses import dataclass, replace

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


def whole_whales(expected: np.ndarray, addresses: np.ndarray) -> np.ndarray:
    """Round `expected`[…] at random for each replicate, keeping each cell's mean and, if it is whole, the total."""
    running_total = np.append(0, expected.cumsum().round(9))
    offset = uniforms(addresses, Process.SELECTION, [0])[:, 0]
    counts = np.diff(np.floor(running_total + offset))
    return counts.reshape(len(addresses), *expected.shape)


@dataclass(frozen=True)
class SmallStock:
    """A stock that starts as `size` whole whales, with the ages and sexes of an unhunted one."""

    biology: Biology
    variation: Variation | None  # of Adjunct 1's model; None for the individual-based one
    size: float = 100  # 1+ whales at the start
    depletion: float = 1.0  # that size over K
    most_births: float | None = None  # calves a year for each mature female

    @property
    def pristine(self) -> float:
        """K, in 1+ whales."""
        return self.size / self.depletion

    def changed(self, **values: object) -> "SmallStock":
        """This stock with other `values` for some keys of its biology."""
        return replace(self, biology=self.biology.model_copy(update=values))

    def biologies(self, replicates: int) -> tuple[Structure, Biologies]:
        """Its life history as the age-structured model takes it, with A and z solved for its MSYR and for `MSYL`."""
        biology = self.biology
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
        ones = np.ones((replicates, 1))  # [replicate, stock]

        def by_age(values: tuple[float, ...]) -> np.ndarray:
            return ones[..., None] * at_age(values, biology)[: structure.plus_group + 1]

        life = Life(by_age(biology.survival), by_age(biology.maturity), by_age((0,)))
        parameters = {"msyr": np.full(ones.shape, biology.msyr), "msyl": MSYL * ones, "start_depletion": ones}
        biologies = Biologies.of(structure, parameters, life)
        if np.isnan(biologies.solved.resilience).any():
            raise InputError(f"no A and z give this life history an MSYR of {biology.msyr}; choose a lower one")
        return structure, biologies

    def by_ages(self, addresses: np.ndarray, years: int) -> AgeModel:
        """This stock on Adjunct 1's age-structured model, with a replicate for each of the random `addresses`."""
        assert self.variation is not None
        structure, biologies = self.biologies(len(addresses))
        pristine = np.full((len(addresses), 1), self.pristine)
        model = AgeModel(structure, biologies, pristine, addresses, range(years), variation=self.variation)
        of_each_sex = 0.5 * self.size * biologies.first_numbers[0]
        expected = np.tile(of_each_sex, (2, 1))
        for ages in (slice(1), slice(1, None)):  # calves apart from the rest, so that the 1+ total is kept
            counts = whole_whales(expected[:, ages], addresses)
            model.numbers[0, 0, :, ages] = np.moveaxis(counts, 0, -1)
        return model

    def by_individuals(self, addresses: np.ndarray, years: int) -> IndividualModel:
        """This stock on the individual-based model, with a replicate for each of the random `addresses`."""
        counts = whole_whales(self.depletion * expected_counts(self.biology, self.pristine), addresses)
        return IndividualModel.create(self.biology, self.pristine, addresses, range(years), counts)

    def births(self, depletion: float) -> float:
        """Calves a year for each mature female by eq. 2, with no cap and no depensation."""
        solved = self.biologies(1)[1].solved
        return (solved.birth_rate * (1 + solved.resilience * (1 - depletion**solved.compensation))).item()

    def knife_edged(self) -> "SmallStock":
        """This stock with all females maturing at the median age, so that Binomial* never meets part of a whale."""
        return self.changed(maturity=tuple(float(share >= 0.5) for share in self.biology.maturity))

    def as_individuals(self) -> "SmallStock | None":
        """This stock on the individual-based model, or None if that cannot reach its MSYR.

        Females may calve yearly if nothing less reaches it.
        """
        for interval in (self.biology.calving_interval, 1):
            stock = replace(self.changed(calving_interval=interval), variation=None)
            if (stock.biology.msyr or 0) < highest_msyr(stock.biology):
                return stock
        return None
