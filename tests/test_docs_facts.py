"""What the pages say of links, paths, defaults and flags is so."""

import re
from dataclasses import fields

import pytest

import cosmopy
from cosmopy import cli
from tests.pages import PAGES, ROOT, inline_code, links, prose

DOCS = ROOT / "docs"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_to_files_and_headings():
    broken = []
    for page in PAGES:
        for path, anchor in links(page):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_site_the_index_and_the_readme_list_every_page_in_one_order():
    site = re.findall(r"(?m)^ +- ([\w-]+\.md)$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
    index = re.findall(r"(?m)^- \[.+?\]\((.+?)\)", prose(DOCS / "index.md"))
    table = prose(ROOT / "README.md").partition("## Documentation")[2]
    assert ["index.md", *site] == ["index.md", *index] == re.findall(r"\(docs/(.+?)\)", table)
    assert {"index.md", *site} == {page.name for page in DOCS.glob("*.md")}


def test_the_sources_that_are_named_exist():
    """A page may give only the end of a path."""
    folders = ("benchmarks", "cosmopy", "docs", "examples", "scripts", "tests")
    paths = [*ROOT.iterdir(), *(path for name in folders for path in (ROOT / name).rglob("*"))]
    known = "".join(
        f"/{path.relative_to(ROOT).as_posix()}{'/' * path.is_dir()}\n" for path in paths
    )
    # These pages name the folders of the public data too.
    pages = [page for page in PAGES if page.name not in ("benchmarks.md", "paper.md")]
    source = re.compile(r"(?!build/|dist/|\.|_name\.)[\w/.]+(/|\.py|\.pyx|\.pxd|\.sh)")
    named = {span for page in pages for span in inline_code(page) if source.fullmatch(span)}
    assert named and [span for span in named if f"/{span}\n" not in known] == []


def documented_defaults(page, heading=""):
    """From the rows of tables whose first two cells are names and a value."""
    text = prose(DOCS / page).partition("## Presets")[0]
    if heading:
        text = text.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    defaults = {}
    for names, default in re.findall(r"(?m)^\| (`[^|]+`) \| `(.+?)`", text):
        defaults |= dict.fromkeys(re.findall(r"\w+", names), eval(default, vars(cosmopy).copy()))
    return defaults


def test_the_tables_give_every_default():
    settings = documented_defaults("settings.md") | {"preset": "default"}
    assert settings == {field.name: field.default for field in fields(cosmopy.Settings)}
    anderson = documented_defaults("acceleration.md", "Anderson")
    assert anderson == {field.name: field.default for field in fields(cosmopy.Anderson)}


def test_the_table_of_presets_gives_every_difference():
    text = prose(DOCS / "settings.md").partition("## Presets")[2].partition("also fixes")[0]
    names = vars(cosmopy).copy()
    documented = {
        name: [eval(value.strip("`"), names) for value in values]
        for name, *values in re.findall(r"(?m)^\| `(\w+)` \| (.+) \| (.+) \|", text)
    }
    presets = cosmopy.Settings(), cosmopy.Settings(preset="paper")
    values = {f.name: [getattr(p, f.name) for p in presets] for f in fields(cosmopy.Settings)[1:]}
    assert documented == {name: pair for name, pair in values.items() if pair[0] != pair[1]}


@pytest.mark.parametrize(
    ("record", "page"),
    [
        (cosmopy.Result, "results.md"),
        (cosmopy.Times, "results.md"),
        (cosmopy.Progress, "results.md"),
        (cosmopy.History, "results.md"),
        (cosmopy.StepCounts, "acceleration.md"),
        (cosmopy.QPResult, "qp-and-lp.md"),
        (cosmopy.Limits, "files.md"),
    ],
)
def test_every_field_is_explained(record, page):
    names = {field.name for field in fields(record) if not field.name.startswith("_")}
    assert names - set(inline_code(DOCS / page)) == set()


def test_the_flags_are_those_of_the_commands(capsys):
    for command in ("solve", "explain", "info", "convert"):
        with pytest.raises(SystemExit):
            raise SystemExit(cli.main([command, "--help"]))
    flag = re.compile(r"--[a-z][a-z-]*[a-z]")
    real = set(flag.findall(capsys.readouterr().out)) - {"--help"}
    assert set(flag.findall(prose(DOCS / "command-line.md"))) == real
