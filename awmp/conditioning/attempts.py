"""Drawing a replicate's random history again, until it has one that can be used."""

from collections.abc import Callable

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import join


def until_sound(
    draw: Callable[[np.ndarray, int], tuple[np.ndarray, Arrays]], replicates: range, patience: int, failure: str
) -> Arrays:
    """A sound history for each of the `replicates`, with its `attempt`, which counts those discarded.

    `draw(replicates, attempt)` says which of those replicates' histories are sound, and gives those alone.
    After `patience` histories in vain, one after another, the trial is given up with the words `failure`.
    """
    pending = np.array(replicates)
    attempt = in_vain = 0
    kept = []
    while len(pending):
        is_sound, histories = draw(pending, attempt)
        in_vain = 0 if is_sound.any() else in_vain + len(pending)
        if in_vain >= patience:
            raise InputError(failure if patience == 1 else f"in {in_vain} random histories, {failure}")
        kept.append({"replicate": pending[is_sound], "attempt": np.full(is_sound.sum(), attempt)} | histories)
        pending = pending[~is_sound]
        attempt += 1
    found = join(kept)
    order = found["replicate"].argsort()
    return {name: array[order] for name, array in found.items()}
