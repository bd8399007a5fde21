"""A value of a trial that is a number, or a distribution such as "normal(20, 3, 13.5, 26.5)"."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, WithJsonSchema

FORMS = "uniform(LOW, HIGH), loguniform(LOW, HIGH) or normal(MEAN, SD, LOW, HIGH)"


class Prior(NamedTuple):
    """Uniform from `lower` to `upper`, or in the logarithm; or, given an `sd`, normal and cut off there."""

    lower: float
    upper: float
    mean: float = 0.0
    sd: float = 0.0
    logarithmic: bool = False


def read_prior(value: float | str) -> Prior:
    """Raises ValueError for anything but a number or one of the `FORMS`."""
    if not isinstance(value, str):
        return Prior(value, value)
    found = re.fullmatch(r"\s*(uniform|loguniform|normal)\s*\((.*)\)\s*", value)
    match found and [found[1], *map(float, found[2].split(","))]:
        case ["uniform", float(lower), float(upper)] if lower < upper:
            return Prior(lower, upper)
        case ["loguniform", float(lower), float(upper)] if 0 < lower < upper:
            return Prior(lower, upper, logarithmic=True)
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

    words = f"a number from {lowest:g} to {highest:g}, or {FORMS} within that"
    return Annotated[float | str, BeforeValidator(checked), WithJsonSchema({"words": words})]
