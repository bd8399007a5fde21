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


def _ranking(species: Species) -> tuple[np.ndarray, np.ndarray]:
    return species.limit - species.limit.cumsum(axis=1), np.ones(species.limit.shape)


RULES: dict[str, Callable[[Species], tuple[np.ndarray, np.ndarray]]] = {  # each gives a and b
    "ranking": _ranking,  # a species is taken only when those before it are at their limits
    "even catch": lambda s: (0 * s.size, np.ones(s.size.shape)),  # equal C
    "even exploitation": lambda s: (0 * s.size, s.size),  # equal C / N
    "even recovery": lambda s: (s.growth * s.size, s.size),  # equal r - C / N
    "relative productivity": lambda s: (0 * s.size, s.growth * s.size),  # equal C / (r N)
    "even risk": lambda s: (s.growth * s.size, s.size / np.log(s.size)),  # equal (r - C / N) ln N
}


def share(rule: str, species: Species, need: float) -> np.ndarray:
    """Catches [replicate, species] that give `need` tons, or all of the limits if those give less."""
    limit = species.limit
    first, slope = RULES[rule](species._replace(size=np.maximum(species.size, FEWEST)))
    corners = np.sort(np.concatenate([-first / slope, (limit - first) / slope], axis=1), axis=1)
    catches = np.clip(first[:, None] + slope[:, None] * corners[..., None], 0, limit[:, None])  # at each corner
    catches[:, 0], catches[:, -1] = 0, limit
    tons = (catches * species.tons[:, None]).cumsum(axis=2)[..., -1]
    rows, after = np.arange(len(limit)), np.clip((tons < need).sum(axis=1), 1, tons.shape[1] - 1)
    low, high = tons[rows, after - 1], tons[rows, after]
    along = np.divide(need - low, high - low, out=np.ones(len(rows)), where=high > need)[:, None]
    return np.minimum(catches[rows, after - 1] * (1 - along) + catches[rows, after] * along, limit)


def left_for_commerce(rmp_limit: np.ndarray, strikes: np.ndarray, need_met: np.ndarray) -> np.ndarray:
    """The unified procedure: once need is met, a commercial hunt takes what the strikes leave of the RMP's limit."""
    return np.where(need_met, np.maximum(rmp_limit - strikes, 0), 0)
