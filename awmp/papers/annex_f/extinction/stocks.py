"""A small stock with a given life history, on the age-structured model or on the individual-based one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit

from awmp.core.errors import InputError
from awmp.core.random import Process, uniforms
from awmp.core.values import check
from awmp.population.ages.arrays import MALE as MALE_SEX
from awmp.population.ages.life import Life
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure, Variation
from awmp.population.individual.biology import Biology
from awmp.population.individual.classes import MALE as MALE_CLASS
from awmp.population.individual.model import IndividualModel, expected_counts
from awmp.population.individual.productivity import at_age, highest_msyr
from awmp.records.truth import ONE_PLUS

MSYL = 0.6  # of the 1+ population, as in Annex F's other trials
MINKE_LIFE = {  # Appendix 3, Table 2, fishery type 1: M = 0.05, and eq. 9 with m50 = 7 and σ = 1.2 from age 2
    "survival": (math.exp(-0.05),),
    "maturity": (0.0, 0.0, *expit((np.arange(2, 19) - 7) / 1.2).tolist(), 1.0),
}


def whole_whales(expected: np.ndarray, addresses: np.ndarray) -> np.ndarray:
    """Round `expected`[…] at random for each replicate, keeping each cell's mean and, if it is whole, the total."""
    running_total = np.append(0, expected.cumsum().round(9))
    offset = uniforms(addresses, Process.SELECTION, [0])[:, 0]
    counts = np.diff(np.floor(running_total + offset))
    return counts.reshape(len(addresses), *expected.shape)


def _among(values: Mapping[str, Any], part: type[Biology | Variation]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in part.model_fields}


@dataclass(frozen=True, kw_only=True)
class SmallStock:
    """A stock that starts as `size` whole whales, with the ages and sexes of an unhunted one."""

    biology: Biology
    variation: Variation  # Adjunct 1's model of chance, which the individual-based model does not use
    size: float = 100  # 1+ whales at the start
    depletion: float = 1.0  # that size over K
    individual_based: bool = False  # follow Punt and Breiwick's model, and not Adjunct 1's
    knife_edged: bool = False  # all females mature at the `adult_age`, so that Binomial* never meets part of a whale
    most_births: float | None = None  # calves a year for each mature female, on Adjunct 1's model
    needs_male: bool = False  # no calf is born in a year that starts with no male of the `adult_age`

    @classmethod
    def of(cls, life_history: Mapping[str, Any], chance: Mapping[str, Any]) -> Self:
        """A stock from two trials' `settings`: an individual-based one's biology, and an age-structured one's births.

        Its `dynamics` are demographic until they are `changed`.
        """
        biology = Biology(**_among(life_history, Biology))
        return cls(biology=biology, variation=Variation(**_among(chance, Variation))).changed(dynamics="demographic")

    def changed(self, **values: Any) -> Self:
        """This stock with other `values` for its fields, for keys of its biology such as `msyr`, or for `dynamics`."""
        of_biology = _among(values, Biology)
        of_variation = _among(values, Variation)
        own = {key: value for key, value in values.items() if key not in of_biology | of_variation}
        biology = check(Biology, dict(self.biology) | of_biology, "the stock")
        variation = check(Variation, dict(self.variation) | of_variation, "the stock")
        return replace(self, biology=biology, variation=variation, **own)

    @property
    def pristine(self) -> float:
        """K, in 1+ whales."""
        return self.size / self.depletion

    @property
    def adult_age(self) -> int:
        """The first age at which half of the females are mature."""
        return int(np.argmax(np.array(self.biology.maturity) >= 0.5))

    @property
    def can_reach_its_msyr(self) -> bool:
        """False for an individual-based stock that grows too slowly for its MSYR, even if females calve yearly."""
        return not self.individual_based or _reaches_msyr(self._individuals_biology())

    def _maturity(self) -> tuple[float, ...]:
        """The share of females that are mature at each age."""
        ages = range(len(self.biology.maturity))
        return tuple(float(age >= self.adult_age) for age in ages) if self.knife_edged else self.biology.maturity

    def _individuals_biology(self) -> Biology:
        """The biology of the individual-based model. Females may calve yearly if nothing less reaches the MSYR."""
        survival = self.biology.survival
        further_ages = max(self.adult_age + 1 - len(survival), 0)  # that model pools males beyond the last age listed
        listed_to_adults = survival + further_ages * survival[-1:]
        biology = self.biology.model_copy(update={"survival": listed_to_adults, "maturity": self._maturity()})
        return biology if _reaches_msyr(biology) else biology.model_copy(update={"calving_interval": 1})

    def _biologies(self, replicates: int) -> tuple[Structure, Biologies]:
        """The life history as the age-structured model takes it, with A and z solved for the MSYR and for `MSYL`."""
        biology = self.biology
        structure = Structure(
            plus_group=max(len(biology.survival) - 1, len(biology.maturity), 3),
            recruitment_age=1,
            density_dependence="mature" if biology.regulated_by_mature else "1+",
            msyr_of="1+",
            msyl_of="1+",
            female_share=0.5,
            most_births=self.most_births,
            allee_size=biology.allee_size,
        )
        ones = np.ones((replicates, 1))  # [replicate, stock]

        def by_age(values: tuple[float, ...]) -> np.ndarray:
            return ones[..., None] * at_age(values, biology)[: structure.plus_group + 1]

        life = Life(by_age(biology.survival), by_age(self._maturity()), by_age((0,)))
        parameters = {"msyr": np.full(ones.shape, biology.msyr), "msyl": MSYL * ones, "start_depletion": ones}
        biologies = Biologies.of(structure, parameters, life)
        if np.isnan(biologies.solved.resilience).any():
            raise InputError(f"no A and z give this life history an MSYR of {biology.msyr}; choose a lower one")
        return structure, biologies

    def births(self, depletion: float) -> float:
        """Calves a year for each mature female at a `depletion`, by Annex F's eq. 2 with no cap and no depensation."""
        _, biologies = self._biologies(1)
        solved = biologies.solved
        return (solved.birth_rate * (1 + solved.resilience * (1 - depletion**solved.compensation))).item()

    def by_ages(self, addresses: np.ndarray, years: int) -> AgeModel:
        """This stock on Adjunct 1's age-structured model, with a replicate for each of the random `addresses`."""
        structure, biologies = self._biologies(len(addresses))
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
        biology = self._individuals_biology()
        counts = whole_whales(self.depletion * expected_counts(biology, self.pristine), addresses)
        return IndividualModel.create(biology, self.pristine, addresses, range(years), counts)

    def unhunted_sizes(self, addresses: np.ndarray, years: int) -> np.ndarray:
        """The 1+ size [replicate, year] at the end of each of so many `years` with no catch."""
        create = self.by_individuals if self.individual_based else self.by_ages
        model = create(addresses, years)
        if not self.needs_male:
            return _advance_unhunted(model, 0, years)
        return np.hstack([_year_that_needs_a_male(model, year, self.adult_age) for year in range(years)])


def _reaches_msyr(biology: Biology) -> bool:
    return (biology.msyr or 0) < highest_msyr(biology)


def _advance_unhunted(model: AgeModel | IndividualModel, start: int, stop: int) -> np.ndarray:
    no_catch = np.zeros((len(model.addresses), 1))
    return model.advance(start, stop, no_catch).population[:, :, 0, ONE_PLUS]


def _year_that_needs_a_male(model: AgeModel | IndividualModel, year: int, adult_age: int) -> np.ndarray:
    """Live one unhunted year, in which a replicate that starts with no adult male has no calves.

    Returns the 1+ sizes [replicate, 1] at its end. Under half of a male, which Binomial* can leave, counts as none.
    """
    if isinstance(model, IndividualModel):
        adult_males = model.counts[:, :, MALE_CLASS, adult_age:].sum(axis=(1, 2))
        model.environment.birth_factor[adult_males == 0, year] = 0.0
        return _advance_unhunted(model, year, year + 1)
    adult_males = model.numbers[0, 0, MALE_SEX, adult_age:].sum(axis=0)
    sizes = _advance_unhunted(model, year, year + 1)
    calves = model.numbers[0, 0, :, 0]  # [sex, replicate], born as the year ends
    calves[:, adult_males < 0.5] = 0.0
    return sizes
