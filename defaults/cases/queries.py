"""Which cases a role may see, and under what names."""

import hmac
from collections.abc import Callable

from django.db.models import Q, QuerySet

from ccilportal.core.models import Actor
from ccilportal.members.models import AUDITOR, DMC, OFFICER, Member, Role
from ccilportal.rulebook.records import load
from defaults.models import Attendance, Case, Placement, Request
from defaults.models.cases import Official, Sitting


def cases_for(by: Actor) -> QuerySet[Case]:
    """For the roles that may see a reserve price. Members start from `cases_touching`."""
    cases = by.book.cases.select_related("matter", "member", "segment")
    if by.kind == OFFICER:
        return cases
    if by.kind == AUDITOR:
        return cases.exclude(settled_at=None, withdrawn_at=None)
    signed = Attendance.objects.filter(role__person=by.person).exclude(signed_at=None)
    return _convened(by).filter(pk__in=signed.values("case"))


def cases_to_sign(by: Actor) -> QuerySet[Case]:
    return _convened(by).filter(closed_at=None).exclude(attendances__role__person=by.person)


def _convened(by: Actor) -> QuerySet[Case]:
    """Nobody sits while their own bank is in default, or on a case against it."""
    role = by.book.roles.filter(person=by.person, kind=DMC, member__in_default=False)
    recused = Attendance.objects.filter(role__in=role).exclude(recused_at=None)
    cases = by.book.cases.filter(segment__committee__in=role).select_related("matter", "member")
    cases = cases.exclude(kind__in=Case.IN_SETTLEMENT)
    return cases.exclude(member__in=role.values("member")).exclude(pk__in=recused.values("case"))


def committee(case: Case) -> QuerySet[Role]:
    recused = case.attendances.exclude(recused_at=None).values("role")
    seated = case.segment.committee.filter(active=True, member__in_default=False)
    return seated.exclude(Q(member=case.member) | Q(pk__in=recused)).select_related("person")


def sitting_of(case: Case) -> Sitting:
    """Today's, until the case ends. Later seats and quorums then leave it as it was."""
    if case.sitting:
        return load(Sitting, case.sitting)
    answered = case.attendances.order_by("pk")
    officials = [Official(a.role_id, a.signed_at, a.recused_at, a.reason) for a in answered]
    absent = committee(case).exclude(attendances__case=case)
    return Sitting(case.segment.quorum, officials + [Official(role.pk) for role in absent])


def cases_touching(by: Role) -> QuerySet[Case]:
    """The cases in which a member or client has a statement."""
    return by.book.cases.filter(segment__members=by.party).select_related("matter", "segment")


def placements_of(case: Case, member: Member) -> QuerySet[Placement]:
    """The units that a member and its clients hold."""
    own = Q(member=member) | Q(member__clearer=member)
    placed = Placement.objects.filter(own, pool__case=case, stands=True)
    return placed.select_related("pool__lot", "member")


def requests_of(by: Role) -> QuerySet[Request]:
    return Request.objects.filter(member=by.party).select_related("case__book")


def pseudonyms(case: Case) -> Callable[[str], str]:
    """Names for the DMC, whose officials work for the bidders. They differ from case to case."""
    key = case.matter.key
    return lambda code: f"Bidder {hmac.new(key, code.encode(), 'sha256').hexdigest()[:6].upper()}"


def cases_against(by: Actor, member: Member) -> QuerySet[Case]:
    """A shortage is against each member whose failure stands."""
    declared = Q(member=member, failures=None)
    failed = Q(pk__in=member.failures.filter(amount__gt=0).values("case"))
    return cases_for(by).filter(declared | failed).distinct()
