"""Our values beside those of data/published/annex_f.csv, whose own Monte Carlo errors are unknown."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from awmp.papers.published import NO_CAUSE, diagnosed, mends_and_spoils, one_value, published, tolerance


class Ours(NamedTuple):
    """Our value for a printed number, its standard error, and what we can say if the two differ."""

    value: float
    error: float = 0.0
    note: str = NO_CAUSE


Reading = Mapping[str, Ours]  # by the key of the printed number


class Comparison(NamedTuple):
    """Some printed values under our reading, and under each diagnostic, by the note that it would earn."""

    table: str  # their heading on the scoreboard
    ours: Reading
    diagnostics: Mapping[str, Reading]

    def _beside_the_report(self, reading: Reading) -> pd.DataFrame:
        """A row for each value. Its error counts for no more than ours, so that none agrees by being less precise."""
        report = published("annex_f").set_index("key")
        rows = []
        for key, (value, error, note) in reading.items():
            item, printed = report.loc[key, ["item", "printed"]]
            held_error = min(error, self.ours[key].error)
            within = float(tolerance(printed, held_error, replicates=1, their_replicates=math.inf))
            row = one_value(item, printed, theirs=float(printed), ours=value, within=within, note=note)
            rows.append(row | {"error": error})
        return pd.DataFrame(rows)

    def rows(self) -> pd.DataFrame:
        """The rows of the scoreboard."""
        again = {name: self._beside_the_report(reading) for name, reading in self.diagnostics.items()}
        return diagnosed(self._beside_the_report(self.ours).assign(table=self.table), again)

    def effect_of(self, reading: Reading) -> dict[str, int]:
        """How many of our values another `reading` `mends`, and how many it `spoils`."""
        before = self._beside_the_report(self.ours)
        again = mends_and_spoils(before, self._beside_the_report(reading), must_halve_miss=False)
        return {"mends": again["mends"].sum(), "spoils": again["spoils"].sum()}

    def effects(self) -> pd.DataFrame:
        """Each diagnostic's `values`, in the order of the rows, and how many of those it `mends` and `spoils`."""
        rows = []
        for name, reading in self.diagnostics.items():
            values = "; ".join(f"{each.value:.4g}" for each in reading.values())
            rows.append({"diagnostic": name.replace("Agrees if", "If"), "values": values, **self.effect_of(reading)})
        return pd.DataFrame(rows)
