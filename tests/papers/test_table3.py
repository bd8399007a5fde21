import pandas as pd
import pytest

from awmp.papers.published import tolerance
from awmp.papers.punt_breiwick import diagnostics, dynamics, table3
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trial


def test_the_tolerance_is_three_errors_of_the_difference_and_half_a_digit():
    found = tolerance(pd.Series(["0.750", "16.0"]), pd.Series([0.01, 0.0]), pd.Series([250, 250]), 250)
    assert found.tolist() == pytest.approx([0.03 * 2**0.5 + 0.0005, 0.05])


def test_only_the_papers_own_runs_are_compared_with_it():
    assert table3.is_the_papers(find_trial("T3-2a", {"pool": 5, "msyr": 0.01}))
    assert not table3.is_the_papers(find_trial("T3-2a", {"survey_cv": 0.3}))
    specs = ["pbr:label=x", "constant", "pbr:recovery_factor=0.1", "constant:limit=4", "need"]
    assert [table3.table_of(parse_sla(spec)) for spec in specs] == ["3d", "3c", None, None, None]


def test_the_back_calculated_resilience_matches_a_separate_implementation():
    assert diagnostics.back_calculated()["fitted"].tolist() == pytest.approx([0.579, 1.79, 3.42], rel=0.03)


def test_the_spread_of_final_sizes_is_that_quoted_for_figure_2():
    sizes = dynamics.under_rates(find_trial("T3-1b"), 200, RunOptions()).query("year == 800").groupby("rate")["size"]
    cvs = (sizes.std() / sizes.mean()).tolist()
    assert cvs[:3] == pytest.approx([0.016, 0.016, 0.034], rel=0.18) and cvs[3] > 1
