"""What a drill asked of each of its roles, and when they answered."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from django.db.models import QuerySet

from auctions.models import Seat
from auctions.queries import seats
from ccilportal.core.models import Proposal
from ccilportal.members.models import BIDDER, CLIENT, DMC, Role
from defaults.models import Case, Drill, Request
from defaults.queries.closeout import CloseOut

Asked = tuple[Role, str, datetime, datetime | None]


def proposals_of(drill: Drill) -> QuerySet[Proposal]:
    found = Proposal.objects.filter(
        matter__book=drill.book, at__gte=drill.began_at or drill.book.now()
    )
    return found.select_related("by").order_by("pk")


def seats_in(drill: Drill) -> QuerySet[Seat]:
    return seats().filter(member__book=drill.book, round__cancelled_at=None).order_by("pk")


def asked_of(drill: Drill) -> Iterator[Asked]:
    """Who was asked what, when, and when they answered. A bank answers through any bidder."""
    found = drill.book.roles.select_related("person", "member", "robot")
    roles = {role.person_id: role for role in found}
    bidders = {role.member_id: role for role in found if role.kind in (BIDDER, CLIENT)}
    yield from _asked_to_decide(drill, roles)
    for seat in seats_in(drill).filter(member__in=bidders):
        first = seat.submissions.first()
        role = roles[first.by_id] if first else bidders[seat.member_id]
        yield role, f"Bid: {seat.round}", seat.round.opens_at, first.at if first else None
    yield from _asked_to_cover(drill, bidders)
    for request in Request.objects.filter(case__book=drill.book, member__in=bidders):
        if request.asked_at:
            by = request.answered_by_id
            role = roles[by] if by else bidders[request.member_id]
            yield role, str(request), request.asked_at, request.answered_at


def _asked_to_decide(drill: Drill, roles: Mapping[int, Role]) -> Iterator[Asked]:
    """Every official owes a vote. Any one officer will do, so a silent one is not counted."""
    for case in drill.book.cases.filter(kind=Case.Kind.FORWARD).select_related("matter"):
        attended = {each.role_id: each for each in case.attendances.all()}
        for role in roles.values():
            if role.kind == DMC and role.member_id != case.member_id:
                each = attended.get(role.pk)
                at = (each.signed_at or each.recused_at) if each else None
                yield role, f"Undertaking: {case}", case.declared_at, at
    for proposal in proposals_of(drill).exclude(deadline=None):
        voted = dict(proposal.votes.order_by("-pk").values_list("person", "at"))
        owing = [pk for pk in proposal.asked if roles[pk].kind == DMC]
        for person in sorted({*voted, *owing} - {proposal.by_id}):
            yield roles[person], f"Vote: {proposal}", proposal.at, voted.get(person)


def _asked_to_cover(drill: Drill, bidders: Mapping[int | None, Role]) -> Iterator[Asked]:
    for case in drill.book.cases.filter(kind=Case.Kind.CLOSE_OUT):
        s, told = CloseOut(case), case.matter.workings.order_by("pk").first()
        for pk, role in bidders.items():
            if told and s.trades_of(s.code(pk)):
                cover = case.covers.filter(member=pk).first()
                yield role, f"Covers: {case}", told.at, cover.reported_at if cover else None
