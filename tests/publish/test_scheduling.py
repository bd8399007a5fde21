"""Chapters are run side by side, and kept until something that they depend on changes."""

import json
import os

import jupytext
import pytest

from awmp.core.errors import AwmpError
from awmp.publish import chapter_cache, scheduling
from awmp.publish.execute import Kernels, execute
from awmp.publish.kernel import waiting_kernel
from awmp.publish.notebooks import read_notebook
from awmp.report import citations, editions

RECORD = {"identifier": "x", "kind": "table", "anchor": "tab-x", "caption": "X.", "part": "Demo", "rerun": False}
WRITES = f"""import json, os, pathlib, uuid
folder = pathlib.Path(os.environ["AWMP_FIGURES"])
folder.mkdir(parents=True)
(folder / "x.json").write_text(json.dumps({RECORD | {"remarks": []}}))
uuid.uuid4().hex"""


def demo(code, prose="Words.", name="demo", cost=60, is_chapter=True):
    parameters = "```{code-cell}\n:tags: [parameters]\nquick = False\n```"
    text = f"# Demo\n\n{parameters}\n\n{prose}\n\n```{{code-cell}}\n{code}\n```\n"
    content = jupytext.reads(text, "myst")
    content.metadata["awmp"] = {"cost": cost}
    return read_notebook(name, content, is_chapter)


def test_only_an_edit_to_prose_spares_a_run(tmp_path, monkeypatch):
    monkeypatch.setenv("AWMP_CACHE", str(tmp_path / "cache"))
    folders = (tmp_path / str(number) for number in range(9))

    def run(notebook, quick=True):
        cells = scheduling.run_all([notebook], quick, 1, folder := next(folders))["demo"].cells
        result = cells[-1].outputs[0].data["text/plain"]
        return cells[-2].source, result, json.loads((folder / "demo" / "x.json").read_bytes())

    _, first, _ = run(demo(WRITES))
    later = editions.edition() | {"commit": "f" * 40, "site": None}
    monkeypatch.setattr(editions, "edition", lambda: later)
    prose, again, record = run(demo(WRITES, "One.\n\n+++\n\nTwo."))
    assert (prose, again) == ("Two.", first) and "commit ffffffffff" in record["citation"]
    assert run(demo(WRITES), quick=False)[1] != first
    assert run(demo(WRITES + " # an edit"))[1] != first


def test_the_fingerprint_covers_the_package_the_data_and_the_libraries(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.setattr(chapter_cache, "PACKAGE", tmp_path)
    monkeypatch.setattr(citations, "bundled", tmp_path.joinpath)
    prints = [
        chapter_cache.fingerprint(demo("1")),
        chapter_cache.fingerprint(demo("2")),
        chapter_cache.fingerprint(demo("1", cost=1)),
    ]
    for name, text in (("a.py", "1"), ("a.py", "2"), ("data/a.csv", "1"), ("data/a.csv", "2")):
        (tmp_path / name).write_text(text)
        prints.append(chapter_cache.fingerprint(demo("1")))
    assert any(library.startswith("matplotlib 3.") for library in chapter_cache._libraries())
    monkeypatch.setattr(chapter_cache, "_libraries", lambda: ["matplotlib 9"])
    prints.append(chapter_cache.fingerprint(demo("1")))
    assert len(set(prints)) == len(prints)

    monkeypatch.setenv("AWMP_CACHE", str(tmp_path / "cache"))
    chapter_cache.keep(demo("1"), True, prints[0], demo("1").content, tmp_path / "none")  # edited while it ran
    assert not (tmp_path / "cache").exists()


def test_long_chapters_start_first_and_share_out_the_cores():
    due = [demo("", name="page", is_chapter=False), demo("", name="short", cost=10), demo("", name="long", cost=30)]
    assert [(each.name, share) for each, share in scheduling.share_out(due, 8)] == [
        ("long", 6),
        ("short", 2),
        ("page", 8),
    ]
    assert [share for _, share in scheduling.share_out(due[1:2], 2)] == [2]


def test_chapters_run_at_once_and_a_failure_stops_the_others(tmp_path):
    started = f"import pathlib, time\nmark = pathlib.Path({str(tmp_path / 'started')!r})\n"
    endless = demo(started + "mark.touch()\nwhile True: time.sleep(1)", name="endless")
    failing = demo(started + "while not mark.exists(): time.sleep(0.05)\n1 / 0", name="failing")
    with pytest.raises(AwmpError, match=r"chapter failing, cell 4 .* ZeroDivisionError"):
        scheduling.run_all([endless, failing], True, 2, tmp_path)


def test_our_warnings_reach_the_terminal_and_a_reruns_page(capfd, monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # which changes how a kernel treats its workers' output
    in_a_worker = "from awmp.core import log; log.warn('from a worker')"
    code = f"""import subprocess, sys
from awmp.core import log
log.warn("one\\ntwo")
log.note("read")
_ = subprocess.run([sys.executable, "-c", {in_a_worker!r}])"""
    outputs = execute(demo(code), {}, {"AWMP_FOR": "rerun"}, Kernels()).cells[-1].outputs
    assert [output.data["text/markdown"] for output in outputs] == ["> **Warning:** one two", "> **Note:** read"]
    terminal = capfd.readouterr().err.replace(os.linesep, "\n")
    assert "awmp: warning: one\ntwo\nawmp: note: read\nawmp: warning: from a worker\n" in terminal
    with pytest.raises(AwmpError, match="warned"):
        execute(demo("import sys; print('awmp: warning: not ours', file=sys.stderr)"), {}, {}, Kernels())


def test_our_warnings_fail_the_book_unless_it_is_quick_and_our_notes_stay_off_it():
    notebook = demo("from awmp.core import log\nlog.note('read')\nlog.warn('a poor fit')")
    with pytest.raises(AwmpError, match=r"chapter demo, cell 4 .* warned: a poor fit"):
        execute(notebook, {"quick": False}, {"AWMP_FOR": "book"}, Kernels())
    [output] = execute(notebook, {"quick": True}, {"AWMP_FOR": "book"}, Kernels()).cells[-1].outputs
    assert output.data["text/plain"] == "a poor fit"


def test_a_kernel_with_workers_can_share_out_its_drawing_and_ends_by_itself(tmp_path, capfd):
    """If it had to be killed, it would run nothing at its exit, and joblib would speak of leaks."""
    code = f"""import atexit, functools, pathlib
from awmp.core.pools import compute
from awmp.report.side_by_side import side_by_side
atexit.register(pathlib.Path({str(tmp_path / "ended")!r}).touch)
calls = [functools.partial(abs, -number) for number in range(3)]
[*compute(calls, 2), *side_by_side(calls, 2), *compute(calls, 2)]"""
    [output] = execute(demo(code), {}, {}, Kernels()).cells[-1].outputs
    assert output.data["text/plain"] == str([0, 1, 2] * 3)
    assert (tmp_path / "ended").exists()
    assert not capfd.readouterr().err


def test_a_waiting_kernel_ends_if_its_build_does():
    with waiting_kernel() as process:
        process.stdin.close()
        assert process.wait() == 0
