"""A reconstruction of North Atlantic minke catches by sub-area, from public totals. It is not the IWC's series.

data/catches/minke.csv holds what `reconstructed` returns, so that a trial reads it as it would a user's file.
"""

import pandas as pd

from awmp.core.paths import bundled

FIRST_YEAR = 1930
OVERLAP = 5  # a nation's first years of reports, which set its level against the hemisphere's total
NO_LATER_HUNT = {"canada": "WC", "faroes": "EN"}  # assumed from where they lie
EAST = ["EB", "EN", "ES", "EW"]


def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(bundled("data", "minke", f"{name}.csv"))


def reconstructed() -> pd.DataFrame:
    """Columns year, area, catch (to a tenth of a whale), and the basis of each figure.

    A catch that is reported for a nation, or for several sub-areas, is shared as the later catches that are reported
    by sub-area were. Before a nation's first report, its catch follows the Northern Hemisphere's total.
    """
    later, nations = _table("catches_since_1986"), _table("catches_by_nation")
    total = _table("hemisphere_catches").set_index("year")["catch"]
    sums = later.groupby(["nation", "area"])["catch"].sum()
    east = sums["norway"][EAST] / sums["norway"][EAST].sum()
    central = sums["norway", "CM"] / sums["norway"].drop("E+CM").sum()
    shares = {"E": east, "E+CM": pd.concat([east * (1 - central), pd.Series({"CM": central})])}
    shares |= {nation: sums[nation] / sums[nation].sum() for nation in ("greenland", "iceland")}
    shares |= {"norway": shares["E+CM"]} | {nation: pd.Series({area: 1.0}) for nation, area in NO_LATER_HUNT.items()}

    figures = [(row.year, row.area, row.catch, "reported") for row in later.itertuples()]
    for nation, rows in nations.groupby("nation"):
        catch = rows.set_index("year")["catch"]
        first, last = catch.index.min(), catch.index.min() + OVERLAP - 1
        earlier = total.loc[FIRST_YEAR : first - 1] * catch.loc[first:last].sum() / total.loc[first:last].sum()
        figures += [(year, nation, number, "reported") for year, number in catch.items()]
        figures += [(year, nation, number, "extended backwards") for year, number in earlier.items()]
    split = [
        (year, area, number * share, "shared out" if place in shares and basis == "reported" else basis)
        for year, place, number, basis in figures
        for area, share in shares.get(place, {place: 1.0}).items()
    ]
    table = pd.DataFrame(split, columns=["year", "area", "catch", "basis"]).replace({"area": {"ES": "ESW+ESE"}})
    table.loc[len(table)] = [table["year"].max(), "CIP", 0.0, "none known"]
    by_year = table.groupby(["year", "area"], as_index=False)
    return by_year.agg(catch=("catch", "sum"), basis=("basis", lambda bases: "; ".join(sorted(set(bases))))).round(1)
