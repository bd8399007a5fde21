"""The keys that conditioning from priors shares with conditioning from a table of parameter sets."""

# mypy: disable-error-code="valid-type"

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.conditioning.from_priors.assessment import Assessment, ObservedShares
from awmp.conditioning.from_priors.pasts import Replicator
from awmp.conditioning.part import HISTORIES_DISCARDED, OtherParts, Variable
from awmp.conditioning.stock_record.evidence import Evidence
from awmp.conditioning.stock_record.keys import OF_THE_RECORD, OnARecord, Size
from awmp.conditioning.stock_record.reading import read_evidence
from awmp.core.by_name import check_names, entry, flattened
from awmp.core.errors import InputError
from awmp.core.parts import Name, Share, idle
from awmp.core.priors import prior_within
from awmp.observation.age_classes import SurveysAndSamples
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.structure import Structure, Variation
from awmp.population.ages.with_priors import AgesWithPriors, LifePriors
from awmp.records.geography import Geography
from awmp.records.history import AgeClasses

Depletion = prior_within(0.01, 1)


class WithPriors(OnARecord, ObservedShares):
    """Age-structured stocks with a real record, each value of which is a number or a prior."""

    suits = AgesWithPriors
    variables: ClassVar = {
        **{name: Variable("1", str(field.description)) for name, field in LifePriors.model_fields.items()},
        **OF_THE_RECORD,
        "start_depletion": Variable("1", "Share of K, in the component that slows births, when the model starts"),
        "calf_survival": Variable("1", "Survival to age 1, as it follows from shortest_calving_interval"),
        "resilience": Variable("1", "A"),
        "compensation": Variable("1", "z"),
        **HISTORIES_DISCARDED,
    }

    start_depletion: Depletion | dict[Name, Depletion] = Field(
        default=1.0, description="Share of K, in the component that slows births, when the model starts"
    )
    carrying_capacity: Size | dict[Name, Size] | None = Field(
        default=None, description="K in 1+ whales; start_depletion then follows from it and from abundance"
    )
    past_catch_shares: dict[Name, dict[Name, Share]] = Field(
        default={},
        description="Each stock's share of an area's past deaths, as in {bay = {A = 0.3, B = 0.7}}; else by abundance",
    )
    histories_per_set: int | None = Field(
        default=None,
        ge=0,
        le=1000,
        description="Random histories for each parameter set, resampled by likelihood; 0 leaves them unweighted",
    )

    @model_validator(mode="after")
    def _shares_have_years(self) -> Self:
        years = self.observed_years
        is_in_the_past = self.start_year <= years.start < years.stop <= self.first_year
        if (self.calf_share or self.mature_share) and not is_in_the_past:
            raise ValueError("share_years must be in order, from start_year on and before first_year")
        return self

    def idle_keys(self) -> dict[str, str]:
        stocks = self.abundance if isinstance(self.abundance, dict) else [""]
        starts_follow = all(entry(self.carrying_capacity, stock) for stock in stocks)
        return {
            **idle("share_years share_freedom", "no share is given", not (self.calf_share or self.mature_share)),
            **idle("start_depletion", "it follows from carrying_capacity", starts_follow),
        }

    def replicator(self, parts: OtherParts) -> Replicator:
        """Read the record, and gather the priors."""
        population = parts.population
        assert isinstance(population, AgesWithPriors)
        stocks = population.geography.stocks
        population.check(stocks, self.first_year, self.start_year)
        evidence = self._evidence(parts, population)
        priors: dict[str, float | str] = {**population.uncertain_losses(stocks), **evidence.priors}
        for key, value in {**dict(population.only(LifePriors)), **self._sizes(stocks)}.items():
            priors |= flattened(key, entry(value, stocks[0]) if len(stocks) == 1 else value)
        assessment = Assessment(
            structure=population.only(Structure),
            forcing=population.only(Forcing).in_the_past(self.first_year),
            priors=priors,
            evidence=evidence,
            shares=self.only(ObservedShares),
        )
        age_classes = AgeClasses()
        if parts.observation.whales_sampled and self.calf_share and self.mature_share:
            age_classes = AgeClasses(*map(np.array, (self.share_years[1:], self.calf_share[:1], self.mature_share[:1])))
        variation = population.only(Variation).model_copy(update={"replacement_yield": "expected"})  # only H uses it
        return Replicator(
            keys=self,
            assessment=assessment,
            variation=variation,
            age_classes=age_classes,
            histories_per_set=self.histories_per_set or 0,
        )

    def _evidence(self, parts: OtherParts, population: AgesWithPriors) -> Evidence:
        """The record, with what only the age-structured model can make of it."""
        assert isinstance(parts.observation, SurveysAndSamples)
        cv_year = parts.observation.survey_cv_year
        if cv_year is not None and not self.start_year <= cv_year <= self.first_year:
            raise InputError(f"survey_cv_year must lie from {self.start_year} to {self.first_year}")
        cv_step = None if cv_year is None else cv_year - self.start_year
        whales_added = population.kept_oddities.whales_added_in_fit
        evidence = read_evidence(self, parts, population.geography)
        series = tuple(
            each if each.is_relative else replace(each, cv_step=cv_step, whales_added=whales_added)
            for each in evidence.series
        )
        joined = tuple(flow.joins for flow in population.movement.values() if flow.rate)
        return replace(evidence, series=series, joined=joined, stock_shares=self._stock_shares(population.geography))

    def _stock_shares(self, geography: Geography) -> np.ndarray | None:
        """`past_catch_shares` [stock, area], if it is set. An area that only one stock uses need not be listed."""
        if not self.past_catch_shares:
            return None
        check_names("past_catch_shares", self.past_catch_shares, "area", geography.areas)
        shares = (geography.presence > 0).astype(float)
        for place, area in enumerate(geography.areas):
            key = f"past_catch_shares.{area}"
            if area in self.past_catch_shares:
                listed = self.past_catch_shares[area]
                check_names(key, listed, "stock", geography.stocks)
                shares[:, place] = [listed.get(stock, 0) for stock in geography.stocks]
            if abs(shares[:, place].sum() - 1) > 1e-6:
                raise InputError(f"give {key} a share for each stock that was caught there; they must add up to 1")
        return shares

    def _sizes(self, stocks: tuple[str, ...]) -> dict[str, Any]:
        """The keys that give the stocks' sizes, with no start for a stock whose start is solved for."""
        sizes = {key: getattr(self, key) for key in ("abundance", "carrying_capacity", "start_depletion")}
        for key, value in sizes.items():
            check_names(key, value, "stock", stocks, complete=key == "abundance")
            if len(stocks) > 1 and key != "start_depletion" and not isinstance(value, dict | None):
                raise InputError(f"{key} must be given by stock, as in {key}.{stocks[0]} = …")
        starting = [stock for stock in stocks if entry(self.carrying_capacity, stock) is None]
        if isinstance(self.start_depletion, dict):
            for stock in sorted(set(self.start_depletion) - set(starting)):
                raise InputError(f"start_depletion.{stock} follows from carrying_capacity.{stock}; remove one of them")
            sizes["start_depletion"] = {stock: self.start_depletion.get(stock, 1.0) for stock in starting}
        elif not starting:
            sizes["start_depletion"] = None
        return sizes
