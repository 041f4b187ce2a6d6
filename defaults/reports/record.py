"""What every case has on record: its costs, its timeline and the DMC's minutes."""

from dataclasses import replace

from ccilportal.core.models import Actor
from ccilportal.core.queries import ballots
from ccilportal.files.document import Blocks, Document, Facts, Heading, Row, Table, summed
from ccilportal.members.models import DMC
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.queries.cases import committee
from defaults.queries.situation import Situation


def costs(s: Situation) -> Blocks:
    try:
        rows: list[Row] = [
            (cost.reason + ("" if cost.pk else " (an estimate)"), cost.amount) for cost in s.costs
        ]
    except Refusal:
        return []
    return (
        [Table("Costs", {"For": "text", "Cost (+) or gain (−)": "rupees"}, rows, summed(rows, 1))]
        if rows
        else []
    )


def timeline(s: Situation) -> Table:
    events = s.matter.events.filter(quiet=False).select_related("person").order_by("-pk")
    rows: list[Row] = [(e.at, e.person.name if e.person else "The portal", e.text) for e in events]
    return Table("Timeline", {"When": "time", "Who": "text", "What": "text"}, rows)


def minutes(s: Situation, by: Actor) -> Document:
    """They write themselves, from the attendance, the proposals, the votes and the comments."""
    case = s.case
    rows: list[Row] = [
        (
            str(a.role),
            a.signed_at,
            f"Stood aside at {time_text(a.recused_at)}: {a.reason}" if a.recused_at else "Present",
        )
        for a in case.attendances.select_related("role__person", "role__member")
    ]
    rows += [
        (str(role), None, "Absent") for role in committee(case).exclude(attendances__case=case)
    ]
    blocks: Blocks = [
        Facts(
            {
                "Convened": time_text(case.declared_at),
                "Ground": case.ground,
                "Quorum": str(case.segment.quorum),
            }
        ),
        Table(
            "Attendance",
            {"Official": "text", "Signed the undertaking": "time", "State": "text"},
            rows,
        ),
    ]
    put = [
        b.proposal for b in ballots(by, s.matter.proposals.order_by("pk")) if DMC in b.step.readers
    ]
    for number, proposal in enumerate(put, 1):
        facts = {
            "Put by": proposal.by.name,
            "At": time_text(proposal.at),
            "Outcome": proposal.get_state_display(),
        }
        plan = [
            replace(b, title=f"{number}. {b.title}") if isinstance(b, Table) else b
            for b in proposal.motion.plan
        ]
        blocks += [Heading(f"{number}. {proposal}"), Facts(facts), *plan]
        votes: list[Row] = [
            (v.at, v.person.name, v.get_choice_display(), v.comment)
            for v in proposal.votes.select_related("person")
        ]
        if votes:
            blocks.append(
                Table(
                    f"{number}. Votes and comments",
                    {"When": "time", "Who": "text", "Vote": "text", "Said": "text"},
                    votes,
                )
            )
    return Document(
        f"Minutes of the DMC: {case}", blocks, f"{case.segment} · default {case.reference}"
    )
