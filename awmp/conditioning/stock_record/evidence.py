"""A real record of catches and surveys, and how likely it is under a simulated past."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from awmp.conditioning.start import Start
from awmp.conditioning.stock_record.series import Series
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.records.geography import Geography
from awmp.records.history import AgeClasses, Surveys

FEWEST_WHALES = 2  # a past in which a stock fell below this cannot be the real one
OBSERVED_ARE = "Dots are the real estimates with 95% intervals, with any bias taken out and any extra CV added"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that is known of some stocks before management.

    `sizes` are of 1+ whales [replicate, year from start_year, stock]. `values` are the replicates' parameters.
    """

    geography: Geography
    start_year: int
    abundance_year: int
    first_year: int
    deaths: np.ndarray  # all that were caused by people [year from start_year, area]
    sexed_deaths: np.ndarray  # the females and the males among them whose sex is on record [year, area, sex]
    reported: np.ndarray  # the catch file's alone, which are what an SLA is told [year, area]
    series: tuple[Series, ...]  # the surveys and the indices, which are independent of one another
    extra_cvs: dict[str, float | str]  # each number or prior, by the name of its parameter
    abundance_bias: np.ndarray  # that of the surveys which say most about each stock, in abundance_year [stock]
    told_surveys: Surveys  # as an SLA is told them
    told_index: Surveys  # likewise
    joined: tuple[str, ...] = ()  # the stocks that whales join every year, which can return from very few
    stock_shares: np.ndarray | None = None  # of each area's deaths [stock, area], if they do not follow abundance

    def as_modelled(self) -> Self:
        """The record as a model of the past takes it: if the deaths' stocks are known, each has an area of its own."""
        shares = self.stock_shares
        if shares is None:
            return self
        stocks = self.geography.stocks
        return replace(
            self,
            geography=Geography(stocks=stocks, areas=stocks, presence=np.eye(len(stocks))),
            deaths=np.einsum("ya,sa->ys", self.deaths, shares),
            sexed_deaths=np.einsum("yax,sa->ysx", self.sexed_deaths, shares),
            reported=np.einsum("ya,sa->ys", self.reported, shares),
            stock_shares=None,
        )

    @property
    def years_to_abundance(self) -> int:
        return self.abundance_year - self.start_year

    @property
    def priors(self) -> dict[str, str]:
        """The priors of the extra CVs that are estimated, by the names of their parameters."""
        return {name: value for name, value in self.extra_cvs.items() if isinstance(value, str)}

    @property
    def surveys(self) -> list[Series]:
        """The series that count whales, minimums included."""
        return [series for series in self.series if not series.is_relative]

    def deaths_by_sex(self, female_share: float) -> np.ndarray:
        """`deaths` [year, area, sex], with those of unknown sex split by `female_share`."""
        return _by_sex(self.deaths, self.sexed_deaths, female_share)

    def log_likelihood(
        self, sizes: np.ndarray, values: Mapping[str, Any], pristine: np.ndarray | None = None
    ) -> np.ndarray:
        """Up to a constant [replicate]. K, `pristine`[replicate, stock], is for an extra CV that follows abundance."""
        return np.sum([series.log_likelihood(sizes, values, pristine) for series in self.series], axis=0)

    def past_sizes(self, sizes: np.ndarray) -> dict[str, np.ndarray]:
        """For `Fit.past_sizes`: the whales [replicate, year] that each series of surveys covers.

        Of several stocks, each that no survey covers alone follows, as "stock NAME".
        """
        found = {series.area: series.covered(sizes) for series in self.surveys}
        stocks = self.geography.stocks
        for place, alone in enumerate(np.eye(len(stocks))):
            is_shown = any(np.array_equal(series.presence, alone) for series in self.surveys)
            if len(stocks) > 1 and not is_shown:
                found[f"stock {stocks[place]}"] = sizes[..., place]
        return found

    def unbiased_surveys(self, values: Mapping[str, Any]) -> Surveys:
        """For `Fit.observed`: the surveys with their bias taken out, and the median extra CV added."""
        columns = []
        for series in self.surveys:
            observed = series.observed
            cv = np.hypot(series.fitted_cv, np.median(series.extra(values)))
            columns.append((observed.year, observed.estimate / series.bias, cv, observed.area))
        return Surveys(*map(np.concatenate, zip(*columns, strict=True)))

    def start(
        self, sizes: np.ndarray, state: Arrays, environment_from: int, female_share: float, age_classes: AgeClasses
    ) -> Start:
        """The start of replicates that have these past `sizes`. Their `state` holds any extra CVs that were drawn."""
        fixed = {name: np.full(len(sizes), cv) for name, cv in self.extra_cvs.items() if cv and name not in self.priors}
        return Start(
            first_year=self.first_year,
            environment_from=environment_from,
            geography=self.geography,
            past_catch=self.reported,
            past_catch_by_sex=_by_sex(self.reported, self.sexed_deaths, female_share),
            surveys=self.told_surveys,
            index=self.told_index,
            age_classes=age_classes,
            past_population=(sizes[..., None] * self.geography.presence).sum(axis=2),
            state=state | fixed | self._index_unit(sizes, state),
        )

    def _index_unit(self, sizes: np.ndarray, values: Arrays) -> Arrays:
        """The unit [replicate, area] that future values of the index go on in; NaN in an area with no real index.

        Of several indices of one area, it is that of the one with the latest value.
        """
        indices = {series.area: series for series in self.series if series.is_relative}
        if not indices:
            return {}
        areas = self.geography.areas
        followed = [self.told_index.area[-1]] if len(areas) == 1 else areas
        unknown = np.full((len(sizes), 1), np.nan)
        units = [indices[name].unit(sizes, values) if name in indices else unknown for name in followed]
        return {"index_unit": np.hstack(units)}

    def why_no_past(self) -> InputError:
        """The error for a record whose catches no K can bear."""
        deaths = self.deaths.sum(axis=1)
        if len(self.geography.stocks) > 1:
            return InputError(
                "no carrying capacities let every stock bear its catches and reach its abundance. Check the areas of "
                "the catches, mixing and movement, and any abundance or carrying_capacity that you set"
            )
        series = self.surveys[0]
        last_estimate = series.observed.estimate[-1]
        seen = f"the estimate of {last_estimate:,.0f} in {series.observed.year[-1]}"
        late_deaths = deaths[self.years_to_abundance :].sum()
        if late_deaths > last_estimate / series.bias[-1] / 2:
            return InputError(
                f"no K can bear these catches: {late_deaths:,.0f} whales were killed from {self.abundance_year} on, "
                f"against {seen}. Check the catches and the surveys, and any abundance or survey_bias that you set"
            )
        return InputError(
            f"no K can bear these catches: to lose {deaths.sum():,.0f} whales (at most {deaths.max():,.0f}, "
            f"in {self.start_year + deaths.argmax()}) and be as small as {seen}, the stock would have had to die "
            "out. Check the catches, lower msyr, or set a later start_year with a start_depletion"
        )


def _by_sex(whales: np.ndarray, sexed: np.ndarray, female_share: float) -> np.ndarray:
    """`whales`[year, area] by sex, where those that are not among the `sexed` are split by `female_share`."""
    unsexed = np.maximum(whales - sexed.sum(axis=2), 0)
    return sexed + unsexed[..., None] * np.array([female_share, 1 - female_share])


def could_be_real(years_short: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whether each past supplied every catch, and always kept `FEWEST_WHALES` in its 1+ `sizes`[replicate, year, …]."""
    whales = sizes.sum(axis=tuple(range(2, sizes.ndim)))
    return (years_short == 0) & (whales.min(axis=1) >= FEWEST_WHALES)
