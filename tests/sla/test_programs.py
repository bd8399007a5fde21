"""Rules in R and other outside programs."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from awmp import History, InputError, SLAError
from awmp.core.paths import bundled
from awmp.records.history import Surveys
from awmp.sla.spec import parse_sla, takes
from awmp.sla.user.processes import close_idle
from awmp.sla.user.protocol import entries

EXAMPLES = bundled("book", "manual", "examples")


def needs(program):
    """CI installs it, and so may not skip."""
    absent = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(absent, reason=f"{program} is not installed")


@needs("Rscript")
@needs("gfortran")
def test_one_rule_with_state_is_the_same_in_python_r_and_fortran(tmp_path, bowhead_run):
    subprocess.run(["gfortran", "-fcheck=all", "-o", tmp_path / "smoothed", EXAMPLES / "smoothed.f90"], check=True)
    python = bowhead_run(f"{EXAMPLES / 'smoothed.py'}:smoothed:rate=0.006", years=25)
    assert len(np.unique(python["limit"])) > 50  # need does not hide the rule
    assert python.equals(bowhead_run(f"{EXAMPLES / 'smoothed.R'}:smoothed:rate=0.006", years=25, jobs=2))
    assert python.equals(bowhead_run(f'exec:"{tmp_path / "smoothed"}":rate=0.006', years=25))


@needs("Rscript")
def test_r_starts_once_and_each_replicate_afresh(tmp_path, quick_run):
    (tmp_path / "rule.R").write_text("""
        source(paste0("l", "ib/count", ".R"))
        process <- function(history) Sys.getpid()
        counting <- function(history) { if (!exists("made")) made <<- 10; made <<- made + 1; made + count() }
        lucky <- function(history) { cat("limit 5"); runif(1) }
    """)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "count.R").write_text("calls <- 0\ncount <- function() calls <<- calls + 100")

    def limits(name, **options):
        return quick_run(f"{tmp_path / 'rule.R'}:{name}", years=10, **options)["limit"][:, ::5, 0].values

    assert len(np.unique(limits("process"))) == 1 and (limits("counting") == [111, 212]).all()
    few, more, other = limits("lucky", replicates=3), limits("lucky"), limits("lucky", replicates=3, seed=2)
    assert (few == more[:3]).all() and len({*more.ravel(), *other.ravel()}) == 18

    before = parse_sla(f"{tmp_path / 'rule.R'}:counting")
    (tmp_path / "lib" / "count.R").write_text("count <- function() 0")
    after = parse_sla(f"{tmp_path / 'rule.R'}:counting")
    answers = [sla.maker()()(History(year=0, need=1)) for sla in (pickle.loads(pickle.dumps(before)), after)]
    assert answers == [111, 11] and before.record() != after.record()


@needs("Rscript")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_r_gets_every_value_exactly(tmp_path, encoding):
    areas = np.array(['Ø "east", 2', "NA"])
    surveys = Surveys(np.array([-3, 1]), np.array([0.1 + 0.2, 1e-300]), np.array([0.25, 0.5]), areas)
    history = History(year=2, need=np.inf, surveys=surveys)
    names = ", ".join(f'"{name}"' for name in dict.fromkeys(name.partition(".")[0] for name, _ in entries(history)))
    text = f"""rule <- function(history, text, flag, several) {{
        s <- history$surveys
        stopifnot(
          setequal(names(history), c({names})), history$need == Inf, is.null(history$previous_limit),
          identical(s$area, c('Ø "east", 2', "NA")), s$year == c(-3, 1), nrow(history$catches) == 0,
          text == "two words", isFALSE(flag), identical(several, c(1, 2.5)))
        s$estimate[1] }}"""
    (tmp_path / "rule.R").write_text(text, encoding=encoding, newline="\r\n")
    sla = parse_sla(f"{tmp_path / 'rule.R'}:rule:text=two words,flag=false,several=[1,2.5]")
    assert sla.maker()()(history) == 0.1 + 0.2


@needs("Rscript")
@pytest.mark.parametrize(
    ("code", "problem"),
    [
        ('stop("no whales")', r"raised no whales \(rule.R, line 2\)"),
        ("NA_real_", "returned 'NA'"),
        ("NaN", "returned 'nan'"),
        ("-1", "returned '-1.0'"),
        ('"5"', "returned '\"5\"'"),
        ("c(1, 2)", r"returned 'c\(1, 2\)'"),
        ("NULL", "returned 'NULL'"),
        ("quit(status = 3)", "ended with status 3"),
        ("repeat {}", "gave no answer within 2 s"),
    ],
)
def test_a_failure_in_r_is_placed(tmp_path, quick_run, code, problem):
    (tmp_path / "rule.R").write_text(f"rule <- function(history) {{\n if (history$year == 5) {code} else 0\n}}")
    with pytest.raises(SLAError, match=f"trial T3-1b, replicate 0, year 5: SLA rule.R:rule {problem}"):
        quick_run(f"{tmp_path / 'rule.R'}:rule:timeout=2", years=10)


@needs("Rscript")
def test_r_is_checked_before_the_run(tmp_path):
    rule = EXAMPLES / "smoothed.R"
    (tmp_path / "broken.R").write_text("x <- 1\ny <- )")
    for spec, message in {
        f"{rule}:smooth": "unknown function 'smooth'; the file has: smoothed",
        f"{rule}:smoothed:rat=1": "unknown parameter 'rat'; smoothed takes: rate",
        f"{tmp_path / 'broken.R'}:rule": "broken.R:2:6: unexpected",
    }.items():
        with pytest.raises(InputError, match=re.escape(message)):
            parse_sla(spec)
    assert takes(f"{rule}:smoothed", "rate") and not takes(f"{rule}:smoothed", "other")


@needs("Rscript")
def test_an_r_rule_is_tuned_as_its_python_twin(command):
    options = [
        "--parameter",
        "rate=0:0.02",
        "--replicates",
        "2",
        "--jobs",
        "1",
        "--set",
        "draws=500",
        "--set",
        "pool=6",
        "--set",
        "years=10",
    ]
    for target in ("h:fast", "mean_catch:median=50"):
        python, r = (
            command("tune", "B7", "--sla", f"{EXAMPLES / file}:smoothed", "--target", target, *options).stdout
            for file in ("smoothed.py", "smoothed.R")
        )
        assert r.replace("smoothed.R", "smoothed.py") == python


PROGRAM = """
import os, subprocess, sys, time
while line := sys.stdin.readline():
    verb, count = line.split()
    given = {{input().split()[0]: input() for _ in range(int(count))}}
    if verb == "reset":
        start = given
        print("chatter\\n@ready")
    else:
        year = given["year"]
        {}
"""


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Gives the spec of a program that answers with this line of Python."""
    monkeypatch.chdir(tmp_path)

    def write(line):
        (tmp_path / "program.py").write_text(PROGRAM.format(line))
        return f'exec:"{sys.executable}" -S program.py'

    yield write
    close_idle()


def test_a_program_starts_once_and_is_told_its_replicate(program, quick_run):
    spec = program('print("@limit", year, {"0": start["replicate"], "5": start["seed"], "10": os.getpid()}[year])')
    replicate, seed, process = quick_run(spec, years=15)["limit"][:, ::5, 0].values.T
    assert replicate.tolist() == list(range(6)) and len(set(seed)) == 6 and len(set(process)) == 1
    assert seed.min() > 0 and seed.max() < 2**31
    close_idle()
    assert not psutil.pid_exists(int(process[0]))


def test_a_tuning_keeps_its_process(program, command):
    spec = program(
        'open("starts.log", "a").write(f"{os.getpid()}\\n"); print("@limit", year, start["parameter.limit"])'
    )
    options = "--replicates 2 --jobs 1 --set draws=500 --set pool=6 --set years=5 --target mean_catch:median=20"
    tuned = command("tune", "B7", "--sla", spec, "--parameter", "limit=0:50", *options.split()).stdout.splitlines()[-1]
    assert tuned == f"{spec}:limit=20.0" and len(set(Path("starts.log").read_text().split())) == 1


def test_a_program_is_fingerprinted_and_carried(program, tmp_path):
    before = parse_sla(program('print("@limit", year, "0.25D+01")'))
    after = parse_sla(program('print("@limit", year, "0.3-100")'))
    assert [sla.maker()()(History(year=0, need=1)) for sla in (before, after)] == [2.5, 0.3e-100]
    assert before.record() != after.record() and str(tmp_path) not in str(after.record())


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ('print("@error no whales")', "year 0: .* raised no whales"),
        ('print("@limit", year, "****")', r"year 0: .* returned '\*+'"),
        ('print("@limit", year, 1, 2)', "year 0: .* returned '1 2'"),
        ('print("@limit 5")', "year 0: .* must write '@limit 0 NUMBER'"),
        ('print(f"@limit {year} 1\\n" * 2)', "year 5: .* must write '@limit 5 NUMBER', once"),
        ('sys.exit("out of range")', "year 0: .* ended with status 1. It last wrote: out of range"),
        (
            'print(7); subprocess.run([sys.executable, "-Sc", "import time; time.sleep(99)"])',
            "year 0: .* gave no answer within 1 s.* It last wrote: 7",
        ),
    ],
)
def test_a_failure_of_a_program_is_placed_and_repeated(program, quick_run, command, line, problem):
    with pytest.raises(SLAError, match=f"trial T3-1b, replicate 0, {problem}") as failure:
        quick_run(f"{program(line)}:timeout=1", years=10)
    program('print("@limit", year, 4.5)')
    os.chdir("..")
    assert command(*str(failure.value).splitlines()[-1].split()[1:]).stdout == "4.5\n"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("exec:", "needs a command"),
        ("exec:./absent", "compile it"),
        ("exec:'a", "unmatched"),
        ("exec:a:timeout=0", "above 0"),
    ],
)
def test_bad_commands(spec, message):
    with pytest.raises(InputError, match=message):
        parse_sla(spec)


@needs("Rscript")
@pytest.mark.parametrize(
    "code",
    [
        'warning("ctl@limit is NA")',
        'cat("@ready\\n@error none\\n@limit 0 99\\n"); message("@error"); cat("@limit 5 ")',
        "closeAllConnections()",
        'closeAllConnections(); kept <<- file(tempfile(), "w"); sink(tempfile())',
    ],
)
def test_nothing_that_r_prints_or_closes_disturbs_the_run(tmp_path, quick_run, code):
    (tmp_path / "rule.R").write_text(f"{code}\nrule <- function(history) {{ {code}; history$year + 1 }}")
    limits = quick_run(f"{tmp_path / 'rule.R'}:rule:timeout=10", replicates=2, years=10)["limit"]
    assert (limits[:, ::5, 0] == [1, 6]).all()


@pytest.mark.parametrize(
    "output",
    [
        "ctl@limit is NA\n",
        "mail me@error.org, or see @error\n",
        "@ready to go\n",
        "state@ready\n",
        "no line end...",
        "   ",
    ],
)
def test_a_programs_other_output_is_not_taken_for_a_reply(program, quick_run, output):
    spec = program(f'print({output!r} + "@limit", year, int(year) + 1)')
    Path("program.py").write_text(Path("program.py").read_text().replace('"chatter\\n@', f'{output!r} + "@'))
    limits = quick_run(f"{spec}:timeout=10", replicates=2, years=10)["limit"]
    assert (limits[:, ::5, 0] == [1, 6]).all()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(("how", "jobs"), [("terminate", 1), ("terminate", 2), ("kill", 1)])
def test_a_program_that_hangs_ends_with_the_run(program, how, jobs):
    spec = program(
        'child = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(300)"]); '
        'open(f"{os.getpid()}.pid", "w"); open(f"{child.pid}.pid", "w"); child.wait()'
    )
    options = f"--replicates 4 --set pool=6 --set years=3 --jobs {jobs} --out out".split()
    run = subprocess.Popen([sys.executable, "-m", "awmp", "run", "T3-1b", "--sla", f"{spec}:timeout=inf", *options])
    hanging = []
    try:
        while len(list(Path().glob("*.pid"))) < 2 * jobs:
            assert run.poll() is None
            time.sleep(0.05)
        hanging = [psutil.Process(int(mark.stem)) for mark in Path().glob("*.pid")]
        getattr(run, how)()
        assert run.wait(60)
        deadline = time.monotonic() + 60
        while any(map(is_alive, hanging)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        run.kill()
        for process in filter(is_alive, hanging):
            process.kill()
