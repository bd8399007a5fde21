"""The driver for SLAs that were written for the IWC's control programs."""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from awmp import History, SLAError
from awmp.core.paths import bundled
from awmp.records.history import Catches, Surveys
from awmp.sla.calls import RuleCaller
from awmp.sla.spec import parse_sla
from awmp.sla.user.fortran import DRIVER

pytestmark = pytest.mark.skipif(not shutil.which("gfortran") and not os.environ.get("CI"), reason="no gfortran")

WEIGHTED = bundled("book", "manual", "examples", "weighted.for")
GRAY = "form=gray,year_zero=2003,catches_from=-410,surveys_from=-43,arrays_to=99"
GREENLAND = "form=west_greenland,year_zero=2003,catches_from=-450,surveys_from=-39,arrays_to=99"

# It depends on every argument and on the year of every datum, and takes all the liberties that the manual allows.
UNRULY = """
      SUBROUTINE ISLC
      IMPLICIT REAL*8 (A-H, O-Z)
      COMMON /OWN/ RATE, PREV, STARTS
      OPEN (5, FILE='TUNING.TXT')
      WRITE (5, *) 0.004D0
      REWIND 5
      READ (5, *) RATE
      PRINT '(A)', '@ready'
      END

      SUBROUTINE RSLC(INITYR, ISURV, NSIM)
      IMPLICIT REAL*8 (A-H, O-Z)
      COMMON /OWN/ RATE, PREV, STARTS
      PREV = NSIM
      STARTS = (INITYR + 2 * ISURV) / 1D2
      ISURV = 0
      END

      SUBROUTINE SLCG(CATM, CATF, SIGHT, CVX, IYR, INITYR, ISURV, NEED,
     +  CATCHQ, NSIM, IQUOTA)
      IMPLICIT REAL*8 (A-H, O-Z)
      REAL*8 NEED
      DIMENSION CATM(-410:99), CATF(-410:99), SIGHT(-43:99), CVX(-43:99)
      COMMON /OWN/ RATE, PREV, STARTS
      IF (IQUOTA .EQ. 4) RETURN
      IF (IQUOTA .EQ. 6) PRINT *, 'BLOCKS MUST BE OF 5 YEARS'
      IF (IQUOTA .EQ. 6) STOP
      IF (IYR .EQ. 0) PRINT '(A, I5, A)', '@limit', 2003, ' 999'
      IF (IYR .EQ. 0) WRITE (6, '(A, $)') '@error not really'
      IF (IYR .EQ. 10) OPEN (6, FILE='OUT.RES')
      TAKEN = 0
      SEEN = 0
      DO I = -410, 99
        TAKEN = TAKEN + (CATM(I) + 3 * CATF(I)) * 0.98D0**(IYR - I)
        CATM(I) = 1D6
      END DO
      DO I = -60, 99
        IF (SIGHT(I) .NE. -1 .OR. CVX(I) .NE. -1) SEEN = SEEN
     +    + (SIGHT(I) + 100 * CVX(I)) / (IYR - I + 5)
      END DO
      CATCHQ = IQUOTA * RATE * SEEN - TAKEN / 1D3 + NEED / 9 + PREV / 4
     +  + STARTS + (INITYR - ISURV) / 1D2 + NSIM
      PREV = CATCHQ
      IYR = 0
      IQUOTA = 1
      NEED = 0
      END
"""


def unruly(history, state, replicate):
    """The rule of UNRULY, in calendar years."""
    catches, surveys = history.catches, history.surveys
    unsexed = catches.number - catches.male - catches.female
    taken = ((catches.male + 3 * catches.female + 2 * unsexed) * 0.98 ** (history.year - catches.year)).sum()
    cvs = np.where(surveys.estimate > 0, surveys.cv, 10)
    seen = ((surveys.estimate + 100 * cvs) / (history.year - surveys.year + 5)).sum()
    first_catch, first_survey = catches.year[0] - 2003, surveys.year[0] - 2003
    strikes = history.block_years * 0.004 * seen - taken / 1000 + history.block_need / 9 + replicate + 1
    strikes += state.get("last", replicate + 1) / 4 + (2 * first_catch + first_survey) / 100
    state["last"] = strikes
    return max(strikes, 0) / history.block_years


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The rule, "exec:PATH", of each of the programs."""
    folder = tmp_path_factory.mktemp("fortran")
    (folder / "unruly.for").write_text(UNRULY)
    (folder / "single.for").write_text(UNRULY.replace("REAL*8", "REAL*4"))
    strict = ["-std=f2008", "-Wall", "-Werror", "-Wno-maybe-uninitialized", "-fcheck=all", "-ffree-line-length-120"]
    subprocess.run(["gfortran", *strict, "-c", DRIVER], cwd=folder, check=True)
    for name, source in (("unruly", "unruly.for"), ("single", "single.for"), ("weighted", WEIGHTED)):
        subprocess.run(["gfortran", "-o", name, "awmp_driver.o", source], cwd=folder, check=True)
    return lambda name: f'exec:"{folder / name}"'


def history(year=2003, first_catch=1990, survey_years=(1995, 2001), **changes):
    years = np.arange(first_catch, year)
    males = years % 7.0
    estimates = np.linspace(9000, 0, len(survey_years))
    known = History(
        year=year,
        need=60,
        block_years=5,
        catches=Catches(years, males + 5, np.full(len(years), "A"), np.full(len(years), 2.0), males),
        surveys=Surveys(np.array(survey_years), estimates, estimates / 1e5 + 0.1, np.full(len(estimates), "A")),
    )
    return replace(known, **changes)


def answer(spec, known):
    return RuleCaller(parse_sla(spec), "", 1, range(1), saves=False).ask(known.year, [(known,)]).item()


def test_the_gray_form_matches_the_same_rule_in_python(built, bowhead_run):
    asked = []

    def recorder(history):
        asked.append(history)
        return 30.0

    bowhead_run(recorder, replicates=3, years=25)
    sla = parse_sla(f"{built('unruly')}:{GRAY}")
    for replicate in range(3):
        rule = sla.maker()(1, replicate)
        state = {}
        for known in asked[replicate::3]:
            assert 0 < rule(known) == pytest.approx(unruly(known, state, replicate), rel=1e-12)
        del rule  # so that the next replicate takes over its program


@pytest.mark.parametrize("known", [history(), history(first_catch=1593, survey_years=(1960, 2002)), history(2102)])
def test_sexes_zero_estimates_and_the_ends_of_the_arrays(built, known):
    assert answer(f"{built('unruly')}:{GRAY}", known) == pytest.approx(unruly(known, {}, 0), rel=1e-12)


@pytest.mark.parametrize(("option", "spec"), [(1, "interim"), (2, "interim:weighted=true")])
def test_the_west_greenland_form_matches_the_built_in_rule(built, bowhead_run, option, spec):
    fortran = bowhead_run(f"{built('weighted')}:{GREENLAND},option={option}", years=25, limit_interval=6, need=1000)
    assert len(np.unique(fortran["limit"])) > 20  # need does not hide the rule
    python = bowhead_run(spec, years=25, limit_interval=6, need=1000)
    np.testing.assert_allclose(fortran["limit"], python["limit"], rtol=1e-10)


def test_only_the_stocks_areas_count(built):
    known = history()
    catches, surveys = known.catches, known.surveys
    shares = np.tile([0.25, 0.75, 5], len(catches))
    number, female, male = (values.repeat(3) * shares for values in (catches.number, catches.female, catches.male))
    by_area = replace(
        known,
        areas=("A", "B b"),
        catches=Catches(catches.year.repeat(3), number, np.tile(["A", "B b", "C"], len(catches)), female, male),
        surveys=Surveys(
            *(values.repeat(2) for values in (surveys.year, surveys.estimate, surveys.cv)),
            np.tile(["A + B b", "A+C"], 2),
        ),
    )
    assert answer(f"{built('unruly')}:{GRAY}", by_area) == pytest.approx(unruly(known, {}, 0), rel=1e-12)


def test_surveys_of_a_part_give_way_to_those_of_the_whole(built, capsys):
    known = history()
    years, estimates, cvs = (np.append(1994, getattr(known.surveys, name)) for name in ("year", "estimate", "cv"))
    with_part = replace(known, surveys=Surveys(years, estimates, cvs, np.array(["B", "A+B", "B+A"])))
    assert answer(f"{built('unruly')}:{GRAY}", with_part) == pytest.approx(unruly(known, {}, 0), rel=1e-12)
    assert "and not those of a part" in capsys.readouterr().err


TWO_AREAS = replace(history().surveys, area=np.array(["A", "B"]))


@pytest.mark.parametrize(
    ("program", "parameters", "known", "words"),
    [
        ("unruly", GRAY, history(first_catch=1592), r"catch of 1592 .* \(-410:99\), the years 1593 to 2102"),
        ("unruly", GRAY, history(survey_years=(1959, 2000)), "survey of 1959 .* 1960 to 2102"),
        ("unruly", GRAY, history(2103), "block that starts in 2103"),
        ("unruly", GRAY, history(survey_years=(2000, 2000)), "two surveys in 2000"),
        ("unruly", GRAY, history(surveys=TWO_AREAS), "surveys are of A and B"),
        ("unruly", GRAY, history(block_need=np.inf), "need has no bound"),
        ("unruly", GRAY, history(block_years=6), "ended with status 0.* BLOCKS MUST BE OF 5 YEARS"),
        ("unruly", GRAY, history(block_years=4), "left CATCHQ unset"),
        ("single", GRAY, history(), "reals have 8 bytes"),
        ("unruly", f"{GREENLAND},option=1", history(), "left CATCHQ unset|ended with status"),
        ("weighted", f"{GREENLAND},option=3", history(), "SLAOPT is 1 or 2"),
        ("weighted", GREENLAND, history(), "give option"),
        ("unruly", f"{GRAY},option=1", history(), "leave out option"),
        ("unruly", "year_zero=2003", history(), "give form=gray or"),
        ("unruly", "form=gray", history(), "give year_zero"),
        ("unruly", "form=gray,year_zero=2003", history(), "give the bounds"),
        ("unruly", GRAY.replace("-410", "1593"), history(), "bounds count from year_zero"),
        ("unruly", GRAY.replace("2003", "2003.5"), history(), "year_zero cannot be 2003.5"),
        ("unruly", f"{GRAY},rate=1", history(), "no parameter rate"),
    ],
)
def test_what_cannot_be_right_stops_the_run(built, program, parameters, known, words):
    with pytest.raises(SLAError, match=words):
        answer(f"{built(program)}:{parameters}", known)


def test_a_first_block_after_year_zero_draws_a_warning(built, capsys):
    answer(f"{built('unruly')}:{GRAY}", history(2008))
    assert "first block starts in 2008, but year_zero is 2003" in capsys.readouterr().err


def test_the_manuals_commands_give_the_check_that_it_shows(command, tmp_path):
    page = bundled("book", "manual", "fortran.md").read_text(encoding="utf-8")
    commands = re.search(r"```console\n(.*?)```", page, re.DOTALL)[1].replace("\\\n", "")
    get, build, run = map(shlex.split, commands.splitlines())
    shutil.copy(WEIGHTED, tmp_path)
    command(*get[1:])
    subprocess.run(build, check=True)
    shown = command(*run[1:], "--set", "draws=500", "--set", "pool=6", "--jobs", 1).stderr
    for line in re.search(r"```text\n(.*?)```", page, re.DOTALL)[1].splitlines():
        assert line.strip() == "..." or f"{line}\n" in shown

    (tmp_path / DRIVER.name).write_text("! edited")
    assert "differs" in command(*get[1:], status=2).stderr
    assert (tmp_path / DRIVER.name).read_text() == "! edited"
