"""What every case has on record: its costs, its timeline and the DMC's minutes."""

from dataclasses import replace

from django.db.models import Q

from ccilportal.core.models import Actor
from ccilportal.core.queries import Ballot, ballots
from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Heading,
    Kind,
    Link,
    Row,
    Table,
    summed,
)
from ccilportal.members.models import DMC, Member
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.facts import CaseFacts
from defaults.cases.queries import sitting_of
from defaults.models.cases import Official

EXPLAINS = {
    "value": "The MTM",
    "margin": "Margin for new positions",
    "expectations": "Units expected of each member",
    "auction": "Units won, and their prices",
    "juniorise": "Categories and ranks",
    "assess": "Each member's call",
    "allocate": "Units allocated, and calls set off",
    "tearup": "Positions torn up, and what is paid for them",
    "waterfall": "What each layer and member bears",
    "recover": "Who is repaid",
    "shortage": "Shares of the shortage, and interest",
    "closeout": "Close-out trades, and losses",
}
"""By rule: the figures that its workings give."""


def costs(facts: CaseFacts) -> Blocks:
    try:
        rows: list[Row] = [
            (cost.reason + ("" if cost.pk else " (an estimate)"), cost.amount)
            for cost in facts.costs
        ]
    except Refusal:
        return []
    return (
        [Table("Costs", {"For": "text", "Cost (+) or gain (−)": "rupees"}, rows, summed(rows, 1))]
        if rows
        else []
    )


def timeline(facts: CaseFacts) -> Table:
    events = facts.matter.events.filter(quiet=False).select_related("person").order_by("-pk")
    rows: list[Row] = [(e.at, e.person.name if e.person else "The portal", e.text) for e in events]
    return Table("Timeline", {"When": "time", "Who": "text", "What": "text"}, rows)


def decisions(ballots: list[Ballot]) -> Table:
    rows: list[Row] = [
        (Link(p.title, p.get_absolute_url()), p.by.name, p.at, p.get_state_display())
        for p in (ballot.proposal for ballot in ballots)
    ]
    columns: dict[str, Kind] = {"Proposal": "text", "By": "text", "When": "time", "Status": "text"}
    return Table("Decisions", columns, rows, empty="Nothing has been proposed.")


def workings(facts: CaseFacts, of: Member | None = None) -> Table:
    """Each use of a rule, newest first. Of the provisional waterfalls, only the last is listed."""
    case = facts.case
    reported = Q(pk__in=case.reports.values("working")) | Q(pk=case.provisional_id)
    kept = facts.matter.workings.filter(reported | ~Q(rule=WATERFALL.name)).order_by("-pk")
    note = (
        "Newest first. Of two with one name, the upper has replaced the lower, "
        "unless they are calls."
    )
    query = f"?member={of.code}" if of else ""
    rows: list[Row] = [
        (Link(label, facts.book.url("working", pk) + query), EXPLAINS.get(rule, ""), at)
        for pk, label, rule, at in kept.values_list("pk", "label", "rule", "at")
    ]
    return Table(
        "Workings", {"Working": "text", "Explains": "text", "Made": "time"}, rows, note=note
    )


def _presence(official: Official) -> str:
    if official.recused_at:
        return f"Stood aside at {time_text(official.recused_at)}: {official.reason}"
    return "Present" if official.signed_at else "Absent"


def minutes(facts: CaseFacts, by: Actor) -> Document:
    """They write themselves, from the attendance, the proposals, the votes and the comments."""
    case, sitting = facts.case, sitting_of(facts.case)
    seated = [official.role for official in sitting.officials]
    roles = facts.book.roles.select_related("person", "member").in_bulk(seated)
    rows: list[Row] = [(str(roles[x.role]), x.signed_at, _presence(x)) for x in sitting.officials]
    blocks: Blocks = [
        Facts(
            {
                "Convened": time_text(case.declared_at),
                "Ground": case.ground,
                "Quorum": str(sitting.quorum),
            }
        ),
        Table(
            "Attendance",
            {"Official": "text", "Signed the undertaking": "time", "Status": "text"},
            rows,
        ),
    ]
    put = [
        b.proposal
        for b in ballots(by, facts.matter.proposals.order_by("pk"))
        if DMC in b.step.readers
    ]
    for number, proposal in enumerate(put, 1):
        details = {
            "Proposed by": proposal.by.name,
            "At": time_text(proposal.at),
            "Outcome": proposal.get_state_display(),
        }
        if proposal.panel:
            details["Approvals needed"] = str(proposal.panel["quorum"])
        plan = [
            replace(b, title=f"{number}. {b.title}") if isinstance(b, Table) else b
            for b in proposal.motion.plan
        ]
        blocks += [Heading(f"{number}. {proposal}"), Facts(details), *plan]
        votes: list[Row] = [
            (v.at, v.person.name, v.get_choice_display(), v.comment)
            for v in proposal.votes.select_related("person")
        ]
        if votes:
            blocks.append(
                Table(
                    f"{number}. Votes and comments",
                    {"When": "time", "Who": "text", "Vote": "text", "Comment": "text"},
                    votes,
                )
            )
    return Document(
        f"Minutes of the DMC: {case}", blocks, case.subtitle, reference=case.file_name()
    )
