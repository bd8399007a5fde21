"""The SLA that set the northern limits in the IWC's gray whale trials of 2012."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from awmp.records.history import Catches, History, Surveys
from awmp.sla.kalman import FilterConstants, limit_by_filters
from awmp.sla.penalised_fit import FitConstants, limit_by_fit
from awmp.sla.pooling import catches_of, surveys_of
from awmp.sla.yearly_record import BLOCK_YEARS, yearly_record

INTERVALS = (BLOCK_YEARS, BLOCK_YEARS)
SNAP_TO_NEED = 0.95
SUITED_SIZES = (0.1, 1.2)  # of a stock's median estimate, as shares of `highest_k`
_FIT = FitConstants()
_FILTERS = FilterConstants()


def _share(description: str) -> Any:
    return Field(gt=0, lt=1, description=description)


def _positive(description: str, most: float | None = None) -> Any:
    return Field(gt=0, le=most, description=description)


def _from_zero(description: str, most: float | None = 1) -> Any:
    return Field(ge=0, le=most, description=description)


def _from_one(description: str) -> Any:
    return Field(ge=1, description=description)


def gray(
    history: History,
    *,
    start_year: Annotated[
        int | None, Field(ge=-9999, le=9999, description="Year in which both models start; else the catches' first")
    ] = None,
    snap_to_need: Annotated[float, _positive("Share of need from which need is allowed", 1)] = SNAP_TO_NEED,
    fit_start_depletion: Annotated[float, _positive("Fit: share of K in the start year", 1)] = _FIT.start_depletion,
    prior_rate: Annotated[float, _positive("Fit: prior mean of the rate of increase, r", 0.5)] = _FIT.prior_rate,
    prior_sd: Annotated[float, _positive("Fit: prior standard deviation of r", 1)] = _FIT.prior_sd,
    discount: Annotated[float, _from_zero("Fit: yearly fall in the log of a survey's weight")] = _FIT.discount,
    highest_k: Annotated[float, _from_one("Fit: greatest K, in whales")] = _FIT.highest_k,
    msyl: Annotated[float, _share("Fit: aim for the share of K in 20 years")] = _FIT.msyl,
    growth: Annotated[float, _positive("Fit: aim for the factor of increase in 20 years", 5)] = _FIT.growth,
    fit_lowest_change: Annotated[float, _from_zero("Fit: lowest ratio to the catch 5 years ago")] = _FIT.lowest_change,
    fit_highest_change: Annotated[float, _from_one("Fit: highest ratio to that catch")] = _FIT.highest_change,
    filter_start_depletion: Annotated[float, _positive("Filters: share of K in the start year", 1)] = (
        _FILTERS.start_depletion
    ),
    lowest_scale: Annotated[float, _positive("Filters: least MSYR times K, in whales a year")] = _FILTERS.lowest_scale,
    highest_scale: Annotated[float, _positive("Filters: greatest MSYR times K")] = _FILTERS.highest_scale,
    process_variance: Annotated[float, _positive("Filters: yearly variance of ln N", 1)] = _FILTERS.process_variance,
    added_cv: Annotated[float, _from_zero("Filters: CV added to each survey's", 2)] = _FILTERS.added_cv,
    protection_level: Annotated[
        float, _from_zero("Filters: size in whales at or below which one proposes no catch, unless above MSYL", None)
    ] = _FILTERS.protection_level,
    quantile: Annotated[float, _share("Filters: quantile of their proposed catches")] = _FILTERS.quantile,
    filter_lowest_change: Annotated[float, _from_zero("Filters: lowest ratio to the last 5 years' catch")] = (
        _FILTERS.lowest_change
    ),
    filter_highest_change: Annotated[float, _from_one("Filters: highest ratio to that catch")] = (
        _FILTERS.highest_change
    ),
) -> float:
    """The mean of two limits for a five-year block: of a penalised fit, and of a bank of 1,044 Kalman filters.

    Its source is named GUP2 and dated June 2004, the year in which the IWC adopted a gray whale SLA. That this is the
    adopted SLA is unverified: we have seen no published specification or limit to check it against. It is checked
    against limits from the routines in a public copy of the 2012 program.

    Its constants suit a stock of about 20,000 whales that was at a quarter of K in the start year, which is 1930 in
    those checks. It warns of a stock far from that size. Each half is bounded by recent catches, and not by the
    previous limit, so a block with no catch holds the fit's half at zero. With no survey the limit is zero.
    """
    catches = catches_of(history)
    surveys = surveys_of(history)
    record = yearly_record(catches, surveys, _first_year(start_year, catches, surveys, history.year), history.year)
    if not len(record.estimates):
        return 0.0
    fit = FitConstants(
        start_depletion=fit_start_depletion,
        prior_rate=prior_rate,
        prior_sd=prior_sd,
        discount=discount,
        highest_k=highest_k,
        msyl=msyl,
        growth=growth,
        lowest_change=fit_lowest_change,
        highest_change=fit_highest_change,
    )
    filters = FilterConstants(
        start_depletion=filter_start_depletion,
        lowest_scale=lowest_scale,
        highest_scale=highest_scale,
        process_variance=process_variance,
        added_cv=added_cv,
        protection_level=protection_level,
        quantile=quantile,
        lowest_change=filter_lowest_change,
        highest_change=filter_highest_change,
    )
    need = block_need(history)
    return yearly_limit(limit_by_fit(record, need, fit), limit_by_filters(record, need, filters), need, snap_to_need)


def block_need(history: History) -> float:
    """Need over five years, in whales."""
    return history.block_need * (BLOCK_YEARS / history.block_years)


def yearly_limit(by_fit: float, by_filters: float, need: float, snap_to_need: float = SNAP_TO_NEED) -> float:
    """The limit in whales a year, from those of the two halves and `need`, which are in whales a block."""
    mean = (by_fit + by_filters) / 2
    return (need if mean >= snap_to_need * need else mean) / BLOCK_YEARS


def _first_year(start_year: int | None, catches: Catches, surveys: Surveys, year: int) -> int:
    """The year in which the models start."""
    if start_year is None:
        years = catches.year if len(catches) else surveys.year
        return int(years[0]) if len(years) else year - 1
    if start_year >= year:
        raise ValueError(f"start_year is {start_year}, but must be before the year of the limit")
    return start_year


def cautions(history: History, *, start_year: int | None, highest_k: float, **_: Any) -> Iterator[str]:
    """What a user should know of the rule's answer to this History."""
    catches = catches_of(history)
    surveys = surveys_of(history)
    first_year = _first_year(start_year, catches, surveys, history.year)
    record = yearly_record(catches, surveys, first_year, history.year)
    seen = record.estimates[record.estimates > 0]
    least, most = (share * highest_k for share in SUITED_SIZES)
    if len(seen) and not least <= np.median(seen) <= most:
        yield (
            f"its constants suit a stock of about the gray whale's size, {least:,.0f} to {most:,.0f} whales, but the "
            f"median estimate is {np.median(seen):,.0f}. Tune highest_k, lowest_scale, highest_scale and "
            "protection_level, or choose another rule"
        )
    if len(record.estimates) < len(surveys):
        yield f"the surveys from before its start year, {first_year}, were left out"
    if len(catches) and first_year < catches.year[0]:
        yield f"it starts in {first_year}, but the catches only in {catches.year[0]}; none was assumed before"
    if not record.last_block[0]:
        yield f"there is no catch in {history.year - BLOCK_YEARS}, which holds the fit's half of the limit at zero"
    if history.block_years != BLOCK_YEARS:
        yield f"its limit is a fifth of a five-year block's, and was not made for a block of {history.block_years}"
