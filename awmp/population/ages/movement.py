"""Permanent movement between stocks. Whales keep their sex and age, and take on the life of the stock they join."""

import numpy as np

from awmp.core.kernel import inner_kernel, lean_kernel
from awmp.population.ages.arrays import NO_PULSE, Flows
from awmp.records.truth import ONE_PLUS


@lean_kernel
def move(numbers: np.ndarray, sizes: np.ndarray, flows: Flows, step: int) -> None:
    """Each flow takes one share of every sex and age but calves from the stock that it leaves to the one that it joins.

    All flows act at once, on stocks of the sizes[stock, component, replicate] with which year `step` starts.
    """
    _, statuses, _, ages, replicates = numbers.shape
    _set_shares(sizes, flows, step)
    for status in range(statuses):
        for sex in range(2):
            for age in range(1, ages):
                for flow in range(len(flows.rates)):
                    source = numbers[flows.leaves[flow], status, sex, age]
                    for r in range(replicates):
                        flows.moving[flow, r] = flows.shares[flow, r] * source[r]
                for flow in range(len(flows.rates)):
                    source = numbers[flows.leaves[flow], status, sex, age]
                    target = numbers[flows.joins[flow], status, sex, age]
                    for r in range(replicates):
                        source[r] = max(source[r] - flows.moving[flow, r], 0.0)
                    for r in range(replicates):
                        target[r] += flows.moving[flow, r]


@inner_kernel
def _set_shares(sizes: np.ndarray, flows: Flows, step: int) -> None:
    """Fill `flows.shares` with each flow's rate or, in the year of a pulse, the share of the stock that the pulse is.

    If the flows from a stock ask for more whales than it has, they are all cut in proportion.
    """
    flow_count, replicates = flows.shares.shape
    wanted = flows.moving
    for flow in range(flow_count):
        pulse = flows.pulses[step, flow]
        for r in range(replicates):
            one_plus = max(sizes[flows.leaves[flow], ONE_PLUS, r], 1e-100)
            wanted[flow, r] = flows.rates[flow] if pulse == NO_PULSE else pulse / one_plus
    for flow in range(flow_count):
        for r in range(replicates):
            all_leaving = 0.0
            for other in range(flow_count):
                if flows.leaves[other] == flows.leaves[flow]:
                    all_leaving += wanted[other, r]
            flows.shares[flow, r] = wanted[flow, r] / max(all_leaving, 1.0)
