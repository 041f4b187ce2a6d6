"""Opening a case, and all that being in default does to a member, in whatever segment."""

from dataclasses import replace

from django.db.models import Max

from auctions.services.closing import lapse_seats, restore_seats
from ccilportal.core.models import Book, Person
from ccilportal.core.services.decisions import as_decision, last_carried
from ccilportal.core.services.trail import record, tell
from ccilportal.files.document import Blocks, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation
from ccilportal.funds.resources import resources_for
from ccilportal.funds.services.changes import hold
from ccilportal.funds.services.ledger import Move, post, restate
from ccilportal.funds.terms import Holding, Resource, Resources, Source
from ccilportal.members.models import Member, Segment
from ccilportal.members.queries import member_named
from ccilportal.members.services.notices import tell_members
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case, Placement, Request
from defaults.queries.cases import committee
from defaults.queries.forward import Forward
from defaults.services.forward.results import rank

ESTATE: dict[Source, str] = {"margin": "margin", "own_contribution": "contribution"}
"""The part of the estate that holds each of the defaulter's own layers."""
ELSEWHERE = "elsewhere"
"""The part that holds its surplus from other segments, and the tag of what brings it there."""


def open_case(
    *, by: Person, kind: str, title: str, segment: Segment, member: Member, ground: str
) -> Case:
    book = segment.book
    number = (book.cases.aggregate(last=Max("number"))["last"] or 0) + 1
    matter = book.matters.create(title=title[:200], url=book.url("case", number))
    opening = last_carried(book)  # Its own event is in another trail, so this one fixes it too.
    fixed = as_decision(opening).as_carried if opening else ""
    record(matter, by, "case.opened", f"Opened the case: {ground}", commitment=fixed)
    return book.cases.create(
        matter=matter,
        number=number,
        kind=kind,
        segment=segment,
        member=member,
        ground=ground,
        declared_at=book.now(),
    )


def check_declarable(segment: Segment, member: Member, fund: Fund | None = None) -> None:
    """A segment with several funds has a case for each."""
    if member.clearer or not segment.members.filter(pk=member.pk).exists():
        message = f"{member} is not a clearing member of {segment}."
        raise Refusal("no_such_member", message, field="member")
    if (fund or segment).cases.filter(member=member, holds_default=True).exists():
        raise Refusal("in_default", f"{member} is already in default in {segment}.", field="member")


def put_in_default(case: Case) -> None:
    """Bar the member, undo its part in other cases, convene the DMC and tell the segment."""
    member, matter = case.member, case.matter
    lapse_seats(member)
    Member.objects.filter(pk=member.pk).update(in_default=True)
    case.holds_default = True
    case.save()
    _leave_other_cases(member)

    if case.has_waterfall and (officials := [role.person for role in committee(case)]):
        record(matter, None, "dmc.convened", "The DMC is convened")
        tell(matter, officials, f"{case}: the DMC is convened", case.get_absolute_url())
    text = f"{member} has been declared in default in {case.segment}"
    tell_members(matter, case.segment.members.all(), text, case.statement_url)


def freeze_resources(case: Case, fund: Fund) -> None:
    """Move the defaulter's money to its estate, and fix what the case may draw from each layer."""
    layers, moves = [], []
    for layer in resources_for(fund, case.member).layers:
        if layer.source in ESTATE:
            estate = accounts.estate(case.matter, ESTATE[layer.source])
            [(party, held)] = layer.holdings.items()
            moves.append(Move(held.account, estate, held.amount, "Declared in default"))
            layer = replace(layer, holdings={party: Holding(estate, held.amount)})
        layers.append(layer)
    post(case.matter, moves)
    case.fund = fund
    _freeze(case, layers)


def refreeze(case: Case, source: Source, holdings: dict[str, Holding]) -> None:
    """Change what the case may draw from one layer. The caller moves any money."""
    layers = case.resources.layers
    _freeze(case, [replace(x, holdings=holdings) if x.source == source else x for x in layers])


def _freeze(case: Case, layers: list[Resource]) -> None:
    case.frozen = dump(Resources(layers))
    case.save()
    if not case.settled_at:
        hold(case.matter, Resources(layers))


def collateral(case: Case) -> int:
    return sum(sum(x.amounts.values()) for x in case.resources.layers if x.source == "margin")


def count_collateral_at(case: Case, amount: int) -> None:
    """Change what the case may draw from the defaulter's margin. The caller moves the money."""
    holding = {case.member.code: Holding(accounts.estate(case.matter, "margin"), amount)}
    refreeze(case, "margin", holding)


def _leave_other_cases(member: Member) -> None:
    """Units that it has not settled are unsold again, and it is no longer called."""
    parties = [member, *member.clients.all()]
    unsettled = member.book.cases.filter(settled_at=None, closed_at=None)
    Request.objects.filter(member=member, state=Request.State.OPEN).update(
        state=Request.State.LAPSED
    )
    owing = Obligation.objects.filter(member__in=parties)
    owing.filter(kind__in=(Obligation.Kind.MARGIN, Obligation.Kind.REPLENISHMENT)).update(
        lapsed=True
    )
    calls = owing.filter(kind=Obligation.Kind.CALL, matter__case__in=unsettled)
    calls.update(lapsed=True, counts=False, set_off=0)
    for case in unsettled:
        for layer in case.resources.layers:
            if layer.source == "haircut" and member.code in layer.holdings:
                refreeze(
                    case, "haircut", {m: h for m, h in layer.holdings.items() if m != member.code}
                )
    for case in unsettled.filter(kind=Case.Kind.FORWARD).exclude(member=member):
        held = Placement.objects.filter(pool__case=case, member__in=parties, stands=True)
        if held.update(stands=False):
            record(case.matter, None, "units.lapsed", "A taker defaulted, so its units are unsold")
        rank(Forward(case))


def lift_default(case: Case) -> None:
    case.holds_default = False
    case.save()
    if case.withdrawn_at:
        case.matter.holds.all().delete()
        restate(
            case.matter,
            ELSEWHERE,
            accounts.estate(case.matter, ELSEWHERE),
            {},
            "Declaration withdrawn",
        )
    if not case.member.cases.filter(holds_default=True).exists():
        Member.objects.filter(pk=case.member_id).update(in_default=False)
        restore_seats(case.member)


class Reinstate(OfficerStep):
    slug = "reinstate"
    title = "Reinstate a member"
    about = "Closing a case does not end a default. This does."

    member: str
    reason: str

    @classmethod
    def obstacle(cls, book: Book) -> str:
        return "" if book.members.filter(in_default=True).exists() else "No member is in default."

    def headline(self, book: Book) -> str:
        return f"Reinstate {member_named(book, self.member)}"

    def plan(self, book: Book) -> Blocks:
        member = member_named(book, self.member)
        if not member.in_default:
            raise Refusal("not_in_default", f"{member} is not in default.", field="member")
        if case := member.cases.filter(holds_default=True, closed_at=None).first():
            raise Refusal("case_open", f"“{case}” must be closed first.", field="member")
        return [Text(f"{member} can again trade, bid, be called and be charged. {self.reason}")]

    def apply(self, book: Book, by: Person) -> str:
        for case in member_named(book, self.member).cases.filter(holds_default=True):
            lift_default(case)
        return book.url("members")
