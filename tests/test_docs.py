import re
from pathlib import Path

from ccilportal.core.steps import STEPS

ROOT = Path(__file__).resolve().parents[1]


def test_every_test_that_the_table_of_clauses_names_exists():
    source = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/clauses.md").read_text())
    assert named
    assert [name for name in named if f"def {name}(" not in source] == []


def test_every_link_in_the_docs_leads_to_a_file():
    links = [
        page.parent / target
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_every_path_that_the_docs_name_is_there():
    text = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    named = set(re.findall(r"`((?:ccilportal|auctions|defaults|tests)/[\w/.]+)`", text))
    named -= {"defaults/forward/steps/adviser.py"}  # The worked example's.
    paths = {name for name in named if not re.search(r"/\d$", name)}  # The rest are formats.
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_worked_example_of_a_step_runs(cast, monkeypatch):
    step, test = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/adding-a-step.md").read_text(), re.S
    )
    names = {"__name__": __name__}
    exec(step + test, names)
    monkeypatch.setitem(STEPS, "engage-adviser", names["EngageAdviser"])
    names["test_an_advisers_fee_is_a_cost_of_the_case"](cast)
    assert set(names["AdviserForm"].base_fields) == {"firm", "fee"}
