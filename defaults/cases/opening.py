"""Opening a case, and all that being in default does to a member, in whatever segment."""

from django.db.models import Max

from auctions.services.closing import lapse_seats, restore_seats
from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of, reason_field
from ccilportal.core.models import Book, Person
from ccilportal.core.services.decisions import as_decision, last_carried
from ccilportal.core.services.trail import notify, record
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation
from ccilportal.funds.services.ledger import restate
from ccilportal.members.models import Member, Segment
from ccilportal.members.queries import member_named
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.estate import ELSEWHERE, refreeze
from defaults.cases.kinds import kind_of
from defaults.cases.queries import committee
from defaults.models import Case, Request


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
        notify(matter, officials, f"{case}: the DMC is convened", case.get_absolute_url())
    text = f"{member} has been declared in default in {case.segment}"
    notify_members(matter, case.segment.members.all(), text, case.statement_url)


def _leave_other_cases(member: Member) -> None:
    """A defaulter is no survivor, so no other case may ask anything more of it."""
    parties = [member, *member.clients.all()]
    unsettled = member.book.cases.filter(settled_at=None, closed_at=None)
    asked = Request.objects.filter(member=member, state=Request.State.OPEN)
    asked.update(state=Request.State.LAPSED)

    owing = Obligation.objects.filter(member__in=parties)
    top_ups = owing.filter(kind__in=(Obligation.Kind.MARGIN, *Obligation.INTO_A_FUND))
    top_ups.update(lapsed=True)
    # What it has paid on such a call no longer counts as a resource, and goes back to it.
    calls = owing.filter(kind=Obligation.Kind.CALL, matter__case__in=unsettled)
    calls.update(lapsed=True, counts=False, set_off=0)

    for case in unsettled:
        _spare_from_haircut(case, member)
        if case.member != member:
            kind_of(case).on_other_default(case, parties)


def _spare_from_haircut(case: Case, member: Member) -> None:
    for layer in case.resources.layers:
        if layer.source == "haircut" and member.code in layer.holdings:
            others = dict(layer.holdings)
            del others[member.code]
            refreeze(case, "haircut", others)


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
    remedy = for_good("Only a new declaration puts the member in default again.")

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


class ReinstateForm(StepForm[Book]):
    step = Reinstate

    reason = reason_field()

    def prepare(self) -> None:
        self.fields["member"] = choice_of(self.subject.members.filter(in_default=True))
        self.order_fields(["member"])
