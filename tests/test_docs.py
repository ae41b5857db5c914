"""The manual's links lead somewhere, and what it copies from the product is current."""

import re
import tomllib

import pytest
import rule_graph
import yaml
from studies import ROOT

from fringebench.cli.main import COMMANDS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text)
    for path, anchor in links + [(picture, "") for picture in re.findall(r'<img src="(.*?)"', text)]:
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_command_is_listed_and_the_python_example_runs(capsys):
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"| `{name}" not in page] == []
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    snr, vifp = map(float, capsys.readouterr().out.split())
    assert snr > 3
    assert 0 < vifp < 1


def test_the_drawn_rule_graph_is_the_workflow_s(tmp_path):
    edges = rule_graph.workflow_edges(tmp_path)
    assert ("encode", "decode") in edges
    assert rule_graph.drawn_edges() == edges, "run `make graph`"


def test_the_citation_has_the_package_s_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


def test_the_readme_s_figures_are_those_of_the_pages_that_give_their_methods():
    table = PAGES[0].read_text(encoding="utf-8").split("## Figures")[1].split("## Limits")[0]
    methods = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    # stft's are rounded from its own page.
    figures = [row.split("|")[2] for row in table.splitlines() if row.startswith("|") and "stft" not in row]
    claims = re.findall(r"[\d.]+(?= times| GB| CPU| core-)", " ".join(figures))
    assert claims
    assert set(claims) <= set(re.findall(r"\d+(?:\.\d+)?", methods))
