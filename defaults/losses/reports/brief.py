"""A final case in two pages, for the board and the regulator, and a version for members."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from django.db.models import Count, Sum

from auctions.models import Allotment, Round
from ccilportal.core.models import Vote
from ccilportal.files.document import (
    Blocks,
    Document,
    Kind,
    Row,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import DRAWN, REPAID, net_into, unreplenished
from ccilportal.funds.terms import DEFAULTERS_OWN, Resource
from ccilportal.rulebook.days import span_text, time_text
from ccilportal.rulebook.money import summary
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases import notifications
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of
from defaults.losses.allocation import LossAllocation, as_settled
from defaults.losses.paragraph import paragraph_of
from defaults.losses.reports.story import headline
from defaults.models import Placement

MILESTONES = {
    "case.opened": "The default was declared",
    "record-fill": "Hedges were dealt",
    "record-own-fill": "Hedges were dealt",
    "fix-pools": "The portfolio was cut into pools",
    "round.closed": "Bidding closed",
    "enter-loss": "The close-out loss was entered",
    "call": "Survivors were called for cash",
    "allocate": "Units were allocated",
    "tear-up": "Unsold units were torn up",
    "tear-up-member": "A failing member's positions were torn up",
    "finalise": "The case was settled, and the book was matched",
    "share-loss": "The loss was shared out",
    "record-recovery": "Money was recovered",
    "close-case": "The case was closed",
}
"""By the verb of the event."""
EVERY_MEMBER_KNOWS = {"case.opened", "round.closed", "call", "finalise", "share-loss", "close-case"}
"""The others are particular members' business, or hint at how the bids stood to the reserve."""


def board_brief(facts: CaseFacts) -> Document:
    allocation = as_settled(facts)
    blocks: Blocks = [Text(f"{_opening(facts)} Reason: {facts.case.ground}")]
    blocks.append(headline(facts, allocation.found))
    if paragraph := paragraph_of(facts):
        blocks.append(Text(f"From the risk department: {paragraph}", "note"))
    blocks += [
        _milestones(facts, MILESTONES),
        *kind_of(facts.case).loss_sources(facts),
        _layers(allocation),
        *_rounds(facts),
        _still_to_come(allocation),
        *_overrides(facts),
        notifications.summary_table(facts),
    ]
    return _brief("Brief for the board", facts, blocks)


def brief_for_members(facts: CaseFacts) -> Document:
    """It has no amount. With few winners, even the total loss would give away a rival's price."""
    assert facts.report
    rows: list[Row] = []
    for layer, use in zip(
        facts.resources, facts.report.working.found(WATERFALL).layers, strict=True
    ):
        if layer.source not in DEFAULTERS_OWN:
            how = "Used in full" if use.used == use.available else "Used in part"
            rows.append((layer.name, how if use.used else "Not used"))
    note = (
        "The defaulter's own money goes first, and each layer is used in full before the next. "
        "A tranche is the clearing house's money (FF 2.6)."
    )
    blocks: Blocks = [
        Text(_opening(facts)),
        _milestones(facts, EVERY_MEMBER_KNOWS),
        Table("How far the loss went", {"Layer": "text", "Status": "text"}, rows, note=note),
        Text(
            "What you bear, and any cash that moves, is on your statement. Money that is recovered "
            "from the defaulter repays the layers, the last used first. "
            "This brief gives no amounts, "
            "since other members' bids could be worked out from them."
        ),
    ]
    return _brief("Brief for members", facts, blocks)


def _brief(title: str, facts: CaseFacts, blocks: Blocks) -> Document:
    case, revision = facts.case, facts.report.revision if facts.report else 0
    subtitle = f"{facts.book} · {case.subtitle}" + (f" · revision {revision}" if revision else "")
    return Document(f"{title}: {case}", blocks, subtitle, reference=case.file_name(revision))


def _opening(facts: CaseFacts) -> str:
    case = facts.case
    assert case.settled_at
    declared, taken = time_text(case.declared_at), span_text(case.settled_at - case.declared_at)
    return (
        f"{case.member} was declared in default in {case.segment} on {declared}. "
        f"The book was matched, and the loss shared out, {taken} later."
    )


def _milestones(facts: CaseFacts, verbs: Iterable[str]) -> Table:
    """Something that happened more than once has one line, at its last time."""
    times: dict[str, list[datetime]] = {}
    events = facts.matter.events.filter(verb__in=verbs).order_by("pk")
    for verb, at in events.values_list("verb", "at"):
        what = MILESTONES[verb]
        times[what] = [*times.pop(what, []), at]
    rows: list[Row] = [
        (ats[-1], what + (f", the last of {len(ats)} times" if ats[1:] else ""))
        for what, ats in times.items()
    ]
    return Table("What happened", {"When": "time", "What": "text"}, rows)


def _layers(allocation: LossAllocation) -> Table:
    def repaid(layer: Resource) -> int:
        return sum(share.repaid for share in allocation.shares if share.layer == layer)

    rows: list[Row] = [
        (layer.name, use.available, use.used, repaid(layer))
        for layer, use in zip(allocation.facts.resources, allocation.found.layers, strict=True)
        if use.available or use.used
    ]
    columns: dict[str, Kind] = {"Layer": "text"}
    columns |= dict.fromkeys(("Available", "Used", "Repaid from recoveries"), "summary")
    return Table("Layers, in order of use", columns, rows, summed(rows, 1, 2, 3))


def _rounds(facts: CaseFacts) -> Blocks:
    rows: list[Row] = []
    for each in Round.objects.filter(auction__matter=facts.matter).exclude(allotted_at=None):
        won = Allotment.objects.filter(offer__round=each)
        sold = won.aggregate(units=Sum("units", default=0), winners=Count("seat", distinct=True))
        offered = each.offers.aggregate(units=Sum("units"))["units"]
        bidders = each.seats.exclude(latest=None).count()
        rows.append((f"Round {each.number}", offered, sold["units"], bidders, sold["winners"]))
    columns: dict[str, Kind] = {"Round": "text"}
    columns |= dict.fromkeys(("Units on offer", "Units sold", "Bidders", "Winners"), "count")
    placed = Placement.objects.filter(pool__case=facts.case, stands=True).values_list("how")
    ways = placed.annotate(Sum("units")).order_by("how")
    said = "; ".join(f"{units:,} {Placement.How(how).label.lower()}" for how, units in ways)
    note = f"Units in the end: {said}." if said else ""
    return [
        Table("The auction", columns, rows, note=note)
        if rows
        else Text(f"There was no auction. {note}")
    ]


def _to_replenish(allocation: LossAllocation) -> Counter[bool]:
    """What this case took from its fund and nothing has put back, by whether it is survivors'.

    Money that comes in makes good the earliest use first.
    """
    facts, fund = allocation.facts, allocation.facts.case.fund
    assert fund
    used = unreplenished(facts.book, accounts.contribution(fund.code))
    used += unreplenished(facts.book, accounts.layer(fund.code))
    later = facts.book.transfers.filter(
        tag__in=(DRAWN, REPAID), matter__case__settled_at__gt=facts.case.settled_at
    )
    used.update(net_into(later))
    left: Counter[bool] = Counter()
    for share in (share for share in allocation.shares if share.is_prefunded):
        amount = min(share.borne, max(used[share.account], 0))
        used[share.account] -= amount
        left[share.party in facts.members] += amount
    return left


def _still_to_come(allocation: LossAllocation) -> Table:
    facts, to_replenish = allocation.facts, _to_replenish(allocation)
    rows: list[Row] = [
        ("To be replenished by the survivors", to_replenish[True]),
        ("To be replenished by the clearing house and other sponsors", to_replenish[False]),
        ("To be recovered from the defaulter", allocation.still_borne),
    ]
    if facts.claim and facts.claim.outstanding:
        rows.append(("Awaited from the insurer", facts.claim.outstanding))
    owing = sum(1 for order in facts.obligations if order.outstanding)
    note = f"Recovered so far: {summary(sum(allocation.recoveries))}."
    note += f" {plural(owing, 'payment')} of the case still to be made." if owing else ""
    return Table("Still to come", {"What": "text", "Amount": "summary"}, rows, note=note)


def _overrides(facts: CaseFacts) -> Blocks:
    votes = Vote.objects.filter(proposal__matter=facts.matter, choice=Vote.Choice.OVERRULE)
    rows: list[Row] = [
        (vote.proposal.title, vote.person.name, vote.at, vote.comment)
        for vote in votes.filter(proposal__state="done").select_related(
            "proposal__matter", "person"
        )
    ]
    if not rows:
        return [Text("No step went ahead without the DMC's approval.")]
    columns: dict[str, Kind] = {"Step": "text", "By": "text", "When": "time", "Reason": "text"}
    return [Table(f"{plural(len(rows), 'step')} taken without the DMC's approval", columns, rows)]
