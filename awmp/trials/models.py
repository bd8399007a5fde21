"""What a trial's `model` stands for: the choices that it has of each of the four parts."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeVar

from pydantic.fields import FieldInfo

from awmp.conditioning.choices import METHODS
from awmp.conditioning.part import Conditioning
from awmp.core.parts import Part
from awmp.hunts.part import Hunts
from awmp.hunts.variants import HuntsByVariant, HuntsInCells
from awmp.observation.age_classes import SurveysAndSamples
from awmp.observation.part import Observation, PastCV, StatedCV
from awmp.population.ages.fixed_life import AgesInCells, AgesInSubareas
from awmp.population.ages.with_priors import AgesWithPriors
from awmp.population.individual.part import Individuals
from awmp.population.part import Population

Kind = TypeVar("Kind", bound=Part)


class Model(NamedTuple):
    """A population, and the choices of observation and of hunts that suit it. The first of each is the usual one."""

    population: type[Population]
    observation: Sequence[type[Observation]]
    hunts: Sequence[type[Hunts]]

    @property
    def conditioning(self) -> list[type[Conditioning]]:
        return [method for method in METHODS if issubclass(self.population, method.suits)]

    def parts_for(self, keys: Collection[str]) -> dict[str, type[Part]]:
        """The class of each of the four parts of a trial that has these `keys`."""
        return {
            "population": self.population,
            "conditioning": _chosen(self.conditioning, keys),
            "observation": _chosen(self.observation, keys),
            "hunts": _chosen(self.hunts, keys),
        }

    @property
    def every_choice(self) -> list[type[Part]]:
        return [self.population, *self.conditioning, *self.observation, *self.hunts]

    @property
    def usual_fields(self) -> dict[str, FieldInfo]:
        """The keys of a trial that takes the usual choice of each part."""
        return {key: field for part in self.parts_for(()).values() for key, field in part.model_fields.items()}


def _chosen(choices: Sequence[type[Kind]], keys: Collection[str]) -> type[Kind]:
    """The last of the `choices` that one of the `keys` asks for, or else the first."""
    asked_for = [choice for choice in choices if any(key in keys for key in choice.chosen_by)]
    return asked_for[-1] if asked_for else choices[0]


MODELS = {
    "individual": Model(Individuals, [StatedCV], [Hunts]),
    "age-structured": Model(AgesWithPriors, [SurveysAndSamples], [Hunts]),
    "cells": Model(AgesInCells, [StatedCV], [HuntsInCells, HuntsByVariant]),
    "sub-areas": Model(AgesInSubareas, [PastCV, StatedCV], [HuntsByVariant]),
}
