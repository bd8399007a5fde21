"""Sharing a need in tons among species (Annex F, Item 4.3). The report names the rules; the formulae are ours.

Under each, a species' catch is a + b λ, held between zero and its own limit, and λ is raised until need is met.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

FEWEST = 3.0  # whales: a smaller estimate is taken as this, so that its logarithm is above 1


class Species(NamedTuple):
    """What the manager knows of each [replicate, species]."""

    limit: np.ndarray  # of its own SLA, in whales
    tons: np.ndarray  # from one whale
    size: np.ndarray  # its latest estimate, N
    growth: np.ndarray  # its assumed productivity r, a year


CatchLine = tuple[np.ndarray, np.ndarray]  # a and b [replicate, species]


def _ranking(species: Species) -> CatchLine:
    """A species is taken only when those before it are at their limits."""
    return species.limit - species.limit.cumsum(axis=1), np.ones(species.limit.shape)


def _even_catch(species: Species) -> CatchLine:
    """The catch C is equal for all species."""
    return np.zeros(species.size.shape), np.ones(species.size.shape)


def _even_exploitation(species: Species) -> CatchLine:
    """C / N is equal for all species."""
    return np.zeros(species.size.shape), species.size


def _even_recovery(species: Species) -> CatchLine:
    """r - C / N is equal for all species."""
    return species.growth * species.size, species.size


def _relative_productivity(species: Species) -> CatchLine:
    """C / (r N) is equal for all species."""
    return np.zeros(species.size.shape), species.growth * species.size


def _even_risk(species: Species) -> CatchLine:
    """(r - C / N) ln N is equal for all species."""
    return species.growth * species.size, species.size / np.log(species.size)


RULES: dict[str, Callable[[Species], CatchLine]] = {
    "ranking": _ranking,
    "even catch": _even_catch,
    "even exploitation": _even_exploitation,
    "even recovery": _even_recovery,
    "relative productivity": _relative_productivity,
    "even risk": _even_risk,
}


def share(rule: str, species: Species, need: float) -> np.ndarray:
    """Catches [replicate, species] that give `need` tons, or all of the limits if those give less.

    The yield is linear in λ between the corners at which a species' catch leaves zero or reaches its limit.
    """
    limit = species.limit
    intercept, slope = RULES[rule](species._replace(size=np.maximum(species.size, FEWEST)))
    leaves_zero = -intercept / slope
    reaches_limit = (limit - intercept) / slope
    corners = np.sort(np.concatenate([leaves_zero, reaches_limit], axis=1), axis=1)

    # [replicate, corner, species]. The two ends are set, so that no rounding error is left in them.
    catches = np.clip(intercept[:, None] + slope[:, None] * corners[..., None], 0, limit[:, None])
    catches[:, 0] = 0
    catches[:, -1] = limit
    tons = (catches * species.tons[:, None]).cumsum(axis=2)[..., -1]  # a sum whose order is the same in any block

    replicates = np.arange(len(limit))
    above = np.clip((tons < need).sum(axis=1), 1, tons.shape[1] - 1)  # the first corner at which need is met
    below = above - 1
    tons_below = tons[replicates, below]
    tons_above = tons[replicates, above]
    fraction = np.divide(need - tons_below, tons_above - tons_below, out=np.ones(len(limit)), where=tons_above > need)
    between = catches[replicates, below] * (1 - fraction[:, None]) + catches[replicates, above] * fraction[:, None]
    return np.minimum(between, limit)


def left_for_commerce(rmp_limit: np.ndarray, strikes: np.ndarray, need_met: np.ndarray) -> np.ndarray:
    """The unified procedure: once need is met, a commercial hunt takes what the strikes leave of the RMP's limit."""
    return np.where(need_met, np.maximum(rmp_limit - strikes, 0), 0)
