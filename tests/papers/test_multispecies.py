import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.core.paths import bundled
from awmp.papers.annex_f.multispecies import SharingScheme, condition_species, input_statuses, manage, outcomes
from awmp.simulation.options import RunOptions
from awmp.sla.sharing import RULES, Species, share
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trials

LIGHT = {"draws": 300, "pool": 4, "years": 22}
ONE = st.tuples(st.just(0.0) | st.floats(0.01, 500), st.floats(0.5, 40), st.floats(0, 1e5), st.floats(0.001, 0.15))


def species(rows):
    return Species(*np.array(rows, float).T[:, None])


@pytest.mark.parametrize("rule", RULES)
@given(rows=st.lists(ONE, min_size=1, max_size=5), need=st.floats(0, 5000))
def test_no_limit_is_exceeded_and_need_is_met_whenever_the_limits_allow(rule, rows, need):
    known = species(rows)
    catch = share(rule, known, need)
    assert ((catch >= 0) & (catch <= known.limit)).all()
    assert (catch * known.tons).sum() == pytest.approx(min(need, (known.limit * known.tons).sum()), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("rule", "even"),
    [
        ("even catch", lambda c, n, r: c),
        ("even exploitation", lambda c, n, r: c / n),
        ("even recovery", lambda c, n, r: r - c / n),
        ("relative productivity", lambda c, n, r: c / (r * n)),
        ("even risk", lambda c, n, r: (r - c / n) * np.log(n)),
    ],
)
def test_each_rule_evens_out_what_its_name_says(rule, even):
    known = species([(900, 2, 9000, 0.03), (900, 10, 2000, 0.025), (900, 8, 700, 0.04)])
    [values] = even(share(rule, known, 500), known.size, known.growth)
    assert values == pytest.approx([values[0]] * 3)


def test_ranking_fills_the_limits_in_order():
    known = species([(100, 2, 1, 0.1), (20, 10, 1, 0.1), (9, 8, 1, 0.1)])
    assert share("ranking", known, 250)[0] == pytest.approx([100, 5, 0])


def managed(names, need, sla="interim", unified=False, rule="even risk"):
    members = condition_species(find_trials(names, LIGHT), RunOptions(replicates=4, jobs=1))
    return manage(members, SharingScheme(sla=parse_sla(sla), rule=rule, need=need, unified=unified), range(4))


def test_one_species_alone_is_its_own_trial():
    alone, usual = managed(["WG-fin"], 150), awmp.run("WG-fin", "interim", replicates=4, settings=LIGHT | {"need": 15})
    np.testing.assert_allclose(alone["strikes"], usual["catch"])
    np.testing.assert_allclose(alone["population"], usual["population"][..., 0])


def test_one_species_alone_has_the_statistics_of_its_own_trial():
    options = RunOptions(replicates=4, jobs=1)
    scheme = SharingScheme(sla=parse_sla("interim"), rule="ranking", need=400)
    ours = outcomes(condition_species(find_trials(["WG-fin"], LIGHT), options), [scheme], options)
    usual = awmp.summary(awmp.run("WG-fin", "interim", replicates=4, settings=LIGHT | {"need": 40}))
    usual = usual.query("horizon == 22 and component != 'mature'").set_index("statistic")
    codes = ["D1", "D2", "N9", "mean_catch"]
    points = ["p5", "median", "p95"]
    np.testing.assert_allclose(ours.set_index("statistic").loc[codes, points], usual.loc[codes, points])
    assert usual.loc["N9", "p5"] < 1


def test_the_inputs_are_counted_by_status():
    statuses = input_statuses(find_trials(["WG-minke"]))
    assert (statuses["printed"], statuses["inferred"], statuses["cited"]) == (2, 2, 2) and statuses["assumed"] > 20


def test_a_commercial_catch_takes_what_need_leaves_of_the_rmps_limit():
    whole = awmp.run("WG-fin", "cla:phase_out=true", replicates=4, settings=LIGHT | {"need": 1e6})["catch"].values[:, 0]
    both = managed(["WG-fin"], 5, "need", unified=True)
    assert (whole > 0.5).all() and both["strikes"] == pytest.approx(0.5)
    np.testing.assert_allclose(both["commercial"][:, 0], whole - 0.5)
    assert not managed(["WG-*"], 670, "constant:limit=0.1", unified=True)["commercial"].any()


def test_west_greenlands_minke_catches_are_those_of_the_reconstruction():
    own, whole = (pd.read_csv(bundled("data", "catches", f"{name}.csv")) for name in ("west_greenland_minke", "minke"))
    assert own["catch"].tolist() == whole.loc[whole["area"] == "WG", "catch"].tolist()


def test_the_two_records_of_west_greenlands_minke_surveys_differ_only_in_their_marks():
    plain = pd.read_csv(bundled("data", "abundance", "west_greenland_minke.csv"))
    marked = pd.read_csv(bundled("data", "abundance", "west_greenland_minke_minimums.csv"), comment="#")
    pd.testing.assert_frame_equal(marked.drop(columns="minimum"), plain)
    assert marked.loc[marked["minimum"] == "yes", "year"].tolist() == [1988, 1993, 2005]
