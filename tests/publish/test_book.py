"""Tests of one quick build of the whole book. Parallel workers should keep them together, or each builds its own."""

import io
import json
import re
import shlex
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pandas as pd
import pytest

import awmp
from awmp.cli.main import main
from awmp.publish.notebooks import notebooks
from tests.browsing import chromium, watched

pytestmark = pytest.mark.xdist_group("book")
EXPLORED = ["minke", "scenario-space", "tuning", "type1", "type2", "type3"]


def pages_of(book):
    return sorted(page for page in (book.out / "html").rglob("*.html") if "_static" not in page.parts)


def text_of(book, page):
    return (book.out / "html" / f"{page}.html").read_text(encoding="utf-8")


def test_it_builds_from_a_wheel_and_leaves_the_install_alone(quick_book):
    found = quick_book.python("-c", "from awmp.core.paths import bundled; print(bundled())")
    assert Path(found).is_relative_to(quick_book.installed) and quick_book.left_alone
    assert Path(quick_book.printed) == Path("_build/html/index.html")
    assert {"index", "errata", "search", *notebooks()} <= {page.stem for page in pages_of(quick_book)}
    for page in pages_of(quick_book):
        text = page.read_text(encoding="utf-8")
        assert "not for citing" in text and "management advice" in text and str(quick_book.top) not in text
    for name in [*notebooks(), "index", "scoreboard", "errata"]:
        shown = re.sub(r"(?s)<pre>.*?</pre>", "", text_of(quick_book, name))
        assert not re.search(r"\bnan\b|np\.float|\{numref\}", shown), name
    for part in "abcd":
        assert pd.read_csv(quick_book.out / "figures" / f"type3-table-3{part}.csv")["trial"].nunique() == 14


def test_every_released_figure_keeps_its_identifier(quick_book):
    offered = json.loads((Path(__file__).parents[1] / "release/83ef8fb/offered.json").read_text(encoding="utf-8"))
    assert not set(offered["figures"]) - {path.stem for path in (quick_book.out / "figures").glob("*.json")}


def test_the_generated_pages_are_whole(quick_book):
    front = text_of(quick_book, "index").partition('id="what-the-book-found"')[2]
    assert all(f'href="{name}.html"' in front.partition("</dl>")[0] for name in [*notebooks(), "scoreboard"])
    assert all(f'id="awmp-{name}"' in text_of(quick_book, "manual/commands") for name in main.commands)
    assert "<strong>Required</strong>" in text_of(quick_book, "manual/commands")
    api = text_of(quick_book, "manual/api")
    names = {*awmp.__all__, *(f"plot.{name}" for name in awmp.plot.__all__)} - {"__version__", "plot"}
    assert all(f'id="awmp.{name}"' in api for name in names)
    assert "_modules/awmp/analysis/summary.html#summary" in api
    assert ">Evidence<" in text_of(quick_book, "errata") and ">Evidence<" not in text_of(quick_book, "type3")
    assert re.search(r'href="conditioning.html">(<span[^>]*>)?conditioning chapter', text_of(quick_book, "type2"))
    assert "1.4184 for 2.39" in text_of(quick_book, "errata")
    counts = pd.read_csv(quick_book.out / "figures" / "scoreboard-counts.csv", index_col="paper").sum(axis=1)
    listed = text_of(quick_book, "scoreboard").partition('id="every-number"')[2]
    assert len(re.findall(r"<td>(?:agrees|differs|not comparable)</td>", listed)) == counts["All"] > 1050


def test_every_exhibit_has_its_anchor_and_bundle(quick_book):
    figures = quick_book.out / "figures"
    records = [json.loads(path.read_text(encoding="utf-8")) for path in figures.glob("*.json")]
    assert {record["page"] for record in records} >= set(notebooks())
    texts = {page: text_of(quick_book, page) for page in {record["page"] for record in records}}
    for record in records:
        name, own = record["identifier"], ["pdf", "svg", "png"] if record["kind"] == "figure" else ["docx"]
        assert texts[record["page"]].count(f'id="{record["anchor"]}"') == 1, name
        for suffix in [*own, "csv", "txt", "citation.txt", "bib", "ris", "json"]:
            assert f'href="figures/{name}.{suffix}"' in texts[record["page"]]
            assert (figures / f"{name}.{suffix}").stat().st_size
        assert record["quick"] and not record["rerun"] and "not for citing" in record["citation"]
        assert record["url"] == f"{quick_book.site}/latest/{record['page']}.html#{record['anchor']}"


def test_the_recorded_command_remakes_the_same_bytes(quick_book):
    figures = quick_book.out / "figures"
    words = shlex.split(json.loads((figures / "tuning-range.json").read_text(encoding="utf-8"))["command"])
    quick_book.python("-m", *words, "--jobs", "1")
    again = quick_book.out.with_name("rerun") / "figures"
    files = [path for path in figures.glob("tuning-*") if path.suffix in (".csv", ".svg", ".pdf")]
    assert len(files) > 6 and all(path.read_bytes() == (again / path.name).read_bytes() for path in files)
    citation = (again / "tuning-range.citation.txt").read_text(encoding="utf-8")
    assert "From a rerun" in citation and quick_book.site not in citation


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


LOOK = """async () => {
    await window.MathJax?.startup?.promise;
    const all = selector => [...document.querySelectorAll(selector)];
    while (all(".explorer:not([aria-busy=false])").length) await new Promise(requestAnimationFrame);
    const scrolls = e => e.parentElement && !e.matches("article")
        && (/auto|scroll/.test(getComputedStyle(e.parentElement).overflowX) || scrolls(e.parentElement));
    const wide = all("article :is(p, img, table, pre, dl, h1, h2, h3, code, .math)")
        .filter(e => e.getBoundingClientRect().right > innerWidth + 1 && !scrolls(e));
    return {
        links: all("a[href]").map(a => a.href),
        ids: all("[id]").map(e => e.id),
        maths: all(".math").length,
        faults: [
            ...all("img").filter(e => !e.naturalWidth || !e.alt).map(e => `image ${e.src}`),
            ...all(".math").filter(e => !e.querySelector("mjx-container svg")
                || e.querySelector("[data-mjx-error], [data-mml-node=mtext][fill=red]"))
                .map(e => `maths ${e.textContent}`),
            ...wide.map(e => `too wide: ${e.textContent.slice(0, 60)}`),
            ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
        ],
    };
}"""


def assert_search_finds(tab, home):
    tab.goto(f"{home}search.html?q=MSYR")
    tab.wait_for_selector('#search-results a[href*="msyr.html"]')


def test_every_page_in_a_browser_from_disk_at_a_phones_width(browser, quick_book):
    home, seen = (quick_book.out / "html").as_uri() + "/", {}
    with watched(browser, home) as (tab, problems):
        for page in pages_of(quick_book):
            tab.goto(page.as_uri())
            seen[page] = tab.evaluate(LOOK)
            problems += [f"{page.name}: {fault}" for fault in seen[page]["faults"]]
        for page, found in seen.items():
            for link in map(urlsplit, set(found["links"])):
                target = Path(url2pathname(link.path))
                lost = target in seen and link.fragment and unquote(link.fragment) not in seen[target]["ids"]
                if link.scheme == "file" and (lost or not (target.is_file() and link.geturl().startswith(home))):
                    problems.append(f"{page.name}: broken link {link.geturl()}")
        assert_search_finds(tab, home)
        assert not problems, "\n".join(problems)
    assert all(seen[quick_book.out / "html" / f"{name}.html"]["maths"] for name in notebooks())


def test_only_pages_with_an_explorer_load_its_one_copy_of_vega(quick_book):
    with_vega = [page.stem for page in pages_of(quick_book) if "vega.min.js" in page.read_text(encoding="utf-8")]
    assert sorted(with_vega) == sorted([*EXPLORED, *(f"{name}-explorer" for name in EXPLORED)])
    assert len(list((quick_book.out / "html").rglob("vega.min.js"))) == 1


@pytest.mark.parametrize("name", ["minke", "type1", "type2"])  # the others have many more runs
def test_the_run_that_an_explorer_shows_gives_its_numbers(browser, quick_book, command, name):
    as_text = dict.fromkeys(["trial", "sla", "stock", "area", "statistic", "component"], str)
    with watched(browser, quick_book.out.as_uri()) as (tab, problems):
        tab.goto((quick_book.out / "html" / f"{name}.html").as_uri())
        tab.wait_for_selector(".explorer[aria-busy=false]")
        run, compare = map(shlex.split, tab.inner_text("[data-part=command]").splitlines())
        with tab.expect_download() as download:
            tab.get_by_text("Download the statistics").click()
        shown = pd.read_csv(download.value.path(), converters=as_text)
        assert not problems
    assert compare[:3] == ["awmp", "compare", "results"]
    command(*run[1:], "--jobs", 1)
    summary = pd.read_csv(io.StringIO(command("summary", "results", "--csv").stdout), converters=as_text)
    expected = shown[[*as_text, "horizon"]].merge(summary, how="left")
    assert len(shown) >= 4
    pd.testing.assert_frame_equal(shown, expected, rtol=1e-12, atol=0, check_dtype=False)


def test_it_works_under_a_sub_path_of_a_host(browser, quick_book):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *words):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=quick_book.out.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}/_build/html/"
        with watched(browser, home) as (tab, problems):
            tab.set_viewport_size({"width": 1280, "height": 800})
            tab.goto(f"{home}tuning.html#fig-tuning-range")
            assert not tab.evaluate(LOOK)["faults"]
            code = tab.locator(".cell_input").first
            assert not code.is_visible()
            tab.get_by_text("Show code").first.click()
            assert code.is_visible()
            with tab.expect_download() as download:
                tab.click('a[href="figures/tuning-range.pdf"]')
            assert download.value.path().read_bytes() == (quick_book.out / "figures" / "tuning-range.pdf").read_bytes()
            assert_search_finds(tab, home)
            assert not problems, "\n".join(problems)
        server.shutdown()
