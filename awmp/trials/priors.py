"""A value of a trial that is a number, or a distribution such as "normal(20, 3, 13.5, 26.5)"."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, WithJsonSchema


class Prior(NamedTuple):
    """Uniform from `lower` to `upper`; or, given a standard deviation, normal and cut off there."""

    lower: float
    upper: float
    mean: float = 0.0
    sd: float = 0.0


def read_prior(value: float | str) -> Prior:
    """Raises ValueError for anything but a number, uniform(LOW, HIGH) or normal(MEAN, SD, LOW, HIGH)."""
    if not isinstance(value, str):
        return Prior(value, value)
    found = re.fullmatch(r"\s*(uniform|normal)\s*\((.*)\)\s*", value)
    match found and [found[1], *map(float, found[2].split(","))]:
        case ["uniform", float(lower), float(upper)] if lower < upper:
            return Prior(lower, upper)
        case ["normal", float(mean), float(sd), float(lower), float(upper)] if (
            lower < upper and 0 < sd < abs(mean) * 1e6
        ):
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

    words = f"a number from {lowest:g} to {highest:g}, or uniform(LOW, HIGH) or normal(MEAN, SD, LOW, HIGH) within that"
    return Annotated[float | str, BeforeValidator(checked), WithJsonSchema({"words": words})]
