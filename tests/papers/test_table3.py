import numpy as np
import pandas as pd
import pytest

from awmp.papers.published import tolerance
from awmp.papers.punt_breiwick import appendix_c, back_calculation, diagnostics, dynamics, printed, table3, tables
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import equilibrium, productivity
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
    """That one kept eq. B.2's f0, so the two are compared by the birth rate of a sparse stock, f0 (1 + A)."""
    births = back_calculation.births()
    highest = births["their_birth_rate"] * (1 + births["fitted"])
    assert highest.tolist() == pytest.approx(0.249 * (1 + np.array([0.579, 1.79, 3.42])), rel=0.03)


def test_a_given_birth_rate_moves_the_unhunted_stock_as_eq_b1_says():
    usual = find_trial("T3-1b", {"resilience": 2}).population.only(Biology)
    fertile = usual.model_copy(update={"pristine_birth_rate": 0.3})
    needed_births = []
    for biology in (usual, fertile):
        solved = productivity(biology)
        depletion = equilibrium(biology, 0)[1] / solved.pristine[1]
        needed_births.append(solved.birth_chance * (1 + 2 * (1 - depletion**2.39)))
    assert productivity(fertile).birth_chance == 0.3
    assert needed_births[0] == pytest.approx(needed_births[1], rel=1e-9)


def test_only_the_large_stocks_are_started_higher_and_they_keep_their_k():
    small, large = find_trial("T3-1a"), find_trial("T3-4a")
    assert back_calculation.from_their_start(small) is small
    moved = back_calculation.from_their_start(large).conditioning
    assert (moved.depletion, moved.pristine, moved.depletion_tolerance) == pytest.approx((0.051, 60_000, 0.004))


def test_appendix_c_by_simulation_gives_the_resilience_of_expected_values():
    stock = dynamics.stock_of(find_trial("T3-1b"))
    resilience, error = appendix_c.simulated_resilience(stock, 10, RunOptions(jobs=1))
    assert 0 < error < 0.05
    assert resilience == pytest.approx(1.903, abs=4 * error + 0.02)  # from a separate implementation


def cells_with(reproduced, within):
    """Some numbers of Table 3b, all printed as 1."""
    cells = table3.printed_cells().query("table == '3b'").head(len(within))
    status = np.where(within, "agrees", "differs")
    return cells.assign(published=1.0, reproduced=reproduced, within=within, status=status)


def test_a_diagnostic_explains_neither_by_a_wider_error_nor_while_it_spoils_as_much():
    cells = cells_with([2, 2, 2, 1], [False, False, False, True])

    def explanations(*found):
        again = diagnostics._beside(cells_with(*found), cells).assign(diagnostic=diagnostics.BIRTHS)
        with_causes = diagnostics.with_causes(cells, again)
        [effect] = diagnostics.effects(with_causes, again)[["mends", "spoils", "explains"]].values.tolist()
        return with_causes["explanation"].tolist(), effect

    one_mended = explanations([1.1, 1.9, 1.1, 1], [True, True, False, True])
    assert one_mended == (["explained", "unexplained", "unexplained", ""], [1, 0, 1])
    one_spoilt = explanations([1.1, 1.1, 2, 3], [True, True, False, False])
    assert one_spoilt == (["unexplained"] * 3 + [""], [2, 1, 0])


def test_the_declines_that_the_paper_reports_leave_out_the_trials_that_cannot_be_compared():
    cells = table3.printed_cells()
    cells = cells.assign(reproduced=2.0, status=np.where(cells["comparable"], "differs", "not comparable"))
    assert tables.declines(cells)["Published"].tolist() == ["none", "T3-2a and T3-3a", "T3-2a and T3-2b", "none"]


def test_the_numbers_quoted_in_the_text_from_runs_worked_by_hand():
    finals = {0.0: [90, 110], 0.01: [50, 50], 0.025: [0, 10], 0.04: [0, 0]}
    harvested = pd.DataFrame(
        [(rate, year, size if year else 100) for rate, sizes in finals.items() for size in sizes for year in (0, 9)],
        columns=["rate", "year", "size"],
    )
    recoveries = pd.DataFrame({"cv": [0.025, 0.05, 0.05, 0.075], "year": 9, "size": [4, 0, 7, 0]})
    ours = printed.beside_the_text(find_trial("T3-1b"), harvested, recoveries, seed=1)["reproduced"].tolist()
    assert ours[:4] == pytest.approx([14.14, 0, 141.42, np.nan], abs=0.01, nan_ok=True)
    assert ours[-1] == 1
    assert dynamics.extinctions(recoveries)["extinct"].tolist() == [0, 1, 1]


def test_the_spread_of_final_sizes_is_that_quoted_for_figure_2():
    sizes = dynamics.under_rates(find_trial("T3-1b"), 200, RunOptions()).query("year == 800").groupby("rate")["size"]
    cvs = (sizes.std() / sizes.mean()).tolist()
    assert cvs[:3] == pytest.approx([0.016, 0.016, 0.034], rel=0.18) and cvs[3] > 1
