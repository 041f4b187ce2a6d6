"""A drill of robots alone, played to its end here and now, and told in plain text."""

from collections.abc import Iterator
from datetime import datetime

from django.utils import timezone

from ccilportal.core.services.books import move_clock
from ccilportal.files.document import (
    WORDS,
    Blocks,
    Facts,
    Heading,
    Kind,
    Row,
    Table,
    Text,
    shown,
    summed,
)
from ccilportal.funds.reports.payments import money_of
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import robots_of
from defaults.catalogue import JOBS
from defaults.drills import running, scorecard
from defaults.drills.officials import lead_officer
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.shocks import shock_text
from defaults.drills.starting import open_drill
from defaults.models import Drill
from defaults.models.drills import Setup

MORNING = datetime(2026, 5, 14, 9, tzinfo=IST)
"""Always the same, so that the seed alone decides the figures."""


def play_headless(scenario: str, seed: int) -> Drill:
    return play_out(
        open_drill(Setup(scenario, seed, autopilot=True), None, MORNING - timezone.now())
    )


def play_out(drill: Drill) -> Drill:
    """Do the workers' part, and skip each wait, until the drill ends."""
    while True:
        work_until_idle()
        drill = Drill.objects.get(pk=drill.pk)
        if drill.ended_at:
            return drill
        if drill.fault or not drill.wake_at:
            raise Refusal("stuck", drill.fault or "The robots can take the case no further.")
        move_clock(by=lead_officer(drill.book), to=drill.wake_at)


def work_until_idle() -> None:
    while due := [(job, pk) for job in [*JOBS, *running.JOBS] for pk in job.due()]:
        for job, pk in due:
            job.run(pk)


def as_text(drill: Drill) -> str:
    """It holds no time, id or key, so one seed gives one text."""
    setup = drill.setup
    blocks: Blocks = [
        Heading(f"Drill: {setup.scenario}, seed {setup.seed}. Nothing here is real."),
        Text(SCENARIOS[setup.scenario].story),
        Facts({"Shock": shock_text(setup)}),
    ]
    for facts in running.cases_of(drill):
        blocks += _case(facts)
    if (bids := scorecard.bids_table(drill, None)).rows:
        blocks.append(bids)
    return "\n".join(_lines(blocks)).strip()


def _case(facts: CaseFacts) -> Blocks:
    done = (
        facts.matter.proposals.filter(state="done").exclude(step="record-payments").order_by("pk")
    )
    blocks: Blocks = [
        Heading(f"{facts.case}: {facts.case.state.lower()}"),
        *(Text(f"{number:2}. {proposal}") for number, proposal in enumerate(done, 1)),
    ]
    if robots := robots_of(facts.case.kind):
        blocks += robots.outcome(facts)
    if not (report := facts.case.reports.last()):
        return [*blocks, _payments(facts), Text("This case has no waterfall.")]
    found = report.working.found(WATERFALL)
    layers: list[Row] = [(use.name, use.available, use.used) for use in found.layers]
    blocks += [
        Table(
            "Waterfall",
            {"Layer": "text", "Available": "rupees", "Used": "rupees"},
            layers,
            summed(layers, 1, 2),
        ),
        Facts({"Loss": rupees(found.loss), "Not covered": rupees(found.uncovered)}),
    ]
    for use in found.layers:
        if use.used and use.by_member:
            borne: list[Row] = [(facts.name(code), paise) for code, paise in use.by_member.items()]
            blocks.append(Table(use.name, {"Member": "text", "Bears": "rupees"}, borne))
    return blocks


def _payments(facts: CaseFacts) -> Table:
    rows: list[Row] = [
        (
            o.member.name,
            o.get_kind_display(),
            "Pays" if o.amount > 0 else "Is paid",
            money_of(o, abs(o.amount)),
        )
        for o in facts.obligations
    ]
    columns: dict[str, Kind] = {
        "Member": "text",
        "For": "text",
        "Which way": "text",
        "Amount": "rupees",
    }
    return Table("Outcome", columns, rows)


def _lines(blocks: Blocks) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Heading):
            yield from ("", block.text, "=" * len(block.text))
        elif isinstance(block, Text):
            yield block.text
        elif isinstance(block, Facts):
            yield from (f"{label}: {fact}" for label, fact in block.items.items())
        elif isinstance(block, Table):
            yield from ("", block.title, *_table(block))


def _table(table: Table) -> Iterator[str]:
    kinds = list(table.columns.values())
    rows = [*table.rows, *([table.total] if table.total else [])]
    cells = [list(table.columns), *(list(map(shown, row, kinds)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if kind in WORDS else cell.rjust(width)
            for cell, width, kind in zip(row, widths, kinds, strict=True)
        )
        yield f"  {'  '.join(padded)}".rstrip()
