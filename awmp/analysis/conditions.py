"""Reading a quantity, such as `D1:mature:50`, or a condition on one, such as `D1:mature:50:p5>=0.5`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from awmp.analysis.statistics import OF_CATCHES, OF_SIZES, OF_STOCK, STATISTICS
from awmp.core.errors import InputError, unknown
from awmp.core.percentiles import POINTS
from awmp.records.truth import COMPONENTS

POINT_NAMES = {"p5": "lower 5th percentile", "median": "median", "p95": "95th percentile"}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A statistic, with its qualifiers."""

    text: str  # as typed, but for spaces
    statistic: str
    where: dict[str, str | int]  # the component, and any horizon, stock or area that was named


@dataclass(frozen=True, kw_only=True)
class StatisticCondition(Quantity):
    """A percentile of a quantity, set against a number."""

    quantity: str  # the part of the text before the sign
    point: str
    sign: str
    threshold: float


def read_quantity(text: str) -> Quantity:
    """Read STATISTIC and any qualifiers, as in "D1:mature" or "N9:20"."""
    plain = re.sub(r"\s*([:=])\s*", r"\1", text.strip())
    code, *qualifiers = plain.split(":")
    subject = f"--statistics {text!r}"
    if code not in STATISTICS:
        raise InputError(f"{subject}: {unknown('statistic', code, STATISTICS)}")
    return Quantity(text=plain, statistic=code, where=_read_qualifiers(code, qualifiers, subject))


def read_condition(text: str, signs: Iterable[str], option: str, forms: str) -> StatisticCondition:
    """Read STATISTIC, any qualifiers, a percentile, one of the `signs` and a number.

    A statistic that is one number needs no percentile. An error names the `option` and says what `forms` it takes.
    """
    plain = text.strip().strip("'").replace("≥", ">=").replace("≤", "<=")
    plain = re.sub(r"\s*([:<>=])\s*", r"\1", plain)
    quantity = rf"(?P<code>\w+)(?P<qualifiers>(?::[^:<>]+)*?)(?::(?P<point>{'|'.join(POINTS)}))?"
    pattern = rf"(?P<quantity>{quantity})(?P<sign>{'|'.join(signs)})(?P<threshold>{NUMBER})"
    subject = f"{option} {text!r}"
    found = re.fullmatch(pattern, plain, re.IGNORECASE)
    if not found:
        raise InputError(f"{subject} must be {forms}")
    code = found["code"]
    if code not in STATISTICS:
        raise InputError(f"{subject}: {unknown('statistic', code, STATISTICS)}")
    if not found["point"] and not STATISTICS[code].is_one_number:
        raise InputError(f"{subject} must be {forms}")
    return StatisticCondition(
        text=plain,
        quantity=found["quantity"],
        statistic=code,
        where=_read_qualifiers(code, found["qualifiers"].split(":")[1:], subject),
        point=(found["point"] or "median").lower(),
        sign=found["sign"],
        threshold=float(found["threshold"]),
    )


def read_percentile(text: str, option: str) -> StatisticCondition:
    """Read STATISTIC, any qualifiers and a percentile, with no number to set it against."""
    forms = 'a statistic and a percentile, such as "N9:median" or "D1:mature:50:p5"'
    try:
        return read_condition(f"{text}=0", ["="], option, forms)
    except InputError as error:
        raise InputError(str(error).replace(f"{text}=0", str(text))) from None


def _read_qualifiers(code: str, words: list[str], subject: str) -> dict[str, str | int]:
    """A component, a horizon and a place, in any order. A stock's statistic is of 1+ whales unless they say not."""
    has_component = code in OF_STOCK or code in OF_SIZES
    if code in OF_SIZES or code in OF_CATCHES:
        kinds = ["stock", "area"]
    elif code in OF_STOCK:
        kinds = ["stock"]
    else:
        kinds = ["area"]

    where: dict[str, str | int] = {}
    for word in words:
        kind, equals, name = word.partition("=")
        if re.fullmatch(r"[0-9]{1,9}", word) and "horizon" not in where:
            where["horizon"] = int(word)
        elif word in COMPONENTS and has_component and "component" not in where:
            where["component"] = word
        elif equals and kind in kinds and where.keys().isdisjoint(kinds):
            where[kind] = name
        else:
            choices = "a horizon in years and " + " or ".join(f"{each}=NAME" for each in kinds)
            if has_component:
                choices = f"1+ or mature, {choices}"
            raise InputError(f"{subject}: {word!r} cannot be used; {code} takes one each of {choices}")
    where.setdefault("component", "1+" if has_component else "")
    return where
