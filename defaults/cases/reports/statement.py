"""One member's own figures in a case. Nothing here comes from a reserve or shows a rival."""

from typing import NamedTuple

from django.db.models import Q

from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Kind,
    Link,
    Row,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.payments import money_of, obligations_table
from ccilportal.funds.terms import CALLED
from ccilportal.members.models import Member
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.juniorise import JUNIORISE
from ccilportal.rulebook.money import flow
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of
from defaults.models import Report


def statement(facts: CaseFacts, member: Member, particulars: Blocks) -> Document:
    """`particulars` are what the kind of case adds."""
    case, report = facts.case, facts.case.reports.last()
    blocks: Blocks = [_status(facts, report), *(b for b in particulars if not isinstance(b, Table))]
    owing = facts.matter.obligations.filter(Q(member=member) | Q(member__clearer=member))
    for due in unpaid(owing.filter(member=member, amount__gt=0)).order_by("due_at"):
        text = f"Pay {money_of(due, due.outstanding)} by {time_text(due.due_at)}:"
        why = Link(due.get_kind_display().lower(), facts.book.url("payment-notice", due.pk))
        blocks.append(Text(text, "danger" if due.is_overdue(facts.now) else "warning", why))
    if owing.filter(is_estimate=True).exists():
        text = "The margin figure is still an estimate. The clearing system's own will replace it."
        blocks.append(Text(text, "note"))
    if lines := [(str(line), line.amount) for line in case.lines.filter(member=member)]:
        total = summed(lines, 1, label="Net")
        blocks += [
            Facts({"On balance": flow(sum(amount for _, amount in lines))}),
            Table("Your net funds figure", {"For": "text", "Amount": "yours"}, lines, total),
        ]
    blocks.append(obligations_table("Payments", owing, facts.now, reader=member.pk))
    if report:
        blocks += _borne(facts, report, member)
    blocks += [table for table in particulars if isinstance(table, Table)]
    return Document(
        f"Statement: {case}", blocks, f"{member} · {case.segment} · case {case.reference}"
    )


def _status(facts: CaseFacts, report: Report | None) -> Text:
    if facts.case.withdrawn_at:
        what = "declaration" if kind_of(facts.case).declares_default else "case"
        return Text(f"The {what} was withdrawn on {time_text(facts.case.withdrawn_at)}.", "note")
    if not facts.case.settled_at:
        return Text(facts.still_open(), "warning")
    revised = f" This is revision {report.revision}." if report and report.revision else ""
    return Text(f"Final since {time_text(facts.case.settled_at)}.{revised}", "good")


class LayerBorne(NamedTuple):
    name: str
    held: int | None
    used: int
    recovered: int


def layers_borne(facts: CaseFacts, report: Report, member: Member) -> list[LayerBorne]:
    code, found = member.code, report.working.found(WATERFALL)
    repaid = totals(
        (layer.name, layer.repaid.get(code, 0))
        for recovery in facts.case.recoveries.all()
        if recovery.working
        for layer in recovery.working.found(RECOVER).layers
    )
    borne = []
    for layer, use in zip(facts.case.resources.layers, found.layers, strict=True):
        if code in layer.holdings or code in use.by_member:
            used = use.by_member.get(code, use.used if not use.by_member else 0)
            had = layer.amounts.get(code) if layer.source not in CALLED else None
            borne.append(LayerBorne(layer.name, had, used, repaid[layer.name]))
    return borne


def _borne(facts: CaseFacts, report: Report, member: Member) -> Blocks:
    rows: list[Row] = [(*x, x.used - x.recovered) for x in layers_borne(facts, report, member)]
    if not rows:
        return []
    why: list[Row] = [
        (pool, _performance(facts, pool, member.code), n)
        for use in report.working.found(WATERFALL).layers
        for pool, n in use.by_member_and_pool.get(member.code, {}).items()
        if use.used
    ]
    columns: dict[str, Kind] = {
        "Layer": "text",
        "You had": "rupees",
        "Used": "rupees",
        "Recovered": "rupees",
        "Your loss": "rupees",
    }
    blocks: Blocks = [Table("What you bear", columns, rows, summed(rows, 2, 3, 4))]
    if why:
        note = (
            "The loss went beyond the layers ahead of yours. "
            "Your contribution is split among the pools as the "
            "loss is, and each pool uses those who bid least well first (FF 2.5.2.3 and 2.6)."
        )
        blocks.append(
            Table(
                "Why",
                {"Pool": "text", "How you bid": "text", "Used": "rupees"},
                why,
                summed(why, 2),
                note,
            )
        )
    if not member.in_default:
        funds = Link("Your funds", facts.book.url("exposure"))
        blocks.append(
            Text("The portal shows what you have left, and if you may resign.", link=funds)
        )
    return blocks


def _performance(facts: CaseFacts, name: str, code: str) -> str:
    """Its units and category. The rank is left out, since it is worked out from the reserve."""
    pool = facts.case.pools.filter(lot__name=name).first()
    result = pool.ranking.found(JUNIORISE).members.get(code) if pool and pool.ranking else None
    if result is None:
        return "Not auctioned, so all members bear it pro rata"
    return (
        f"Won {plural(result.won, 'unit')}, with {result.won - result.excess} expected: "
        f"category {result.category}"
    )
