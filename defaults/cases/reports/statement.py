"""One member's own figures in a case. Nothing here comes from a reserve or shows a rival."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from ccilportal.files.document import (
    Blocks,
    Cash,
    Document,
    Figure,
    Headline,
    Kind,
    Link,
    Row,
    Tab,
    Table,
    Text,
    in_crore,
    plural,
    summed,
)
from ccilportal.funds.models import Currency
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.payments import money_of, obligations_table
from ccilportal.funds.terms import CALLED
from ccilportal.members.models import Member
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.juniorise import JUNIORISE
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of
from defaults.cases.reports.bridge import Bridge, BridgeLine, bridges
from defaults.models import Line, Report

CATEGORIES = (
    "Category A won all the units that were expected of it. Category B fell short, "
    "and is used first."
)
PAID_SHORT = (Line.Kind.SHORT, Line.Kind.MEMBER_SHORT, Line.Kind.RECOVERED)


def statement(facts: CaseFacts, member: Member, particulars: Blocks) -> Document:
    """`particulars` are what the kind of case adds."""
    case, report = facts.case, facts.case.reports.last()
    owing = facts.matter.obligations.filter(Q(member=member) | Q(member__clearer=member))
    money = bridges(case, member)
    figures = [figure for bridge in money for figure in _cash_figures(bridge, facts.now)]
    costs = _costs(facts, report, member) if report else {}
    if report:
        note = (
            "Of your money in the waterfall, after recoveries"
            if costs
            else "Nothing of yours was used"
        )
        figures.append(
            in_crore("What this default has cost you", sum(costs.values()), note, is_loss=True)
        )

    blocks: Blocks = [_status(facts, report), *([Headline(figures)] if figures else [])]
    for due in unpaid(owing.filter(member=member, amount__gt=0)).order_by("due_at"):
        text = f"Pay {money_of(due, due.outstanding)} by {time_text(due.due_at)}:"
        why = Link(due.get_kind_display().lower(), facts.book.url("payment-notice", due.pk))
        blocks.append(Text(text, "danger" if due.is_overdue(facts.now) else "warning", why))
    blocks += [Tab("Summary"), *(b for b in particulars if not isinstance(b, Table))]
    blocks += [_bridge_table(bridge) for bridge in money]
    if report:
        blocks += _what_it_cost(facts, report, member, costs)
    if owing.filter(member=member, is_estimate=True).exists():
        text = "The margin figure is still an estimate. The clearing system's own will replace it."
        blocks.append(Text(text, "note"))
    if money:  # Until there is any, the positions are the summary.
        blocks.append(Tab("Positions"))
    blocks += [table for table in particulars if isinstance(table, Table)]
    if owing.exists():
        blocks += [
            Tab("Payments"),
            obligations_table("Payments", owing, facts.now, reader=member.pk),
        ]
    return Document(
        f"Statement: {case}",
        blocks,
        f"{member} · {case.subtitle}",
        reference=f"{case.file_name(report.revision if report else 0)}-{member.code}",
    )


def _cash_figures(bridge: Bridge, now: datetime) -> Iterator[Figure]:
    """Each order is a transfer of its own, so what goes in and what comes out are not netted."""

    def figure(label: str, amount: int, note: str) -> Figure:
        cash = Cash(amount, bridge.currency)
        return Figure(label, cash.summary, note, str(cash))

    pay_ins = [order for order in bridge.orders if order.amount > 0]
    pay_outs = [order for order in bridge.orders if order.amount < 0]
    for label, orders in {
        "Cash for you to pay": pay_ins,
        "Cash for you to receive": pay_outs,
    }.items():
        if due := [order for order in orders if order.outstanding]:
            first = min(order.due_at for order in due)
            when = f"{'Overdue since' if first <= now else 'By'} {time_text(first)}"
            yield figure(label, sum(order.outstanding for order in due), when)
    for label, orders in {
        "Cash that you have paid": pay_ins,
        "Cash that you were paid": pay_outs,
    }.items():
        if paid := sum(map(bridge.paid_in_cash, orders)):
            yield figure(label, paid, "Confirmed by the clearing house")
    if not any(bridge.paid_in_cash(order) or order.outstanding for order in bridge.orders):
        yield figure("Cash to move", 0, "The lines below cancel out")


def _bridge_table(bridge: Bridge) -> Table:
    def size(amount: int) -> Cash:
        return Cash(abs(amount), bridge.currency)

    rows: list[Row] = [(line.label, line.way, size(line.amount)) for line in bridge.lines]
    way = BridgeLine("", bridge.cash).way if bridge.cash else "none moves"
    title = "How the cash is made up" + (", in dollars" if bridge.currency == Currency.USD else "")
    columns: dict[str, Kind] = {"For": "text", "Which way": "text", "Amount": "cash"}
    return Table(title, columns, rows, ("Cash, net", way, size(bridge.cash)))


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


def _costs(facts: CaseFacts, report: Report, member: Member) -> dict[str, int]:
    """By what it was taken from, after recoveries."""
    costs = {x.name: x.used - x.recovered for x in layers_borne(facts, report, member) if x.used}
    cuts = facts.case.lines.filter(member=member, kind__in=PAID_SHORT)
    if short := sum(line.amount for line in cuts):
        costs["Tear-up compensation paid short"] = short
    return costs


def _what_it_cost(
    facts: CaseFacts, report: Report, member: Member, costs: dict[str, int]
) -> Blocks:
    layers = layers_borne(facts, report, member)
    rows: list[Row] = [(*x, x.used - x.recovered) for x in layers if x.held or x.used]
    names = {layer.name for layer in layers}
    rows += [(name, None, None, None, cost) for name, cost in costs.items() if name not in names]
    if not rows:
        return []
    columns: dict[str, Kind] = {
        "Layer": "text",
        "You had": "summary",
        "Used": "summary",
        "Recovered": "summary",
        "Your loss": "rupees",
    }
    note = (
        "A contribution is used, and repaid from recoveries, inside the fund. "
        "So neither is part of your cash."
    )
    blocks: Blocks = [Table("What you bear", columns, rows, summed(rows, 2, 3, 4), note)]
    why: list[Row] = [
        (pool, _performance(facts, pool, member.code), n)
        for use in report.working.found(WATERFALL).layers
        for pool, n in use.by_member_and_pool.get(member.code, {}).items()
        if use.used
    ]
    if why:
        note = (
            "The loss went beyond the layers ahead of yours. Your contribution is split among the "
            "pools as the loss is. Each pool first uses those who bid least well, which is called "
            f"juniorisation (FF 2.5.2.3). {CATEGORIES}"
        )
        columns = {"Pool": "text", "How you bid": "text", "Used": "rupees"}
        blocks.append(Table("Why your contribution was used", columns, why, summed(why, 2), note))
    if not member.in_default:
        funds = Link("See what you have left, and if you may resign.", facts.book.url("exposure"))
        blocks.append(Text("", link=funds))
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
