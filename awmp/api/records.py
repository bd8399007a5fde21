"""What can be found from a real stock's tables: its MSYR, and the limit that an SLA sets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from awmp.analysis.msyr.assessment import MsyrFit, fit_from_files
from awmp.api.arguments import path_of, plain, table_of
from awmp.core.values import check
from awmp.records.table_options import TableOptions
from awmp.report.display import Readable
from awmp.report.text import number
from awmp.simulation.decision import DecidedLimit, Decision, limit_from_files
from awmp.sla.interface import Rule
from awmp.sla.spec import parse_sla


def _paths(catches: str | Path, surveys: str | Path, index: str | Path | None) -> tuple[Path, Path, Path | None]:
    return path_of(catches, "catches"), path_of(surveys, "surveys"), None if index is None else path_of(index, "index")


class MsyrEstimate(Readable, MsyrFit):
    """What `fit_msyr` returns.

    `intervals` holds each parameter's estimate and 95% interval, `curve` the profile of Q over MSYR, and `series` the
    catch, survey and fitted size by year. `misfit` is Q, on `freedom` degrees of freedom. `index_scales` gives each
    index's units per whale. Read the `remarks` before quoting a number.
    """

    def _headline(self) -> str:
        return f"Q = {number(self.misfit)}; degrees of freedom: {self.freedom}."

    def _sections(self) -> dict[str, pd.DataFrame | Mapping[str, Any]]:
        return {
            "Estimates, with 95% intervals that allow for independent survey errors only": self.intervals,
            "Each index's units per whale": self.index_scales,
            "Before quoting these": pd.DataFrame({"remark": self.remarks}),
        }


def fit_msyr(
    catches: str | Path,
    surveys: str | Path,
    index: str | Path | None = None,
    *,
    free_start: bool = False,
    bounds: Mapping[str, float] | None = None,
    **table_options: Any,
) -> MsyrEstimate:
    """Estimate MSYR from files of catches and surveys, with profile-likelihood intervals, as `awmp msyr` does.

    With `free_start`, the first year's size is fitted and not taken to be K. `bounds` moves those of the search, as in
    {"highest_rate": 0.15}. The `table_options` are `column`, `where`, `repeated_surveys`, `repeated_catches` and
    `year_ranges`, with the values that they have in a trial.

    >>> from pathlib import Path
    >>> _ = Path("catches.csv").write_text("year,catch\\n1990,300\\n1991,300\\n")
    >>> _ = Path("counts.csv").write_text("year,N,cv\\n1992,700,0.1\\n2002,900,0.1\\n2012,1050,0.1\\n")
    >>> fit = awmp.fit_msyr("catches.csv", "counts.csv", column={"estimate": "N"})
    >>> fit.intervals["parameter"].tolist()
    ['r0', 'K', 'x0', 'msyr']
    """
    options = check(TableOptions, plain(table_options), "fit_msyr", "argument")
    changes = table_of(bounds, "bounds", '{"highest_rate": 0.15}')
    fit = fit_from_files(*_paths(catches, surveys, index), options=options, free_start=free_start, bounds=changes)
    return MsyrEstimate(**vars(fit))


class StrikeLimit(Readable, DecidedLimit):
    """What `limit` returns.

    `limit` is in whales a year, unrounded and capped at need. `answer` is what the rule returned, and `history` what
    it was shown.
    """

    def _headline(self) -> str:
        return f"The limit for {self.history.year} is {self.limit!r} whales a year."

    def _sections(self) -> dict[str, Mapping[str, Any]]:
        history = self.history
        facts = {
            "The rule's answer": self.answer,
            "Need": history.need,
            "Surveys given": len(history.surveys),
            "Whales caught before": history.catches.number.sum(),
        }
        return {"It rests on": facts}


def limit(
    sla: str | Rule,
    catches: str | Path,
    surveys: str | Path,
    index: str | Path | None = None,
    *,
    year: int,
    need: float | None = None,
    previous_limit: float | None = None,
    block_years: int | None = None,
    areas: str | Sequence[str] = (),
    seed: int = 1,
    **table_options: Any,
) -> StrikeLimit:
    """The limit that an SLA sets for a `year` from files of earlier catches and surveys, as `awmp limit` does.

    `need` and `previous_limit` are in whales a year, and the limit is for `block_years`. If `areas` are named, only
    their rows count. `seed` is for a rule that draws random numbers. The `table_options` are as in `fit_msyr`.

    >>> from pathlib import Path
    >>> _ = Path("catches.csv").write_text("year,catch\\n2023,4\\n2024,6\\n")
    >>> _ = Path("surveys.csv").write_text("year,estimate,cv,code\\n2022,2000,0.2,north\\n2022,90,0.3,south\\n")
    >>> awmp.limit("pbr", "catches.csv", "surveys.csv", year=2025, need=10, where={"code": "north"}).limit
    10.0
    """
    options = check(TableOptions, plain(table_options), "limit", "argument")
    circumstances = {"year": year, "need": need, "previous_limit": previous_limit}
    circumstances |= {"block_years": block_years, "seed": seed}
    decision = check(Decision, plain(circumstances), "options")
    names = [areas] if isinstance(areas, str) else list(areas)
    found = limit_from_files(parse_sla(sla), decision, *_paths(catches, surveys, index), options=options, areas=names)
    return StrikeLimit(**vars(found))
