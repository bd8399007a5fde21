"""A stock's catches and surveys from a start year on, as the two halves of the rule `gray` read them."""

from typing import NamedTuple

import numpy as np

from awmp.records.history import Catches, Surveys

BLOCK_YEARS = 5


class YearlyRecord(NamedTuple):
    """What is known before a block's first year, Y. Step 0 is the start year, and step `len(catches)` is Y."""

    catches: np.ndarray  # whales [step]
    last_block: np.ndarray  # the catches of Y - 5 to Y - 1, though the start year be later
    survey_steps: np.ndarray  # in order
    estimates: np.ndarray  # whales [survey]
    cvs: np.ndarray


def yearly_record(catches: Catches, surveys: Surveys, start_year: int, year: int) -> YearlyRecord:
    """The record from `start_year` to the year before `year`. `catches` has every year from its first on."""
    used = slice(surveys.year.searchsorted(start_year), surveys.year.searchsorted(year))
    known_catches = catches.number[: catches.year.searchsorted(year)]
    return YearlyRecord(
        catches=_latest(known_catches, year - start_year),
        last_block=_latest(known_catches, BLOCK_YEARS),
        survey_steps=surveys.year[used] - start_year,
        estimates=surveys.estimate[used].astype(float),
        cvs=surveys.cv[used].astype(float),
    )


def _latest(catches: np.ndarray, years: int) -> np.ndarray:
    """The `catches` of the last so many `years`, with zeros for those before the record."""
    latest = np.zeros(years)
    on_record = min(years, len(catches))
    latest[years - on_record :] = catches[len(catches) - on_record :]
    return latest
