"""The RMP's cut in the limit of an area whose catch has been mostly female.

It is unverified: the rule is recalled from section 3.5 of the RMP, and was checked against no text or program.
"""

from collections.abc import Collection, Sequence

import numpy as np

from awmp.records.history import Catches, History, parts_of

RECENT_YEARS = 5  # the latest so many in which a whale of known sex was taken


def cut_for_females(catches: Catches, areas: Collection[str] = ()) -> float:
    """The factor on a limit: 0.5 / p, if females were a share p > 0.5 of the recent catch in `areas` (or in all).

    Whales of unknown sex are left out, and with no others the factor is 1.
    """
    if not len(catches.female):
        return 1.0
    sexed = catches.female + catches.male
    counts = sexed > 0
    if areas and len(catches.area):
        within = [label for label in set(catches.area.tolist()) if set(parts_of(label)) <= set(areas)]
        counts &= np.isin(catches.area, within)
    if not counts.any():
        return 1.0
    recent_years = np.unique(catches.year[counts])[-RECENT_YEARS:]
    counts &= catches.year >= recent_years[0]
    female_share = catches.female[counts].sum() / sexed[counts].sum()
    return float(0.5 / max(female_share, 0.5))


def cuts_by_small_area(histories: Sequence[History], small_areas: Sequence[Collection[str]]) -> np.ndarray:
    """`cut_for_females` in each replicate's History and each Small Area, given as its areas [replicate, Small Area]."""
    return np.array([[cut_for_females(history.catches, areas) for areas in small_areas] for history in histories])
