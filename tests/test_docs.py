"""The manual's code runs and prints what it shows, and its generated parts are current."""

import io
import re
import runpy
from contextlib import redirect_stdout

import pytest
from support.workflow import ROOT, run

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
def test_the_tutorials_examples_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    runpy.run_path(str(ROOT / "examples/panel/make_sales.py"))
    text, names = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), {}
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", text, re.DOTALL)
    assert len(examples) == text.count("```python") > 0
    for code, shown in examples:
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert printed.getvalue() == shown
    assert (tmp_path / "sensitivity.png").exists()


def test_the_api_page_is_the_docstrings():
    made = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == made, "run docs/make_api.py"


@pytest.mark.slow
def test_the_picture_of_the_workflow_has_every_rule_of_a_run(tmp_path):
    rules = re.findall(r'label = "(\w+)"', run(tmp_path, {}, "--rulegraph"))
    drawn = re.findall(r">(\w+)</text>", (ROOT / "docs/rules.svg").read_text(encoding="utf-8"))
    assert set(drawn) == set(rules) - {"all"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    assert links or page.name != "README.md"
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
