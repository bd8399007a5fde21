"""A reconstruction of North Atlantic minke catches by sub-area, from public totals. It is not the IWC's series.

data/catches/minke.csv holds what `reconstructed` returns, so that a trial reads it as it would a user's file.
"""

from collections.abc import Iterator

import pandas as pd

from awmp.core.paths import bundled

FIRST_YEAR = 1930
OVERLAP = 5  # a nation's first years of reports, which set its level against the hemisphere's total
NO_LATER_HUNT = {"canada": "WC", "faroes": "EN"}  # assumed from where they lie
EAST = ["EB", "EN", "ES", "EW"]


def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(bundled("data", "minke", f"{name}.csv"))


def _shares_by_subarea() -> dict[str, pd.Series]:
    """For each nation, and each group of sub-areas that is reported as one, each sub-area's share of later catches."""
    totals = _table("catches_since_1986").groupby(["nation", "area"])["catch"].sum()
    norway = totals["norway"]
    within_the_east = norway[EAST] / norway[EAST].sum()
    central = norway["CM"] / norway.drop("E+CM").sum()
    east_and_central = pd.concat([within_the_east * (1 - central), pd.Series({"CM": central})])
    shares = {"E": within_the_east, "E+CM": east_and_central, "norway": east_and_central}
    for nation in ("greenland", "iceland"):
        shares[nation] = totals[nation] / totals[nation].sum()
    for nation, area in NO_LATER_HUNT.items():
        shares[nation] = pd.Series({area: 1.0})
    return shares


def _catches_as_given() -> Iterator[tuple[int, str, float, str]]:
    """Each catch's year, its place (a sub-area, a group of them or a nation), its number of whales and its basis."""
    for row in _table("catches_since_1986").itertuples():
        yield row.year, row.area, row.catch, "reported"
    hemisphere = _table("hemisphere_catches").set_index("year")["catch"]
    for nation, rows in _table("catches_by_nation").groupby("nation"):
        reported = rows.set_index("year")["catch"]
        first_report = reported.index.min()
        overlap = slice(first_report, first_report + OVERLAP - 1)
        earlier = hemisphere.loc[FIRST_YEAR : first_report - 1]
        extended = earlier * reported.loc[overlap].sum() / hemisphere.loc[overlap].sum()
        for year, catch in reported.items():
            yield year, nation, catch, "reported"
        for year, catch in extended.items():
            yield year, nation, catch, "extended backwards"


def reconstructed() -> pd.DataFrame:
    """Columns year, area, catch (to a tenth of a whale), and the basis of each figure.

    A catch that is reported for a nation, or for several sub-areas, is shared as the later catches that are reported
    by sub-area were. Before a nation's first report, its catch follows the Northern Hemisphere's total.
    """
    shares = _shares_by_subarea()
    rows = []
    for year, place, catch, basis in _catches_as_given():
        if place in shares:
            shared_basis = "shared out" if basis == "reported" else basis
            rows += [(year, area, catch * share, shared_basis) for area, share in shares[place].items()]
        else:
            rows.append((year, place, catch, basis))
    table = pd.DataFrame(rows, columns=["year", "area", "catch", "basis"]).replace({"area": {"ES": "ESW+ESE"}})
    table.loc[len(table)] = [table["year"].max(), "CIP", 0.0, "none known"]
    by_year = table.groupby(["year", "area"], as_index=False)
    return by_year.agg(catch=("catch", "sum"), basis=("basis", lambda bases: "; ".join(sorted(set(bases))))).round(1)
