"""A trial: a population, its conditioning, its observation and its hunts."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from pydantic.fields import FieldInfo

from awmp.conditioning.part import Conditioning, OtherParts
from awmp.core.parts import Part, idle
from awmp.hunts.part import Hunts
from awmp.observation.part import Observation
from awmp.population.part import Population


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A named scenario, and where each of its values came from."""

    name: str
    description: str
    caveat: str  # printed on every figure of its results
    trial_class: str  # such as evaluation or robustness; verdicts are given by class
    weight: float  # in the share of its class's trials that a rule passes
    model: str
    population: Population
    conditioning: Conditioning
    observation: Observation
    hunts: Hunts
    sources: dict[str, str]
    set_by_user: frozenset[str] = field(default=frozenset(), compare=False)  # the keys to warn of, if they are idle

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.population, self.conditioning, self.observation, self.hunts

    @property
    def other_parts(self) -> OtherParts:
        return OtherParts(population=self.population, observation=self.observation, hunts=self.hunts)

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every key of the four parts."""
        return {key: value for part in self.parts for key, value in part}

    @property
    def fields(self) -> dict[str, FieldInfo]:
        """The meaning and range of every key."""
        return {key: field for part in self.parts for key, field in type(part).model_fields.items()}

    @property
    def managed_years(self) -> range:
        return range(self.conditioning.first_year, self.conditioning.first_year + self.hunts.years)

    def idle_keys(self) -> dict[str, str]:
        """The keys that can have no effect, given the trial's other values, each with the reason."""
        found = {key: reason for part in self.parts for key, reason in part.idle_keys().items()}
        settings = self.settings
        for key in ("first_survey_year", "other_deaths_since"):
            if (settings[key] or 0) >= self.managed_years.stop:
                found[key] = f"management ends in year {self.managed_years[-1]}"
        if "histories_per_set" in settings and settings["dynamics"] == "deterministic":
            found["histories_per_set"] = "dynamics is deterministic"
        has_extra_cv = settings.get("extra_cv")
        return found | idle("future_extra_cv", "the trial has no extra_cv", not has_extra_cv)

    def record(self) -> dict[str, Any]:
        """The whole trial, in a form that JSON can hold, with a digest of each data file."""
        settings = {key: value for part in self.parts for key, value in part.model_dump().items()}
        digests = {}
        for part in self.parts:
            for key, path in part.paths().items():
                digests[key] = hashlib.sha256(path.read_bytes()).hexdigest()
        return {
            "name": self.name,
            "description": self.description,
            "caveat": self.caveat,
            "class": self.trial_class,
            "weight": self.weight,
            "model": self.model,
            "settings": _without_infinity(settings),
            "sources": self.sources,
            "data_sha256": digests,
        }

    def check_parts_agree(self) -> None:
        """Raise ValueError for keys of different parts that cannot stand together."""
        first_year = self.conditioning.first_year
        first_survey_year = self.observation.first_survey_year
        if first_survey_year and first_survey_year < first_year - 1:
            raise ValueError("first_survey_year must be the year before first_year, or later")
        if self.observation.whales_sampled and self.population.oldest_age < 30:
            raise ValueError(
                "age-class samples are of bowhead lengths: set sample_size = 0, or plus_group to 30 or more"
            )
        since = self.hunts.other_deaths_since
        if since and since < first_year and not self.conditioning.counts_past_deaths:
            raise ValueError(f"other_deaths_since must be {first_year} or later; add earlier deaths to the catches")


def _without_infinity(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_infinity(item) for key, item in value.items()}
    return "inf" if value == float("inf") else value
