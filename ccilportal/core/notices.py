"""The five notices as `notices.toml` describes them, and links from the codes that cite them."""

import re
import tomllib
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.text import slugify

CITATION = re.compile(
    r"\b(?:FF Annexure \d|(?:FF|RES|CO) \d+(?:\.\d+)*|SGF rows? \d(?:\.\d)?|SH [ivx]+\b)"
    r"|(?<=\()(?:RES|SH|CO)(?=\))"
)


@cache
def notices() -> dict[str, Any]:
    """By the letters that cite each. Its `clauses` are by their numbers."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def anchor(citation: str) -> str:
    """Of the clause, or else of the nearest one that holds it, such as row 4 for row 4.2."""
    code, _, clause = citation.replace("rows", "row").partition(" ")
    while clause and clause not in notices()[code]["clauses"]:
        clause = clause.rpartition(".")[0]
    return slugify(f"{code} {clause}".replace(".", "-"))


def cited(text: object) -> SafeString:
    """The text as HTML. A clause opens in another tab, so that nothing typed is lost."""

    def link(found: re.Match[str]) -> str:
        url = f"{reverse('notices')}#{anchor(found[0])}"
        return f'<a class="clause" href="{url}" target="notices">{found[0]}</a>'

    return SafeString(CITATION.sub(link, escape(str(text))))
