"""Scenarios in words, and what one would cost on the last tested book."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Kind, Row, Table
from ccilportal.funds.reports.changes import changes
from ccilportal.members.queries import by_code
from ccilportal.risk.findings import Holders
from ccilportal.risk.queries.scenarios import groups_on
from ccilportal.rulebook.money import nearest, plain
from ccilportal.rulebook.stress import Scenario


def percent_text(move: Fraction) -> str:
    return f"{'−' if move < 0 else '+'}{plain(nearest(abs(move), times=100))}%"


def move_text(scenario: Scenario) -> str:
    spot, premia = percent_text(scenario.spot), percent_text(scenario.premium)
    moves = {f"spot {spot}": scenario.spot, f"premia {premia} a year": scenario.premium}
    return " and ".join(words for words, move in moves.items() if move) or "no move"


def scenarios_table(title: str, scenarios: Sequence[Scenario]) -> Table:
    rows: list[Row] = [
        (each.name, nearest(each.spot, times=100), nearest(each.premium, times=100))
        for each in scenarios
    ]
    columns: dict[str, Kind] = {"Scenario": "text", "Spot": "percent", "Premia, a year": "percent"}
    return Table(title, columns, rows)


def affiliates_table(book: Book) -> Table:
    members, groups = by_code(book), groups_on(book, book.today())
    rows: list[Row] = [
        (group, ", ".join(members[code].name for code in sorted(groups) if groups[code] == group))
        for group in sorted(set(groups.values()))
    ]
    empty = "No member has an affiliate, so each counts as one defaulter."
    return Table("Affiliates", {"Group": "text", "Members": "text"}, rows, empty=empty)


def effect_of(book: Book, scenarios: Sequence[Scenario], groups: Mapping[str, str]) -> Blocks:
    rows = []
    for fund in book.funds.all():
        if (day := fund.stress_days.first()) and day.finding:
            holders = _regrouped(day.finding.holders, groups)
            rows.append((fund.name, day.loss, max(holders.tried(x).loss for x in scenarios)))
    note = "On each fund's last tested book. The new figure leaves out the rounding of prices."
    return [replace(changes("Stress loss", "Fund", rows, total=""), note=note)] if rows else []


def _regrouped(holders: Holders, groups: Mapping[str, str]) -> Holders:
    regrouped = [
        replace(each, account=replace(each.account, group=groups.get(each.account.member)))
        for each in holders.accounts
    ]
    return replace(holders, accounts=regrouped)
