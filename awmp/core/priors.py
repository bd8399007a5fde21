"""A value of a trial that is a number, or a distribution such as "normal(20, 3, 13.5, 26.5)"."""

import re
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, WithJsonSchema
from scipy.special import ndtr, ndtri

FORMS = "uniform(LOW, HIGH), loguniform(LOW, HIGH) or normal(MEAN, SD, LOW, HIGH)"


class Prior(NamedTuple):
    """Uniform from `lower` to `upper`, or uniform in the logarithm; or, given an `sd`, normal and cut off there."""

    lower: float
    upper: float
    mean: float = 0.0
    sd: float = 0.0
    logarithmic: bool = False

    @property
    def varies(self) -> bool:
        return self.lower < self.upper

    def quantile(self, probability: np.ndarray, ceiling: float | np.ndarray = np.inf) -> np.ndarray:
        """The prior's quantiles. It is cut off at `ceiling` too, unless that would leave nothing of it."""
        upper = np.clip(ceiling, self.lower, self.upper)
        if self.logarithmic:
            return self.lower * (upper / self.lower) ** probability
        if not self.sd:
            return self.lower + probability * (upper - self.lower)
        side = -1 if self.lower > self.mean else 1  # work in the lower tail, where ndtr keeps its digits
        at_lower = ndtr(side * (self.lower - self.mean) / self.sd)
        at_upper = ndtr(side * (upper - self.mean) / self.sd)
        deviate = ndtri(at_lower + probability * (at_upper - at_lower))
        return np.clip(self.mean + side * self.sd * deviate, self.lower, upper)


def read_prior(value: float | str) -> Prior:
    """The prior that a key's value stands for. Raises ValueError for anything but a number or one of the `FORMS`."""
    if not isinstance(value, str):
        return Prior(value, value)
    written = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", value)
    if not written:
        raise ValueError
    numbers = [float(word) for word in written[2].split(",")]
    match written[1], numbers:
        case "uniform", [lower, upper] if lower < upper:
            return Prior(lower, upper)
        case "loguniform", [lower, upper] if 0 < lower < upper:
            return Prior(lower, upper, logarithmic=True)
        case "normal", [mean, sd, lower, upper] if lower < upper and 0 < sd < abs(mean) * 1e6:
            return Prior(lower, upper, mean, sd)
    raise ValueError


def prior_within(lowest: float, highest: float) -> Any:
    """The type of a key that takes a number or a distribution between these bounds."""

    def checked(value: Any) -> Any:
        try:
            prior = read_prior(value)
            if lowest <= prior.lower <= prior.upper <= highest:
                return value if isinstance(value, str) else float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError("")

    words = f"a number from {lowest:g} to {highest:g}, or {FORMS} within that"
    return Annotated[float | str, BeforeValidator(checked), WithJsonSchema({"words": words})]
