"""The random variates of a projection, drawn with no model around them."""

from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from awmp.core.random import Process, addresses, binomials, fill_uniforms, normals

PIECE = 4096  # uniforms at a time, so that they stay in the processor's cache


@numba.njit
def _addressed_binomials(trials: np.ndarray, chances: np.ndarray, lengths: np.ndarray) -> None:
    work = np.empty((5, trials.shape[1] + 3))
    for row, length in enumerate(lengths):
        fill_uniforms(work[0, : (length + 3) // 4 * 4], (1, 0, row), 1, 0, 0)
        binomials(trials[row, :length], chances[row], work[0], work[1], work[2:])


@dataclass
class Draws:
    """A stand-in for a generator, which notes what it is asked for so that the same can be drawn again."""

    generator: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))
    asked: dict[int, list[np.ndarray]] = field(default_factory=dict)  # trials and chances [2, row, cell], by width
    uniforms: int = 0
    normals: tuple[int, int] = (0, 0)  # years and replicates

    def binomial(self, trials: np.ndarray, chances: np.ndarray | float) -> np.ndarray:
        width = trials.shape[-1]
        self.asked.setdefault(width, []).append(np.reshape(np.broadcast_arrays(trials, chances), (2, -1, width)))
        return self.generator.binomial(trials, chances)

    def random(self, size: int) -> np.ndarray:
        self.uniforms += size
        return self.generator.random(size)

    def standard_normal(self, shape: tuple[int, int]) -> np.ndarray:
        self.normals = shape
        return self.generator.standard_normal(shape)

    def alone(self) -> tuple[Any, Any]:
        """Two calls that draw those variates: by address, as the package does, and from NumPy's generator.

        Classes with no whale are left out: by NumPy all of them, and by address those at the end of a row.
        """
        tables = [np.concatenate(each, axis=1, dtype=float).copy(order="C") for each in self.asked.values()]
        lengths = [((trials > 0) * np.arange(1, trials.shape[1] + 1)).max(axis=1) for trials, _ in tables]
        filled = [(trials[trials > 0].astype(int), chances[trials > 0]) for trials, chances in tables]
        (years, size), piece = self.normals, np.empty(PIECE)

        def by_address() -> None:
            for (trials, chances), length in zip(tables, lengths, strict=True):
                _addressed_binomials(trials, chances, length)
            for place in range(self.uniforms // PIECE):
                fill_uniforms(piece, (1, 0, 0), 1, place, 0)
            normals(addresses(1, np.arange(size)), Process.BIRTH_ANOMALY, range(years))

        def by_numpy() -> None:
            for trials, chances in filled:
                self.generator.binomial(trials, chances)
            for _ in range(self.uniforms // PIECE):
                self.generator.random(out=piece)
            self.generator.standard_normal(self.normals)

        return by_address, by_numpy
