import math
from pathlib import Path

import pytest

from awmp.core.paths import bundled
from awmp.simulation.decision import Decision, limit_from_files
from awmp.sla.spec import parse_sla

SURVEYS = "year,estimate,cv\n2001,9999,0.1\n1995,5000,0.3\n2000,9999,0.1\n1990,4000,0.2"
INTERIM = 0.02 * 5000 * math.exp(-1.645 * 0.3)


@pytest.fixture
def limit(command):
    def ask(spec, *options, catches="year,catch", surveys=SURVEYS, year=2000, status=0):
        Path("c.csv").write_text(catches)
        Path("s.csv").write_text(surveys)
        files = "--catches", "c.csv", "--surveys", "s.csv"
        result = command("limit", "--sla", spec, *files, "--year", year, *options, status=status)
        return result.stderr if status else (float(result.stdout.splitlines()[-1]), result.output)

    return ask


def test_the_limit_is_unrounded_and_rests_on_earlier_years(limit):
    number, said = limit("interim")
    assert number == INTERIM and "2000-2001 were left out" in said and "Need has no bound" in said


def test_a_cap_is_said(limit):
    number, said = limit("constant:limit=7.5", "--need", 3)
    assert number == 3 and "caps the answer of 7.5" in said


def test_the_history_is_that_of_the_closed_loop(limit, bowhead_run):
    run = bowhead_run("ml:rounding=none,first_block=free", years=1, need=1e6, final_need=1e6).isel(replicate=0, area=0)
    rows = zip(run["survey_year"].values, run["survey_estimate"].values, run["survey_cv"].values, strict=True)
    surveys = "year,estimate,cv\n" + "\n".join(",".join(map(str, row)) for row in rows)
    catches = bundled("data", "catches", "bowhead.csv").read_text(encoding="utf-8")
    number, _ = limit("ml:rounding=none,first_block=free", catches=catches, surveys=surveys, year=1994)
    assert number == pytest.approx(run["limit"].item(), rel=1e-12) and number > 0


def test_a_users_rule_sees_every_year_and_the_options(limit):
    Path("rule.py").write_text(
        "def rule(h):\n"
        "    assert h.catches.year.tolist() == list(range(1990, 2000)) and h.index.year.tolist() == [1990, 1995]\n"
        "    return h.previous_limit + h.catches.number @ (h.catches.year - 1990)"
    )
    catches = "year,catch\n1994,10\n1992,1"
    number, said = limit("rule.py:rule", "--previous-limit", 0.5, "--index", "s.csv", catches=catches)
    assert number == 42.5 and "1993, a gap" in said and "1995-1999" in said


def test_a_rule_sees_the_sexes_that_are_on_record_and_its_block(limit):
    Path("rule.py").write_text(
        "def rule(h):\n"
        "    assert (h.block_years, h.block_need) == (1, 900)\n"
        "    return 100 * h.catches.female[-1] + 10 * h.catches.male[-1] + h.catches.number[-1]"
    )
    assert limit("rule.py:rule", "--need", 900, catches="year,catch,female,male\n1999,9,5,3")[0] == 539


def test_the_block_is_the_rules_own_unless_it_is_given(tmp_path):
    (tmp_path / "c.csv").write_text("year,catch\n1999,4")
    (tmp_path / "s.csv").write_text(SURVEYS)
    for given, years in [(None, 5), (6, 6)]:
        decision = Decision(year=2000, need=7, block_years=given)
        history = limit_from_files(parse_sla("cla"), decision, tmp_path / "c.csv", tmp_path / "s.csv").history
        assert (history.block_years, history.block_need) == (years, 7 * years)


def test_areas_are_chosen_or_added(limit):
    surveys = "year,area,estimate,cv\n1995,E,5000,0.3\n1995,W,5000,0.3"
    catches = "year,area,catch\n1999,E,1\n1999,W,2\n1999,N,4"
    assert "--area" in limit("interim", surveys=surveys, status=2)
    number, said = limit("interim", "--area", "W", surveys=surveys, catches=catches)
    assert number == INTERIM and "caught before: 2." in said
    number, said = limit("interim", "--area", "W", "--area", "E", surveys=surveys, catches=catches)
    assert number == pytest.approx(200 * math.exp(-1.645 * 0.3 / 2**0.5)) and "caught before: 3." in said
    assert "E, N, W were added" in limit("interim", catches=catches)[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["need"], "give --need"),
        (["h"], "true state"),
        (["pbr", "--need", "-1"], "need is -1"),
        (["pbr", "--need", "nan"], "need is nan"),
        (["pbr", "--area", "W"], "unknown area"),
        (["pbr", "--year", "9000"], "check the years"),
    ],
)
def test_what_has_no_answer(limit, words, message):
    assert message in limit(*words, status=2)


def test_surveys_that_complete_no_round_are_named(command, tmp_path):
    (tmp_path / "none.csv").write_text("year,catch\n")
    (tmp_path / "rounds.csv").write_text("year,area,estimate,cv\n1990,A,5000,0.2\n1990,B,5000,0.2\n1999,A,100,0.2\n")
    files = "--catches", "none.csv", "--surveys", "rounds.csv", "--area", "A", "--area", "B"
    assert "leave out A 1999" in command("limit", "--sla", "interim", *files, "--year", 2000).stderr


def test_columns_and_rows_are_chosen_and_the_reading_is_told(limit):
    surveys = "id,code,year,N1,cv\na,north1,1990,4000,0.2\nb,north1,1995,5000,0.3\nc,south1,1998,90000,0.3"
    refusal = limit("interim", surveys=surveys, status=2)
    assert "the columns are id, code, year, N1, cv" in refusal and "--column estimate=NAME" in refusal
    assert "the column 'code' was ignored" in limit("interim", "--column", "estimate=N1", surveys=surveys)[1]
    number, said = limit("interim", "--column", "estimate=N1", "--where", "code=north1", surveys=surveys)
    assert number == INTERIM and "read 2 of 3 rows (UTF-8): estimates of 4000 to 5000" in said
    assert "unknown role" in limit("interim", "--column", "N1=estimate", status=2)


def test_hunts_and_ranges_of_years_are_added_as_asked(limit):
    catches = "year,hunt,catch\n1990-1993,boats,8\n1993,station,4"
    assert "--year-ranges total" in limit("interim", catches=catches, status=2)
    assert "--repeated-catches add" in limit("interim", "--year-ranges", "mean", catches=catches, status=2)
    assert "before: 36." in limit("interim", "--year-ranges", "mean", "--repeated-catches", "add", catches=catches)[1]


def test_an_old_survey_draws_a_warning(limit):
    assert "ten years" not in limit("interim", year=2011)[1]
    assert "the last survey, in 2001, is over ten years old" in limit("interim", year=2012)[1]


def test_rows_for_the_fit_alone_are_left_out(limit):
    surveys = "year,estimate,cv,use\n1990,4000,0.2,\n1995,5000,0.3,SLA\n1995,7000,0.3,fit\n1998,9,0.3,fit"
    number, said = limit("interim", surveys=surveys)
    assert number == INTERIM and "1995, 1998 whose use is fit were left out" in said
