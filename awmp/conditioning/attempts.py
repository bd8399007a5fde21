"""Drawing a replicate's random history again, until it has one that can be used."""

from collections.abc import Callable

import numpy as np

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import join


def until_sound(
    draw: Callable[[np.ndarray, int], tuple[np.ndarray, Arrays]], replicates: range, patience: int, failure: str
) -> Arrays:
    """`draw(replicates, attempt)` says which are sound, and gives those alone. The result has each one's `attempt`.

    After `patience` histories in vain, one after another, the trial is given up with the words `failure`.
    """
    pending, attempt, in_vain, parts = np.array(replicates), 0, 0, []
    while len(pending):
        sound, part = draw(pending, attempt)
        in_vain = 0 if sound.any() else in_vain + len(pending)
        if in_vain >= patience:
            raise InputError(f"in {in_vain} random histories, {failure}")
        parts.append({"replicate": pending[sound], "attempt": np.full(sound.sum(), attempt)} | part)
        pending, attempt = pending[~sound], attempt + 1
    found = join(parts)
    return {name: array[found["replicate"].argsort()] for name, array in found.items()}
