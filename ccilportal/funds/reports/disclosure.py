"""The month's waterfall: in the notice's rows where a fund has them, or else in its own layers."""

from datetime import date

from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Cell, Document, Facts, Kind, Row, Table, Text
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.disclosure import as_on, core_funds, corporation
from ccilportal.funds.queries.funds import corpus_of, layers_of
from ccilportal.funds.queries.insurance import cover_of
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.terms import DEFAULTERS_OWN, SGF_ORDER, SOURCES, Resource
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import summary
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.sgf import sgf


def disclosure(book: Book, month: date) -> Document:
    day, title = as_on(book, month), f"Default waterfall for {month:%B %Y}"
    if not (funds := list(core_funds(book, day))):
        return Document(title, [Text("No segment had a Core SGF in that month.", "note")])
    usual = [fund for fund in funds if layers_of(fund, day) == SGF_ORDER.layers]
    blocks = _notices_rows(book, usual, day) if usual else []
    blocks += [_own_layers(fund, day) for fund in funds if fund not in usual]
    blocks.append(Facts({fund.code: fund.segment.name for fund in funds}))
    rehearsal = " A rehearsal: nothing here is real." if book.is_rehearsal else ""
    return Document(title, blocks, f"{book}, as on {day_text(day)}.{rehearsal}")


def _own_layers(fund: Fund, day: date) -> Table:
    state = fund_state(fund, day)

    def size(layer: Resource) -> Cell:
        if layer.source in DEFAULTERS_OWN:
            return "Per case"
        if layer.source in ("calls", "haircut"):
            return "The rest"
        if layer.source == "insurance":
            return f"Up to {summary(layer.cover.per_member)} a member" if layer.cover else "None"
        if layer.source == "approved":
            return corpus_of(fund, day).approved
        return layer.call.available() if layer.call else layer.size

    rows: list[Row] = [(x.name, SOURCES[x.source], size(x)) for x in state.resources()]
    columns: dict[str, Kind] = {"Layer": "text", "Resource": "text", fund.code: "lakh"}
    title = f"{fund.code}: resources in order of use, in ₹ lakh"
    return Table(title, columns, rows, empty="It has no layers.")


def _notices_rows(book: Book, funds: list[Fund], day: date) -> Blocks:
    given = corporation(book, day)
    figures, rules = sgf(given).segments, given.parameters
    found = {fund.code: figures[fund.code] for fund in funds}
    covers = {fund.code: cover_of(fund.segment, day) for fund in funds}
    words = {
        "1": dict.fromkeys(found, "Per case"),
        "2": {code: "Covered" if cover else "None" for code, cover in covers.items()},
        "8": dict.fromkeys(found, "The rest"),
    }
    rows: list[Row] = [
        (row, text, *(words[row][code] if row in words else found[code][row] for code in found))
        for row, text in _particulars(rules).items()
    ]
    columns: dict[str, Kind] = {"Row": "text", "Resource": "text", **dict.fromkeys(found, "lakh")}
    blocks: Blocks = [Table("Resources in order of use, in ₹ lakh", columns, rows)]
    for cover in dict.fromkeys(filter(None, covers.values())):
        text = (
            f"Row 2: in {', '.join(code for code in covers if covers[code] == cover)}, insurance "
            f"meets up to {summary(cover.per_member)} for one member, and "
            f"{summary(cover.per_year)} in a year for all together."
        )
        blocks.append(Text(text))
    return [*blocks, *map(Text, _remarks(rules))]


def _particulars(rules: Parameters) -> dict[str, str]:
    return {
        "1": "The defaulter's money, with its contributions and its surplus in other segments",
        "2": "Insurance",
        "3": f"The corporation's resources: {decimal_text(rules.resources_percent)}% of the MRC",
        "4.1": "Core SGF: penalties",
        "4.2": (
            "Core SGF: the corporation's contribution, "
            f"to {decimal_text(rules.corporation_percent)}% of the MRC"
        ),
        "4.3": "Core SGF: the corporation's other contribution, the exchange's and the survivors'",
        "4.4": "Core SGF: the exchange's earmark",
        "5": "The corporation's remaining resources, shared by the segments' MRCs",
        "6": "Other segments' Core SGFs and remaining resources, as the regulator approves",
        "7": "Capped additional contribution from the survivors",
        "8": "Haircut to pay-outs, pro rata",
    }


def _remarks(rules: Parameters) -> list[str]:
    who = "each survivor is" if rules.call_scope == "member" else "the survivors together are"
    return [
        "MRC is a segment's minimum required corpus.",
        f"Row 5: {summary(rules.resources_held_back)} is held back if the resources exceed that.",
        f"Row 7: {who} called for at most {decimal_text(rules.call_multiple)} times the "
        f"contribution, and at most {decimal_text(rules.call_percent)}% of the Core SGF "
        f"({decimal_text(rules.call_percent_derivatives)}% in derivatives).",
        "Row 8: after a haircut, any use of the funds needs the regulator's approval.",
    ]
