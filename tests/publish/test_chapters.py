"""What each chapter's source must hold, checked without running it."""

import ast
import pkgutil
import re
import shlex

import jupytext
import nbformat
import pytest
from jupytext.compare import compare_notebooks
from jupytext.config import load_jupytext_config
from jupytext.paired_paths import paired_paths
from pybtex.database import parse_file

import awmp
import awmp.publish
from awmp.cli.main import main
from awmp.core.paths import bundled
from awmp.publish import links
from awmp.publish.notebooks import listed_pages, notebooks
from awmp.publish.pairing import paired

SHAPE = ["In brief", "Method", "Results", "Agreement with the paper", "Assumptions", "Rerun this chapter"]
ONLY_IN_MYST = r"(?m)\{[\w:-]+\}`|^(```|:::)\{|^:::|^\([\w-]+\)=|\$\$ *\([\w-]+\)|^: |\[\]\("


@pytest.fixture(params=notebooks())
def notebook(request):
    return notebooks()[request.param]


def prose_of(notebook):
    return "\n\n".join(cell.source for cell in notebook.content.cells if cell.cell_type == "markdown")


def code_cells(notebook):
    return [cell for cell in notebook.content.cells if cell.cell_type == "code"]


def code_of(notebook):
    return "\n".join(cell.source for cell in code_cells(notebook))


def rerun_commands(notebook):
    section = prose_of(notebook).partition(f"## {SHAPE[-1]}")[2].replace("\\\n", " ")
    return [shlex.split(line, comments=True)[1:] for line in re.findall(r"(?m)^awmp .*", section)]


def test_the_contents_list_every_chapter():
    assert {path.stem for path in bundled("notebooks").glob("*.md")} == set(notebooks())


def test_it_has_the_usual_shape(notebook):
    assert notebook.title.endswith("?") and re.findall(r"(?m)^## (.*)", prose_of(notebook)) == SHAPE
    assert notebook.settings["paper"] and {"seed", "replicates", "quick"} <= set(notebook.schema.model_fields)
    code = code_of(notebook)
    assert f'Chapter("{notebook.name}", globals())' in code
    for part in ("chapter.in_brief(", "chapter.setting(", "chapter.finding(", "chapter.show_range(", "headline="):
        assert part in code


def test_its_analysis_is_in_sight(notebook):
    parameters, imports, *others = code_cells(notebook)
    assert parameters.metadata["tags"] == ["parameters", "hide-cell"] and imports.metadata["tags"] == ["hide-cell"]
    tags = {tuple(cell.metadata.get("tags", ())) for cell in others}
    assert tags == {(), ("remove-input",)}
    wording = "\n".join(cell.source for cell in others if cell.metadata.get("tags"))
    assert not re.findall(r"awmp\.(?:run|study|condition|tune|sensitivity|scenario_space|fit_msyr)\(", wording)
    assert not [line for line in code_of(notebook).splitlines() if len(line) > 120]


def test_it_takes_from_awmp_only_public_names_and_its_own_paper(notebook):
    used = set(re.findall(r"(?<![\w./])awmp\.\w+(?:\.\w+)*", code_of(notebook)))
    for node in ast.walk(ast.parse(code_of(notebook))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "awmp":
            used |= {f"{node.module}.{alias.name}" for alias in node.names}
    papers = set()
    for name in used:
        match name.split(".")[1:]:
            case ["papers", paper, *_]:
                papers.add(paper)
            case ["publish", *inner]:
                assert set(inner[:1]) <= set(awmp.publish.__all__), name
            case [public, *_]:
                assert public in awmp.__all__, name
    assert len(papers) <= 1 and not papers & {"gather", "published"}


def test_no_cell_overwrites_a_parameter(notebook):
    """Or the cell that reads the parameters could not be run again."""
    for cell in code_cells(notebook)[1:]:
        statements = [node for node in ast.parse(cell.source).body if isinstance(node, ast.Assign | ast.For)]
        targets = [target for node in statements for target in getattr(node, "targets", None) or [node.target]]
        names = [node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
        assert not {name.id for name in names if isinstance(name.ctx, ast.Store)} & set(notebook.schema.model_fields)


def test_its_prose_is_plain_markdown(notebook):
    assert not [found[0] for found in re.finditer(ONLY_IN_MYST, prose_of(notebook))]
    assert not re.findall(r"\{(?:numref|ref|term|eq|doc|cite:?\w*)\}+`", code_of(notebook))


def test_its_links_lead_somewhere(notebook):
    glossary = bundled("book", "glossary.md").read_text(encoding="utf-8")
    terms = re.findall(r"(?m)^\S.*", glossary.partition("```{glossary}\n")[2].partition("```")[0])
    anchors = {
        "glossary": set(map(links.anchor_of_term, terms)) | {"notation", "performance-statistics"},
        "references": set(parse_file(bundled("book", "references.bib")).entries),
    }
    found = links.links_in(prose_of(notebook)) + links.links_in(code_of(notebook))
    assert {"glossary", "references"} <= {links.page_of(link["file"]) for link in found}
    for link in found:
        page = links.page_of(link["file"])
        assert bundled("notebooks", link["file"]).is_file() and page in ["index", *listed_pages()], link[0]
        if link["anchor"] and page in anchors:
            assert link["anchor"][1:] in anchors[page], link[0]


def test_each_labelled_equation_names_its_code(notebook):
    labels = list(links.LABEL.finditer(prose_of(notebook)))
    assert len(labels) == prose_of(notebook).count("<!-- equation")
    for label in labels:
        assert [pkgutil.resolve_name(f"awmp.{name}") for name in links.code_of(label)], label[0]


def test_its_commands_are_sound_and_each_has_its_own_folder(notebook):
    commands = rerun_commands(notebook)
    assert ["chapter", notebook.name] in [words[:2] for words in commands]
    folders = [words[words.index("--out") + 1] for words in commands if "--out" in words]
    assert len(folders) == len(set(folders))
    for command, *words in commands:
        assert command in main.commands
        names_a_file = re.search(r"\.(toml|py|csv|R)\b", " ".join(words))
        if command == "chapter" and not names_a_file:
            given = {words[at + 1]: words[at + 2] for at, word in enumerate(words) if word == "-p"}
            notebooks()[words[0]].plan(given)


def test_its_ipynb_file_is_paired_and_in_step(notebook):
    path = bundled("notebooks", f"{notebook.name}.ipynb")
    assert path.is_file() and nbformat.read(path, 4) == paired(notebook.content), "run `python make.py notebooks`"
    config = load_jupytext_config(str(path))
    pair = paired_paths(path.as_posix(), "ipynb", config.default_formats(str(path)))
    assert [file for file, _ in pair] == [path.as_posix(), path.with_suffix(".md").as_posix()]
    as_jupyterlab_saves = jupytext.writes(nbformat.read(path, 4), "md:myst", config=config)
    compare_notebooks(jupytext.reads(as_jupyterlab_saves, "md:myst"), notebook.content, "md:myst")
    assert "source_hidden" not in as_jupyterlab_saves and "\nawmp:" in as_jupyterlab_saves
