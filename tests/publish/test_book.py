"""Tests of one quick build of the whole book. Parallel workers should keep them together, or each builds its own."""

import io
import json
import re
import shlex
import threading
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

import awmp
from awmp.cli.main import main
from awmp.publish.notebooks import notebooks
from awmp.report.citations import checksum
from awmp.report.installing import files_under
from tests.browsing import PHONE, chromium, watched

pytestmark = pytest.mark.xdist_group("book")
EXPLORED = [name for name, notebook in notebooks().items() if "chapter.explorer(" in str(notebook.content.cells)]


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
    assert all(notebook.settings["paper"] in unescape(front) for notebook in notebooks().values())
    for name, notebook in notebooks().items():
        page = text_of(quick_book, name)
        rerun = page.partition('id="rerun-this-chapter"')[2]
        assert all(f">{parameter}</span></code>" in rerun for parameter in notebook.schema.model_fields), name
        assert 'href="glossary.html#' in page and 'href="references.html#' in page
        assert f'id="fig-{name}-' in page.partition('id="method"')[0] and "will be here when" not in page, name
    assert "For a survival of 0.98 the limit is 0.143" in text_of(quick_book, "errata")
    counts = pd.read_csv(quick_book.out / "figures" / "scoreboard-counts.csv", index_col="paper").loc["All"]
    total = counts[["agrees", "differs", "not comparable"]].sum()
    assert counts["explained"] + counts["unexplained"] == counts["differs"]
    assert f"{counts['unexplained']:,} are unexplained" in front
    listed = text_of(quick_book, "scoreboard").partition('id="every-number"')[2]
    assert len(re.findall(r"<td>(?:agrees|differs, (?:un)?explained|not comparable)</td>", listed)) == total > 1000


def test_every_exhibit_has_its_anchor_and_bundle(quick_book):
    figures = quick_book.out / "figures"
    records = [json.loads(path.read_text(encoding="utf-8")) for path in figures.glob("*.json")]
    assert {record["page"] for record in records} >= set(notebooks())
    texts = {page: text_of(quick_book, page) for page in {record["page"] for record in records}}
    for record in records:
        name, own = record["identifier"], ["pdf", "svg", "png"] if record["kind"] == "figure" else ["docx"]
        assert texts[record["page"]].count(f'id="{record["anchor"]}"') == 1, name
        assert f'<a href="#{record["anchor"]}">Link to this' in texts[record["page"]]
        for suffix in [*own, "csv", "txt", "citation.txt", "bib", "ris", "json"]:
            assert f'href="figures/{name}.{suffix}"' in texts[record["page"]]
            assert (figures / f"{name}.{suffix}").stat().st_size
        assert record["quick"] and not record["rerun"] and "not for citing" in record["citation"]
        assert record["url"] == f"{quick_book.site}/latest/{record['page']}.html#{record['anchor']}"


def test_a_downloaded_notebook_shows_its_results_in_any_viewer(quick_book):
    for name in notebooks():
        notebook = nbformat.read(quick_book.out / "html" / "_sources" / f"{name}.ipynb", as_version=4)
        assert notebook == nbformat.read(quick_book.out / f"{name}.ipynb", as_version=4)
        outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
        markdown = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        markdown = "\n".join(markdown + [output.get("text/markdown", "") for output in outputs])
        assert not re.findall(r"```\{|\{[\w:]+\}`|\]\((?!http)\S*", markdown), name
        assert f"]({quick_book.site}/latest/glossary.html#" in markdown
        assert any("image/png" in output for output in outputs)
        assert any("<table" in output.get("text/html", "") for output in outputs)


def test_jupyter_book_builds_the_same_book_in_the_same_folder(quick_book, capfd):
    def built():
        return {name: checksum(quick_book.out / name) for name in files_under(quick_book.out)}

    before = built()
    (quick_book.out / "html" / "glossary.html").unlink()
    top = quick_book.installed / "awmp" / "_bundled"  # which is laid out as the clone is
    program = "from jupyter_book.cli.main import main; main()"
    quick_book.python("-c", program, "build", top, "--path-output", ".", AWMP_QUICK="1")
    after = built()
    assert after.keys() == before.keys() and "running chapter" not in capfd.readouterr().err
    assert not [name for name in after if name.endswith((".html", ".csv", ".png")) and after[name] != before[name]]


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
    const layout = () => all("article, article table").map(e => [e.offsetWidth, e.className]).join();
    for (let before, stillFrames = 0; stillFrames < 3; before = layout()) {  // side bars slide, and tables follow
        await new Promise(requestAnimationFrame);
        const slides = document.getAnimations().some(each => each instanceof CSSTransition);
        stillFrames = !slides && layout() === before ? stillFrames + 1 : 0;
    }
    const wide = all("article :is(p, img, table, pre, dl, h1, h2, h3, code, .math)")
        .filter(e => e.getBoundingClientRect().right > innerWidth + 1 && !scrolls(e));
    const isCut = e => e.scrollWidth > e.clientWidth + 1;
    const isCue = e => e?.matches(".cue") && e.checkVisibility() && e.textContent.includes("sideways");
    const cutTables = all(".pst-scrollable-table-container").filter(isCut);
    const cutMaths = all("div.math").filter(e => isCut(e) || isCut(e.querySelector("mjx-container")));
    const captionIsCut = e => [0, 10000].some(left => {
        e.scrollLeft = left;
        const caption = e.querySelector("caption")?.getBoundingClientRect(), box = e.getBoundingClientRect();
        return caption && (caption.left < box.left - 1 || caption.right > box.right + 1);
    });
    return {
        cutTables: cutTables.map(e => e.textContent.trim().slice(0, 60)),
        cutMaths: cutMaths.length,
        links: all("a[href]").map(a => a.href),
        ids: all("[id]").map(e => e.id),
        maths: all(".math").length,
        faults: [
            ...all("img").filter(e => !e.naturalWidth || !e.alt).map(e => `image ${e.src}`),
            ...all(".math").filter(e => !e.querySelector("mjx-container svg")
                || e.querySelector("[data-mjx-error], [data-mml-node=mtext][fill=red]"))
                .map(e => `maths ${e.textContent}`),
            ...cutTables.filter(captionIsCut).map(e => `cut caption: ${e.textContent.slice(0, 60)}`),
            ...cutTables.filter(e => !isCue(e.querySelector(".cue") ?? e.previousElementSibling))
                .map(e => `no cue: ${e.textContent.slice(0, 60)}`),
            ...cutMaths.filter(e => !isCue(e.nextElementSibling)).map(e => `no cue: ${e.id}`),
            ...wide.map(e => `too wide: ${e.textContent.slice(0, 60)}`),
            ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
        ],
    };
}"""


def search(tab, home, words):
    """The results of a search, once they are all there."""
    tab.goto(f"{home}search.html?q={words}")
    tab.get_by_text("Search finished").wait_for()
    return tab.locator("ul.search > li")


def assert_lands_on(tab, result, words):
    """Following a result brings its passage into view, with the `words` marked."""
    result.locator("a").first.click()
    tab.wait_for_url(lambda url: "search.html" not in url)
    tab.evaluate(LOOK)
    expect(tab.locator(":target .highlighted").first).to_have_text(words, ignore_case=True)
    expect(tab.locator(":target .highlighted").first).to_be_in_viewport()


def assert_search_finds(tab, home):
    results = search(tab, home, "MSYR")
    expect(results.first).to_contain_text("MSYR: The maximum sustainable yield")
    assert results.locator('a[href^="msyr.html"]').count()
    excerpts = results.locator(".context").all_inner_texts()
    assert len(excerpts) > 10 and not [text for text in excerpts if re.search(r"import |chapter\.\w+\(", text)]
    assert_lands_on(tab, results.first, "MSYR")


def test_every_page_in_a_browser_from_disk_on_a_phone_and_a_laptop(browser, quick_book):
    home, seen = (quick_book.out / "html").as_uri() + "/", {}
    with watched(browser, home) as (tab, problems):
        for page in pages_of(quick_book):
            tab.goto(page.as_uri())
            seen[page] = tab.evaluate(LOOK)
            problems += [f"{page.name}: {fault}" for fault in seen[page]["faults"]]
            tab.add_style_tag(content="table.table { letter-spacing: 0.15em }")  # as if in a far wider font
            tab.set_viewport_size({"width": 1280, "height": 800})
            problems += [f"{page.name}: overflows: {table}" for table in tab.evaluate(LOOK)["cutTables"]]
            tab.set_viewport_size(PHONE)
        for page, found in seen.items():
            for link in map(urlsplit, set(found["links"])):
                target = Path(url2pathname(link.path))
                lost = target in seen and link.fragment and unquote(link.fragment) not in seen[target]["ids"]
                if link.scheme == "file" and (lost or not (target.is_file() and link.geturl().startswith(home))):
                    problems.append(f"{page.name}: broken link {link.geturl()}")
        assert_search_finds(tab, home)
        assert not problems, "\n".join(problems)
    assert all(seen[quick_book.out / "html" / f"{name}.html"]["maths"] for name in notebooks())
    assert any(found["cutTables"] for found in seen.values()) and any(found["cutMaths"] for found in seen.values())


@pytest.fixture
def reader(browser, quick_book):
    """A tab of a laptop's width, and the address of the book on disk."""
    home = (quick_book.out / "html").as_uri() + "/"
    with watched(browser, home) as (tab, problems):
        tab.set_viewport_size({"width": 1280, "height": 800})
        yield tab, home
        assert not problems, "\n".join(problems)


def test_a_search_lands_on_a_paragraph_or_on_a_row_far_down_a_page(reader):
    tab, home = reader
    for page in ("manual/formats", "type2"):  # the second has the word in its table of inputs
        result = search(tab, home, "carryover").filter(has=tab.locator(f'a[href^="{page}.html"]')).first
        expect(result.locator(".context")).to_contain_text("carryover", ignore_case=True)
        assert_lands_on(tab, result, "carryover")
        assert tab.evaluate("scrollY") > 800


def test_an_equation_leads_to_its_code_and_back(reader):
    tab, home = reader
    tab.goto(f"{home}equations.html")
    assert tab.locator("td code").count() == tab.locator("td a.source-link code").count() > 60
    for page, place in (("equations", "td"), ("type2", "div.math ~ .equation-code")):
        tab.goto(f"{home}{page}.html")
        link = tab.locator(f"{place} a.source-link").first
        name = link.inner_text().rpartition(".")[2]
        link.click()
        expect(tab.locator(".viewcode-block:target")).to_contain_text(re.compile(rf"(def|class) {name}\b"))
        tab.locator(":target > a.viewcode-back").click()
        expect(tab.locator("a.source-link:target")).to_contain_text(name)


def test_the_scoreboard_has_headings_and_a_filter(reader, quick_book):
    tab, home = reader
    rows = pd.read_csv(quick_book.out / "figures" / "scoreboard-punt-and-breiwick.csv")
    tab.goto(f"{home}scoreboard.html")
    headings = [text.rstrip("#") for text in tab.locator("#punt-and-breiwick h3").all_text_contents()]
    assert headings == list(rows["table"].unique()) and len(headings) >= 4
    tab.get_by_label("Rows with the words").fill("t3-1A median")
    tab.get_by_label("Status").select_option("agrees")
    wanted = rows["item"].str.contains("T3-1a") & rows["item"].str.contains("median") & (rows["status"] == "agrees")
    shown = tab.locator("#punt-and-breiwick tbody tr:visible td:first-child").all_text_contents()
    assert sorted(shown) == sorted(rows["item"][wanted]) != []
    expect(tab.locator("#cooke")).to_be_hidden()


def test_printing_keeps_every_row_and_column(reader):
    tab, home = reader
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 720, "height": 1000})  # A4, within its margins
    outside = """tables => tables.filter(table => {
        const own = table.getBoundingClientRect(), box = table.parentElement.getBoundingClientRect();
        return own.bottom > box.bottom + 1 || own.left + table.scrollWidth > innerWidth + 1;
    }).map(table => table.textContent.slice(0, 60))"""
    for page in ("scoreboard", "errata", "type3"):
        tab.goto(f"{home}{page}.html")
        assert tab.locator("article tr:visible").count() > 50
        assert not tab.locator("article table.table").evaluate_all(outside)


def test_a_figure_has_a_visible_link_to_itself(reader):
    tab, home = reader
    tab.goto(f"{home}type2.html")
    exhibit = tab.locator(".exhibit:has(figure)").last
    exhibit.get_by_role("link", name="Link to this figure").click()
    expect(exhibit.locator("figure:target")).to_be_in_viewport()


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
            assert not code.is_visible() and tab.locator(".cell_input").nth(1).is_visible()
            assert "chapter.finding(" not in tab.content()
            tab.get_by_text("Show code").first.click()
            assert code.is_visible()
            with tab.expect_download() as download:
                tab.click('a[href="figures/tuning-range.pdf"]')
            assert download.value.path().read_bytes() == (quick_book.out / "figures" / "tuning-range.pdf").read_bytes()
            assert_search_finds(tab, home)
            assert not problems, "\n".join(problems)
        server.shutdown()
