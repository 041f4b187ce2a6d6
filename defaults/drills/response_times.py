"""What a drill asked of each of its roles, and when they answered."""

from collections.abc import Iterator, Mapping

from django.db.models import QuerySet

from auctions.models import Seat
from auctions.queries import seats
from ccilportal.core.models import Proposal
from ccilportal.members.models import BIDDER, CLIENT, DMC, Role
from defaults.cases.kinds import read_case, robots_of
from defaults.cases.robots import Asked
from defaults.models import Drill, Request


def proposals_of(drill: Drill) -> QuerySet[Proposal]:
    found = Proposal.objects.filter(
        matter__book=drill.book, at__gte=drill.began_at or drill.book.now()
    )
    return found.select_related("by").order_by("pk")


def seats_in(drill: Drill) -> QuerySet[Seat]:
    return seats().filter(member__book=drill.book, round__cancelled_at=None).order_by("pk")


def requests_to_answer(drill: Drill) -> Iterator[Asked]:
    """Who was asked what, when, and when they answered. A bank answers through any bidder."""
    found = drill.book.roles.select_related("person", "member", "robot")
    roles = {role.person_id: role for role in found}
    bidders = {role.member_id: role for role in found if role.kind in (BIDDER, CLIENT)}
    yield from _asked_to_decide(drill, roles)
    for seat in seats_in(drill).filter(member__in=bidders):
        first = seat.submissions.first()
        role = roles[first.by_id] if first else bidders[seat.member_id]
        yield role, f"Bid: {seat.round}", seat.round.opens_at, first.at if first else None
    for case in drill.book.cases.all():
        if robots := robots_of(case.kind):
            yield from robots.asked(read_case(case), bidders)
    for request in Request.objects.filter(case__book=drill.book, member__in=bidders):
        if request.asked_at:
            by = request.answered_by_id
            role = roles[by] if by else bidders[request.member_id]
            yield role, str(request), request.asked_at, request.answered_at


def _asked_to_decide(drill: Drill, roles: Mapping[int, Role]) -> Iterator[Asked]:
    """Every official owes a vote. Any one officer will do, so a silent one is not counted."""
    for case in drill.book.cases.select_related("matter"):
        if not (case.has_waterfall and robots_of(case.kind)):
            continue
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
