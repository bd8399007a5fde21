"""The conditioning methods."""

from awmp.conditioning.by_bootstrap.method import ByBootstrap
from awmp.conditioning.from_parameter_sets import FromParameterSets
from awmp.conditioning.from_priors.method import FromPriors
from awmp.conditioning.part import Conditioning
from awmp.conditioning.to_depletion import ToDepletion
from awmp.conditioning.to_given_sizes import ToGivenSizes
from awmp.conditioning.to_surveys import ToSurveys

# Of those that suit its population, a trial takes the last that its keys choose, or else the first.
METHODS: list[type[Conditioning]] = [
    ToDepletion,
    ToSurveys,
    FromPriors,
    FromParameterSets,
    ToGivenSizes,
    ByBootstrap,
]
