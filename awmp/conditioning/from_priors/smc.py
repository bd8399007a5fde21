"""Adaptive sequential Monte Carlo (Del Moral, Doucet and Jasra 2006), for a prior that is standard normal.

A cloud of particles starts as draws from the prior, and the likelihood's power rises from 0 to 1 in steps that each
halve the effective sample. After a step the particles are resampled, and moved until they have forgotten where they
were. A move is a Crank-Nicolson proposal (Cotter et al. 2013) about a Student distribution that fits the cloud, once
the skew has been taken out of each dimension. That straightens the curved ridge along which K trades against depletion.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
import scipy
from scipy.special import boxcox1p, gammaincinv, inv_boxcox1p

from awmp.core.cache import Arrays
from awmp.core.random import Process, normals, uniforms
from awmp.core.workers import join

# Given points [particle, dimension] and the cloud so far, if there is one: at least their `log_likelihood`, which is
# minus infinity for a point that is ruled out. The cloud may serve to guess at what must be solved for.
Judge = Callable[[np.ndarray, Arrays | None], Arrays]

ACCEPTANCE = 0.3  # the share of proposals that their length is tuned to have accepted
FREEDOM = 8  # of the Student distribution
PLACES_KEPT = 12  # the latest moves, to whose places the proposals are fitted
UNSKEWING = 0.6  # the fall in a Yeo-Johnson power that undoes a skewness of 1, to first order
MOST_BATCHES = 400  # of draws from the prior, to find the first particles
MOST_MOVES = 100  # after each step
USUAL_MOVES = 30  # after which every other one is short, so that a particle far out in a tail can creep back
SHORT_STRIDE = 0.3  # of such a move, as a share of the usual one
MEMORY_ON_THE_WAY, MEMORY_AT_THE_END = 0.7, 0.2  # the correlation with their last places at which moves stop


class SamplerRun(NamedTuple):
    """A sample of the posterior, and how it was reached."""

    cloud: Arrays  # each particle's `point`, and what the judge said of it
    steps: int
    evaluations: int  # of the likelihood
    effective_size: float  # of an independent sample that is as informative
    has_mixed: bool  # whether the moves after every step did their work


def effective_share(log_weights: np.ndarray) -> float:
    """The size of an unweighted sample that is as informative as one with these weights, over the size of that."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.mean() ** 2 / (weights**2).mean())


def resampled(log_weights: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """The places that these `probabilities` pick, when each place has a chance in proportion to its weight."""
    cumulative = np.exp(log_weights - log_weights.max()).cumsum()
    return cumulative.searchsorted(probabilities * cumulative[-1])


def sample(judge: Judge, dimensions: int, addresses: np.ndarray) -> SamplerRun:
    """One particle for each random address."""
    sampler = _Sampler(judge, dimensions, addresses)
    steps = 0
    has_mixed = True
    while sampler.power < 1:
        sampler.raise_power()
        has_mixed &= sampler.move_until(MEMORY_AT_THE_END if sampler.power == 1 else MEMORY_ON_THE_WAY)
        steps += 1
    size = len(addresses)
    return SamplerRun(sampler.cloud, steps, size * sampler.calls, size / sampler.redundancy, has_mixed)


def disagreement(points: list[np.ndarray]) -> float:
    """Gelman and Rubin's R for the points[particle, dimension] of several runs, in its worst dimension.

    It is the spread of all the runs together over that within one, and so is 1 if they agree.
    """
    within = np.mean([run.var(axis=0) for run in points], axis=0)
    between = np.var([run.mean(axis=0) for run in points], axis=0, ddof=1)
    return float(np.sqrt(1 + between / np.maximum(within, 1e-300)).max(initial=1))


class _Sampler:
    def __init__(self, judge: Judge, dimensions: int, addresses: np.ndarray) -> None:
        self.judge = judge
        self.dimensions = dimensions
        self.addresses = addresses
        self.calls = 0  # of the judge; it serves as the year of each random number
        self.power = 0.0
        self.stride = 1.0  # 1 makes a proposal independent of its particle
        self.cloud = self._first_particles()
        self.redundancy = len(addresses) / len(self.cloud["point"])  # the variance of a mean, over that if independent

    def _judged(self, points: np.ndarray, cloud: Arrays | None) -> Arrays:
        self.calls += 1
        return self.judge(points, cloud) | {"point": points}

    def _normals(self, process: Process) -> np.ndarray:
        return normals(self.addresses, process, [self.calls], self.dimensions)[:, 0]

    def _first_particles(self) -> Arrays:
        """Draws from the prior that are not ruled out."""
        batches: list[Arrays] = []
        missing = len(self.addresses)
        while missing and len(batches) < MOST_BATCHES:
            found = self._judged(self._normals(Process.PRIOR), None)
            usable = np.flatnonzero(np.isfinite(found["log_likelihood"]))[:missing]
            batches.append({name: array[usable] for name, array in found.items()})
            missing -= len(usable)
        return join(batches)

    def raise_power(self) -> None:
        """Go as far towards the posterior as halves the effective sample, and resample systematically."""
        logs = self.cloud["log_likelihood"]
        rise = 1 - self.power
        if effective_share(rise * logs) < 0.5:
            rise = scipy.optimize.brentq(
                lambda trial: effective_share(trial * logs) - 0.5, 0, rise, xtol=1e-300, rtol=1e-6
            )
            self.power += rise
        else:
            self.power = 1.0
        self.redundancy /= effective_share(rise * logs)
        size = len(self.addresses)
        offset = uniforms(self.addresses[:1], Process.SELECTION, [self.calls]).item()
        chosen = resampled(rise * logs, (np.arange(size) + offset) / size)
        self.cloud = {name: array[chosen] for name, array in self.cloud.items()}

    def move_until(self, memory: float) -> bool:
        """Move the particles until their correlation with their present places is this low; say if it became so."""
        before = self.cloud["point"]
        places = deque([before], PLACES_KEPT)
        for move in range(MOST_MOVES):
            if move >= USUAL_MOVES and move % 2 == 0:
                self._move(np.array(places), SHORT_STRIDE * self.stride)
            else:
                accepted = self._move(np.array(places), self.stride)
                self.stride = min(self.stride * np.exp(2 * (accepted - ACCEPTANCE)), 1.0)
            now = self.cloud["point"]
            places.append(now)
            variance = np.maximum(before.var(axis=0) + now.var(axis=0), 1e-300)
            correlation = (1 - ((now - before) ** 2).mean(axis=0) / variance).max(initial=0)
            if correlation <= memory:
                break
        self.redundancy = 1 + correlation**2 * (self.redundancy - 1)
        return bool(correlation <= memory)

    def _move(self, places: np.ndarray, stride: float) -> float:
        """One Metropolis-Hastings step of every particle. It gives the share of the proposals that were accepted.

        The latest `places`[move, particle, dimension] of each half of the cloud shape the other half's proposals.
        """
        cloud = self.cloud
        shocks = self._normals(Process.PROPOSAL)
        scale_chance, acceptance_chance = uniforms(self.addresses, Process.ACCEPTANCE, [self.calls], 2)[:, 0].T
        points = np.empty_like(shocks)
        log_ratio = np.empty(len(points))
        halves = np.array_split(np.arange(len(points)), 2)
        for own, others in (halves, halves[::-1]):
            visited = np.concatenate(places[:, others])
            unskewing = _Unskewing.fitted_to(visited)
            shape = _Student.fitted_to(unskewing.forward(visited))
            before = unskewing.forward(cloud["point"][own])
            after = shape.step_from(before, stride, shocks[own], scale_chance[own])
            points[own] = unskewing.back(after)
            log_ratio[own] = shape.log_density(before) - shape.log_density(after)
            log_ratio[own] += unskewing.log_slope(cloud["point"][own]) - unskewing.log_slope(points[own])

        proposed = self._judged(points, cloud)
        log_ratio += self._log_density(proposed) - self._log_density(cloud)
        is_accepted = np.log(acceptance_chance) < log_ratio
        self.cloud = {name: np.where(is_accepted, proposed[name].T, array.T).T for name, array in cloud.items()}
        return float(is_accepted.mean())

    def _log_density(self, particles: Arrays) -> np.ndarray:
        """That of the prior times the likelihood to the present power, up to a constant."""
        return self.power * particles["log_likelihood"] - 0.5 * (particles["point"] ** 2).sum(axis=1)


class _Unskewing(NamedTuple):
    """Yeo and Johnson's transformation of each dimension of points[particle, dimension], once standardised."""

    centre: np.ndarray
    spread: np.ndarray
    power: np.ndarray  # above the centre; below it, 2 minus this. From 0 to 2, it maps the whole line onto itself

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> Self:
        centre = points.mean(axis=0)
        spread = points.std(axis=0) + 1e-12
        standard = (points - centre) / spread
        skewness = (standard * standard * standard).mean(axis=0)
        return cls(centre, spread, np.clip(1 - UNSKEWING * skewness, 0, 2))

    def _powers(self, standard: np.ndarray) -> np.ndarray:
        return np.where(standard < 0, 2 - self.power, self.power)

    def forward(self, points: np.ndarray) -> np.ndarray:
        standard = (points - self.centre) / self.spread
        return np.sign(standard) * boxcox1p(abs(standard), self._powers(standard))

    def back(self, unskewed: np.ndarray) -> np.ndarray:
        standard = np.sign(unskewed) * inv_boxcox1p(abs(unskewed), self._powers(unskewed))
        return self.centre + self.spread * standard

    def log_slope(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of `forward`'s Jacobian, up to a constant [particle]."""
        standard = (points - self.centre) / self.spread
        return ((self._powers(standard) - 1) * np.log1p(abs(standard))).sum(axis=1)


class _Student(NamedTuple):
    """A multivariate Student distribution. Its long tails let a particle leave those of the posterior."""

    centre: np.ndarray
    factor: np.ndarray  # Cholesky's, of its scale matrix

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> Self:
        offsets = points - points.mean(axis=0)
        covariance = np.einsum("pi,pj->ij", offsets, offsets) / len(points)
        return cls(points.mean(axis=0), np.linalg.cholesky(covariance + 1e-12 * np.eye(points.shape[1])))

    def _squared_distance(self, points: np.ndarray) -> np.ndarray:
        return (np.einsum("ij,pj->pi", np.linalg.inv(self.factor), points - self.centre) ** 2).sum(axis=1)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        return -(FREEDOM + len(self.centre)) / 2 * np.log1p(self._squared_distance(points) / FREEDOM)

    def step_from(self, points: np.ndarray, stride: float, shocks: np.ndarray, chance: np.ndarray) -> np.ndarray:
        """A step that leaves this distribution as it is, made from standard normal `shocks` and a uniform `chance`."""
        chi_square = 2 * gammaincinv((FREEDOM + len(self.centre)) / 2, chance)
        scale = np.sqrt((FREEDOM + self._squared_distance(points)) / chi_square)
        noise = scale[:, None] * np.einsum("ij,pj->pi", self.factor, shocks)
        return self.centre + np.sqrt(1 - stride**2) * (points - self.centre) + stride * noise
