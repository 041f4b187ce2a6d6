"""The rulebook's parameters, and the history of admins' changes."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from datetime import date
from operator import itemgetter
from typing import Any, get_type_hints

from ccilportal.core.models import Actor, Book, Proposal, Vote
from ccilportal.core.steps import Step, step_of
from ccilportal.files.document import Blocks, Cell, Kind, Link, Row, Tab, Table
from ccilportal.members.queries import parameters
from ccilportal.rulebook.days import IST, day_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, dump

ABOUT = {field.name: field.metadata for field in fields(Parameters)}


def is_money(name: str) -> bool:
    return bool(get_type_hints(Parameters, include_extras=True)[name] == Amount)


def value_text(rules: Parameters, name: str) -> str:
    return rupees(getattr(rules, name)) if is_money(name) else str(dump(rules)[name])


def parameters_table(
    book: Book, link: Callable[[str, str], Cell], only: str | None = None
) -> Table:
    now = parameters(book)
    coming = list(book.settings.filter(effective__gt=book.today()))
    rows: list[Row] = [
        (
            link(name, about["label"]),
            value_text(now, name),
            value_text(Parameters(), name),
            about["clause"],
            "; ".join(
                f"{value_text(parameters(book, day), name)} from {day_text(day)}"
                for day in sorted({each.effective for each in coming if each.name == name})
            ),
        )
        for name, about in ABOUT.items()
        if only in (None, name)
    ]
    columns: dict[str, Kind] = {
        "Parameter": "text",
        "Today": "count",
        "Default": "count",
        "Clause": "text",
        "To come": "text",
    }
    return Table("Parameters", columns, rows)


def names_for_programs() -> Table:
    rows: list[Row] = [(about["label"], name) for name, about in ABOUT.items()]
    return Table("Names in calc's inputs", {"Parameter": "text", "Name": "text"}, rows)


def history(
    by: Actor, steps: Iterable[type[Step[Any]]], keep: Callable[[Any], object] = lambda step: True
) -> Table:
    """The approved changes of these kinds. Each one's page holds its before and after."""
    done = by.book.matter.proposals.filter(
        step__in=[s.slug for s in steps], state=Proposal.State.DONE
    )
    rows: list[Row] = []
    for proposal in done.select_related("by").prefetch_related("votes__person").order_by("-pk"):
        if keep(step := step_of(proposal)) and (decided := proposal.decided_at):
            approvers = [
                v.person.name for v in proposal.votes.all() if v.choice == Vote.Choice.APPROVE
            ]
            url = proposal.get_absolute_url()
            rows.append(
                (
                    getattr(step, "effective", None) or decided.astimezone(IST).date(),
                    Link(proposal.title, url) if by.kind in step.readers else proposal.title,
                    proposal.by.name,
                    ", ".join(approvers),
                    decided,
                )
            )
    columns: dict[str, Kind] = {
        "Effective": "day",
        "Change": "text",
        "Proposed by": "text",
        "Approved by": "text",
        "Approved": "time",
    }
    return Table("History", columns, rows, empty="Nothing has been changed.")


def changes_to_come(by: Actor, approved: Table) -> Blocks:
    """Of a page's `history`, what is approved and waits for its date."""
    today = by.book.today()
    rows = [row for row in approved.rows if isinstance(row[0], date) and row[0] > today]
    waiting = replace(approved, title="Waiting for its date", rows=sorted(rows, key=itemgetter(0)))
    return [waiting] if rows else []


def with_history(by: Actor, blocks: Blocks, approved: Table) -> Blocks:
    """A page of things that change by date: what waits comes first, and the history last."""
    tab = [Tab("History")] if any(isinstance(block, Tab) for block in blocks) else []
    return [*changes_to_come(by, approved), *blocks, *tab, approved]
