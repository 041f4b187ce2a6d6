"""One member's own figures in a case. Nothing here comes from a reserve or shows a rival."""

from django.db.models import Q, Sum

from auctions.models import Allotment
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
from ccilportal.rulebook.money import flow, rupee_leg
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.models import Placement, Report
from defaults.queries.closeout import CloseOut
from defaults.queries.forward import Forward
from defaults.queries.situation import Situation


def statement(s: Situation, member: Member, particulars: Blocks) -> Document:
    """`particulars` are what the kind of case adds."""
    case, report = s.case, s.case.reports.last()
    blocks: Blocks = [_status(s, report), *(b for b in particulars if not isinstance(b, Table))]
    owing = s.matter.obligations.filter(Q(member=member) | Q(member__clearer=member))
    for due in unpaid(owing.filter(member=member, amount__gt=0)).order_by("due_at"):
        text = f"Pay {money_of(due, due.outstanding)} by {time_text(due.due_at)}:"
        why = Link(due.get_kind_display().lower(), s.book.url("payment-notice", due.pk))
        blocks.append(Text(text, "danger" if due.is_overdue(s.now) else "warning", why))
    if lines := [(str(line), line.amount) for line in case.lines.filter(member=member)]:
        total = summed(lines, 1, label="Net")
        blocks += [
            Facts({"On balance": flow(sum(amount for _, amount in lines))}),
            Table("Your net funds figure", {"For": "text", "Amount": "yours"}, lines, total),
        ]
    blocks.append(obligations_table("Payments", owing, s.now, reader=member.pk))
    if report:
        blocks += _borne(s, report, member)
    blocks += [table for table in particulars if isinstance(table, Table)]
    return Document(
        f"Statement: {case}", blocks, f"{member} · {case.segment} · case {case.reference}"
    )


def _status(s: Situation, report: Report | None) -> Text:
    if s.case.withdrawn_at:
        return Text(f"The declaration was withdrawn on {time_text(s.case.withdrawn_at)}.", "note")
    if not s.case.settled_at:
        if isinstance(s, CloseOut) and s.closure.working:
            return Text("The close-out trades are binding. Losses are not yet final.", "warning")
        return Text("The case is under way, so all of this is provisional.", "warning")
    revised = f" This is revision {report.revision}." if report and report.revision else ""
    return Text(f"Final since {time_text(s.case.settled_at)}.{revised}", "good")


def _borne(s: Situation, report: Report, member: Member) -> Blocks:
    code, found = member.code, report.working.found(WATERFALL)
    repaid = totals(
        (layer.name, layer.repaid.get(code, 0))
        for recovery in s.case.recoveries.all()
        if recovery.working
        for layer in recovery.working.found(RECOVER).layers
    )
    rows: list[Row] = []
    why: list[Row] = []
    for layer, use in zip(s.case.resources.layers, found.layers, strict=True):
        if code in layer.holdings or code in use.by_member:
            used = use.by_member.get(code, use.used if not use.by_member else 0)
            had = layer.amounts.get(code) if layer.source not in CALLED else None
            rows.append((layer.name, had, used, repaid[layer.name], used - repaid[layer.name]))
        why += [
            (pool, _performance(s, pool, code), n)
            for pool, n in use.by_member_and_pool.get(code, {}).items()
            if use.used
        ]
    if not rows:
        return []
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
        funds = Link("Your funds", s.book.url("exposure"))
        blocks.append(
            Text("The portal shows what you have left, and if you may resign.", link=funds)
        )
    return blocks


def _performance(s: Situation, name: str, code: str) -> str:
    """Its units and category. The rank is left out, since it is worked out from the reserve."""
    pool = s.case.pools.filter(lot__name=name).first()
    result = pool.ranking.found(JUNIORISE).members.get(code) if pool and pool.ranking else None
    if result is None:
        return "Not auctioned, so all members bear it pro rata"
    return (
        f"Won {plural(result.won, 'unit')}, with {result.won - result.excess} expected: "
        f"category {result.category}"
    )


def forward_particulars(s: Forward, member: Member) -> Blocks:
    blocks: Blocks = [
        Facts({"Your portfolio": each.get_outcome_display()})
        for each in s.constituents
        if each.client == member
    ]
    if (tear_up := s.tear_ups.get(member.pk)) and not s.case.withdrawn_at:
        text = (
            f"{tear_up.percent}% of your positions are torn up at settlement, "
            "for an unpaid call (FF 2.5.4)."
        )
        blocks.append(Text(text, "danger"))

    own = Q(member=member) | Q(member__clearer=member)
    placed = list(
        Placement.objects.filter(own, pool__case=s.case, stands=True).select_related(
            "pool__lot", "member"
        )
    )
    rows: list[Row] = [
        (
            str(p.pool),
            p.get_how_display() + (f" by {p.member}" if p.member != member else ""),
            p.units,
            p.price,
            p.units * p.price,
        )
        for p in placed
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "How": "text",
        "Units": "count",
        "A unit": "yours",
        "In all": "yours",
    }
    blocks.append(
        Table("Your units", columns, rows, summed(rows, 2, 4), empty="You hold no units.")
    )
    won = Allotment.objects.filter(
        offer__round__auction=s.auction, seat__member=member, seat__lapsed=False
    )
    kept = sum(p.units for p in placed if p.how == Placement.How.WON and p.member == member)
    if not s.case.withdrawn_at and (
        lost := (won.aggregate(units=Sum("units"))["units"] or 0) - kept
    ):
        text = (
            f"{plural(lost, 'unit')} that you won went to members that left a call unpaid. "
            "They still count toward your rank (FF 2.5.2.4 vi c)."
        )
        blocks.append(Text(text, "warning"))

    trades = s.matter.made_trades.filter(member=member, lifted_by=None).order_by("date", "pk")
    if rows := [
        (t.reference, t.date, t.usd, t.rate, t.inr - rupee_leg(t.usd, t.rate)) for t in trades
    ]:
        columns = {
            "Reference": "text",
            "Date": "day",
            "Your side": "position",
            "Rate": "rate",
            "And rupees in (+) or out (−)": "rupees",
        }
        note = (
            "Book each as a forward at the rate, plus the rupee amount on the same date. "
            "N is a share of units, T cancels a torn position, and H is a hedge."
        )
        blocks.append(Table("Your new trades", columns, rows, note=note))
    return blocks
