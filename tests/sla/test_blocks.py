"""A rule that is asked once for a whole block, or only at the start, gives what it would if always asked apart."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import awmp
from awmp.records.histories import Histories
from awmp.records.history import AgeClasses, Catches, History, Surveys
from awmp.sla.calls import RuleCaller
from awmp.sla.registry import built_in_rule
from awmp.sla.spec import parse_sla

SPECS = ["pbr", "pbr:rounding=none", "interim", "interim:weighted=true", "constant:limit=7.5", "need", "zero"]


def block_of(estimates, cvs, areas):
    replicates, surveys = estimates.shape
    nothing = np.zeros((replicates, 0))
    no_years = np.zeros(0, int)
    together = History(
        year=30,
        need=12.0,
        previous_limit=np.arange(replicates, dtype=float),
        catches=Catches(no_years, nothing, no_years.astype(str), nothing, nothing),
        surveys=Surveys(3 * np.arange(surveys), estimates, cvs, np.resize(areas, surveys)),
        age_classes=AgeClasses(no_years, nothing, nothing),
        index=Surveys(no_years, nothing, nothing, no_years.astype(str)),
    )
    return Histories(together)


@pytest.mark.parametrize("spec", SPECS)
@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(0, 10), st.sampled_from([["all"], ["east", "west"]]))
def test_one_call_gives_each_replicates_own_answer(spec, seed, surveys, areas):
    random = np.random.default_rng(seed)
    estimates = 300.0 * random.poisson(3, (7, surveys))
    histories = block_of(estimates, random.uniform(0.1, 0.6, estimates.shape), areas)
    sla = parse_sla(spec)
    assert sla.source.takes_blocks
    together = RuleCaller(sla, "t", 1, range(7)).ask_block(histories)
    assert together.tolist() == [sla.maker()()(history) for history in histories.apart]
    assert [history.previous_limit for history in histories.apart] == list(range(7))
    assert np.array_equal([history.surveys.estimate for history in histories.apart], estimates)


def test_a_bad_answer_in_a_block_names_its_replicate():
    estimates = np.array([[900.0], [np.nan], [800.0]])
    caller = RuleCaller(parse_sla("pbr"), "t", 1, range(10, 13), saves=False)
    with pytest.raises(awmp.SLAError, match="replicate 11, year 30: SLA pbr returned 'nan'"):
        caller.ask_block(block_of(estimates, np.full((3, 1), 0.2), ["all"]))


@pytest.mark.parametrize(
    "trial, changes",
    [
        ("MM3", {}),
        ("MM3", {"first_limit_floor": 9}),
        ("T3-1b", {"pool": 4, "first_limit_floor": 9}),
        ("B7", {"draws": 500, "pool": 4, "limit_interval": 3, "carryover": 0.5, "share_used": 0.8}),
    ],
)
@pytest.mark.parametrize("rule", ["constant", "pbr"])
def test_a_run_is_that_of_the_same_rule_as_a_users(trial, changes, rule):
    run = partial(awmp.run, trial, replicates=4, settings=changes | {"years": 17})
    xr.testing.assert_equal(run(rule), run(lambda history: built_in_rule(rule)(history)))


@pytest.mark.parametrize("trial, changes", [("MM3", {}), ("T3-5b", {"pool": 4})])
def test_the_unhunted_twin_is_the_run_under_zero(trial, changes):
    run = awmp.run(trial, "zero", replicates=4, settings=changes | {"years": 17})
    assert np.array_equal(run["population"], run["zero_catch_population"])
