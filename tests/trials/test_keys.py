"""Keys that once crashed, or were wrong or idle in silence."""

import numpy as np
import pytest

import awmp
from awmp.core.paths import bundled
from awmp.trials.catalogue import find_trial
from awmp.trials.new import new_trial


@pytest.mark.parametrize("msyl", [0.3, 0.4])
def test_an_msyl_out_of_reach_gets_the_range(command, msyl):
    said = command("run", "T3-1a", "--sla", "pbr", f"--set=msyl={msyl}", "--out", "results", status=2).stderr
    assert "msyl" in said and " to 0." in said


def test_other_deaths_can_start_after_management_does(bowhead_run):
    usual = bowhead_run("zero", "B1", years=15)
    later = bowhead_run("zero", "B1", years=15, other_deaths=50, other_deaths_since=2005)
    lost = (usual["population"] - later["population"]).sel(component="1+")
    assert not lost.sel(year=slice(2005)).any()
    np.testing.assert_allclose(lost.sel(year=2006), 50, rtol=0.1)


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"msyr": 0.03, "resilience": 0.5}, "msyr"),
        ({"compensation": 2, "msyl": 0.6}, "compensation"),
        ({"block_quota": True, "limit_interval": 1}, "block_quota"),
    ],
)
def test_a_key_that_another_overrides_is_named(capsys, keys, idle):
    find_trial("T3-1a", keys)
    assert f"{idle} has no effect" in capsys.readouterr().err


def test_the_size_guard_counts_a_trials_own_areas(tmp_path):
    cells = [f"cell {number}" for number in range(50)]
    keys = {"cells": cells, "cell_shares": [[1 / 50] * 50], "cell_catches": cells, "cell_abundance": [100] * 50}
    (tmp_path / "c.csv").write_text("year,area,catch\n" + "".join(f"1950,{cell},0\n" for cell in cells))
    keys |= {"catches": str(tmp_path / "c.csv"), "assumed_cells": cells}
    with pytest.raises(awmp.InputError, match="with 50 areas, replicates times years must be at most"):
        awmp.run("M1", "zero", replicates=10_000, settings=keys)


def test_the_advice_for_repeated_minke_surveys_works(tmp_path, fit_of):
    surveys = tmp_path / "surveys.csv"
    text = bundled("data", "abundance", "minke.csv").read_text(encoding="utf-8")
    header, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    year, area, estimate, *others = rows[-1].split(",")
    surveys.write_text("\n".join([header, *rows, ",".join([year, area, estimate + "1", *others])]), encoding="utf-8")
    with pytest.raises(awmp.InputError, match='repeated_surveys = "average"'):
        fit_of("NM03-1", 1, surveys=str(surveys))
    assert len(fit_of("NM03-1", 1, surveys=str(surveys), repeated_surveys="average").start.surveys) == len(rows)


def test_advice_on_msyr_never_points_both_ways(tmp_path, fit_of):
    path = new_trial(tmp_path, None, None)
    (tmp_path / "catches.csv").write_text("year,catch\n" + "".join(f"{year},60\n" for year in range(1950, 1980)))
    (tmp_path / "surveys.csv").write_text("year,estimate,cv\n1990,500,0.1\n2000,1500,0.1\n2010,4500,0.1\n")
    (tmp_path / "index.csv").write_text("year,estimate,cv\n1990,9,0.1\n2000,6,0.1\n2010,4,0.1\n")
    said = " ".join(fit_of(path, index=str(tmp_path / "index.csv"), selection="best", draws=300, pool=20).warnings)
    assert "trend of the surveys" in said and "trend of the index" in said and "these faults conflict" in said
    assert "lower msyr" not in said.lower() and "raise msyr" not in said.lower()


def test_an_index_alone_gives_no_scale():
    with pytest.raises(awmp.InputError, match="an index gives no scale"):
        find_trial("T3-1a", {"catches": "west_greenland_fin", "index": "west_greenland_fin"})


def test_a_total_row_does_not_double_a_trials_stock(tmp_path, fit_of):
    path = new_trial(tmp_path, None, None)
    (tmp_path / "surveys.csv").write_text(
        "year,area,estimate,cv\n2020,W,1000,0.1\n2020,E,500,0.1\n2020,Total,1500,0.07\n"
    )
    (tmp_path / "catches.csv").write_text("year,area,catch\n2019,W,5\n2019,E,3\n2019,Total,8\n")
    start = fit_of(path, 2, selection="best", draws=50, pool=2).start
    assert (start.surveys.estimate.tolist(), start.past_catch.sum()) == ([1500], 8)
