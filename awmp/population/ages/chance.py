"""The random draws of Annex F's Adjunct 1, for a block of replicates."""

import numpy as np

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.core.random import address_of, binomials, four_uniforms


@inner_kernel
def draw_quartet(addresses: np.ndarray, process: int, year: int, quartet: int, out: np.ndarray) -> None:
    """Each replicate's uniforms for the four cells of one `quartet`, into out[cell, replicate]."""
    for r in range(len(addresses)):
        out[0, r], out[1, r], out[2, r], out[3, r] = four_uniforms(address_of(addresses, r), process, year, quartet)


@lean_kernel
def binomial_star(trials: np.ndarray, chances: np.ndarray, draws: np.ndarray, work: np.ndarray) -> None:
    """Adjunct 1's Binomial*(n, p) = n / ⌈n⌉ Binomial(⌈n⌉, p), for fractions of whales.

    `draws` are the uniforms to invert. The result is the first of `work`'s five rows.
    """
    successes, whole_trials = work[0], work[1]
    for r in range(len(trials)):
        whole_trials[r] = np.ceil(trials[r])
    binomials(whole_trials, chances, draws, successes, work[2:])
    for r in range(len(trials)):
        scaled = trials[r] * (successes[r] / whole_trials[r])
        successes[r] = successes[r] if whole_trials[r] == trials[r] else scaled  # whole whales stay whole
