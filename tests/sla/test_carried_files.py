"""Which files count in a rule's digest and travel with it."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from awmp import History
from awmp.sla.spec import parse_sla
from awmp.sla.user.carried_files import gather

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows runs a program only by its suffix")

# Each script only writes trace.csv, and may read data.csv.
PYTHON = [
    'open("trace.csv", "a").write(open("data.csv").read())',
    "with open('trace.csv', mode='at') as log, open('data.csv') as data:\n    print(data.read(), file=log)",
    'pd.read_csv("data.csv").to_csv("trace.csv", mode="a", header=not os.path.exists("trace.csv"))',
    'np.savetxt("trace.csv", np.loadtxt("data.csv"))',
    'Path(__file__).with_name("trace.csv").write_text(Path("data.csv").read_text())',
    'LOG = HERE / "trace.csv"\nDATA = HERE / "data.csv"\nwith LOG.open("a") as f:\n    f.write(DATA.read_text())',
    'LOG: Path = Path("trace.csv")\nif not LOG.exists():\n    open(LOG, "w")\nopen("data.csv", "r+")',
    'with (HERE / "trace.csv").open("a") as f:\n    f.write((HERE / "data.csv").open().read())',
    'def rule(history, log="trace.csv", data="data.csv"):\n    open(log, "a")\n    open(data)',
    'def note(text, to):\n    open(to, "a")\ndef get(name):\n    open(name)\nnote(get("data.csv"), "trace.csv")',
    'class R:\n    def __init__(self):\n        self.log = "trace.csv"\n        open(self.log, "a")\nf("data.csv")',
    'logging.basicConfig(filename=os.path.join(HERE, "trace.csv"))\nprint("data.csv")',
    '# see "trace.csv"\nopen(\n    "trace.csv",\n    "a",\n)\nFILES = {"a": "data.csv"}',
    # A file that is written and read, or whose use is not understood, counts.
    'open("trace.csv", "a")\nif not os.path.exists("data.csv"):\n    np.savetxt("data.csv", x)\nnp.loadtxt("data.csv")',
    'open("trace.csv", "a")\nD = "data.csv"\nopen(D, "w")\nopen(f"{D}")',
    'open("trace.csv", "a")\nopen("data.csv", "w")\nfor name in ["data.csv"]:\n    open(name)',
    'open("trace.csv", "a")\nopen("data.csv", "w")\nopen("./data.csv")',
    'open("trace.csv", "a")\ndef where():\n    return "data.csv"\nopen("data.csv", "w")',
    'open("trace.csv", "a")\nD = "data.csv"\nopen(D, "w")\nsubprocess.run(args=D)',
    'open("trace.csv", "a")\nto_table("data.csv")',
]
R = [
    'write.csv(read.csv("data.csv"), "trace.csv")',
    'f <- function(h) {\n  cat(readLines("data.csv"), "\\n", file = "trace.csv", append = TRUE)\n}',
    'log.file <- file.path(".", "trace.csv")\nwrite.table(x, log.file, col.names = !file.exists(log.file))\n'
    'scan(file = "data.csv")',
    'con <- file("trace.csv", open = "a")\nwriteLines(readLines(file("data.csv")), con)\nclose(con)',
    'con <- file("trace.csv")\nwriteLines("data.csv", con)\nclose(con)',
    'f <- function(h, to = "trace.csv") { sink(to); d <<- "data.csv"; cat(d); load(d) }',
    'note <- function(path, x) write(x, path, append = TRUE)\nnote("trace.csv", readRDS("data.csv"))',
    'saveRDS(x, "trace.csv")\nif (file.exists("data.csv")) x <- readRDS("data.csv") else saveRDS(x, "data.csv")',
]
SHELL = ['LOG="trace.csv"\ncat "data.csv" >> "$LOG"', 'sort < "data.csv" > "trace.csv"']


@pytest.mark.parametrize("suffix", [".csv", ".log", ".out", ""])
@pytest.mark.parametrize(
    ("script", "text"),
    [*(("r.py", text) for text in PYTHON), *(("r.R", text) for text in R), *(("r.sh", text) for text in SHELL)],
)
def test_what_a_script_only_writes_does_not_count_and_what_it_may_read_does(tmp_path, script, text, suffix):
    (tmp_path / script).write_text(text.replace("trace.csv", f"out1{suffix}").replace("data.csv", f"in1{suffix}"))
    (tmp_path / f"in1{suffix}").write_text("1")
    before = gather(tmp_path, [tmp_path / script])
    (tmp_path / f"out1{suffix}").write_text("a line of the log")
    after = gather(tmp_path, [tmp_path / script])
    assert set(after.contents) == {script, f"in1{suffix}"} and after.digest == before.digest
    (tmp_path / f"in1{suffix}").write_text("2")
    assert gather(tmp_path, [tmp_path / script]).digest != before.digest


def test_a_name_is_followed_from_one_module_to_another(tmp_path):
    (tmp_path / "names.py").write_text('LOG = "trace.csv"\nDATA = "data.csv"\nopen(DATA, "w")')
    (tmp_path / "rule.py").write_text('import names\nfrom names import LOG\nopen(LOG, "a")\nopen(names.DATA)')
    (tmp_path / "trace.csv").touch()
    (tmp_path / "data.csv").touch()
    assert set(gather(tmp_path, [tmp_path / "rule.py"]).contents) == {"rule.py", "names.py", "data.csv"}


LOGGING = {
    "rule.py": 'def rule(history):\n    open("trace.csv", "a").write("x")\n    return int(open("fit.out").read())',
    "rule.R": 'con <- file("start.txt")\nwriteLines(as.character(Sys.getpid()), con)\nclose(con)\n'
    'rule <- function(history) { cat("x", file = "trace.csv", append = TRUE); scan("fit.out", quiet = TRUE) }',
}


@pytest.mark.parametrize("file", ["rule.py", pytest.param("rule.R", marks=needs_r)])
def test_the_command_of_a_rule_that_keeps_a_log_can_be_given_again(command, file):
    Path(file).write_text(LOGGING[file])
    Path("fit.out").write_text("1\n")
    run = f"run T3-1b --sla {file}:rule --replicates 2 --set pool=6 --set years=3 --jobs 1 --out out".split()
    command(*run)
    assert "1 finished earlier and kept" in command(*run).stderr and Path("trace.csv").read_text() == "xx"
    Path("fit.out").write_text("2\n")
    assert "the SLA's code" in command(*run, status=2).stderr


PROGRAM = """#!/bin/sh
while read -r verb count; do
  for _ in $(seq $((2 * count))); do read -r _; done
  if [ "$verb" = reset ]; then echo @ready; else echo @limit 0 {}; fi
done
"""


def answer(sla):
    return sla.maker()()(History(year=0, need=9))


@posix
@pytest.mark.parametrize("name", ["a.out", "rule.log"])
@pytest.mark.parametrize("argument", ["x.out", "--data=x.out"])
def test_the_files_of_a_command_count_and_travel_whatever_their_suffixes(tmp_path, monkeypatch, name, argument):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.chdir(home)
    slas = []
    for program, data in [("1", "5"), ("$(cat ${1#*=})", "5"), ("$(cat ${1#*=})", "6")]:
        Path(name).write_text(PROGRAM.format(program))
        Path(name).chmod(0o755)
        Path("x.out").write_text(data)
        slas.append(parse_sla(f"exec:./{name} {argument}"))
    assert len({sla.record()["source"] for sla in slas}) == 3
    assert answer(slas[0]) == 1  # the program as it was when it was read
    sent = pickle.dumps(slas[2])
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(home)
    assert answer(pickle.loads(sent)) == 6


@posix
@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
def test_a_compilers_own_name_for_a_program_counts(command):
    subprocess.run(["gfortran", Path(__file__).parents[2] / "book/manual/examples/smoothed.f90"], check=True)
    assert parse_sla("exec:./a.out").source.files.contents == {"a.out": Path("a.out").read_bytes()}
