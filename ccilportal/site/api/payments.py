"""What is owed, and the clearing system's word on margin called and money paid."""

from typing import Any, Literal

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Matter, Proposal
from ccilportal.core.services.proposals import propose
from ccilportal.core.steps import Step, step_of
from ccilportal.funds import models
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.members.models import AUDITOR, FEED, OFFICER, PARTIES, Role
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.money import plain
from ccilportal.site.api import values as v
from ccilportal.site.api.auth import ApiRequest, operation
from defaults.losses.margins import SetMargins

router = Router(tags=["Payments"])


class Obligation(BaseModel):
    id: int
    case: int | None
    member: str
    kind: str = Field(examples=["call", "funds", "margin"])
    reason: str
    currency: Literal["INR", "USD"]
    direction: v.Direction
    amount: v.Figure
    paid: v.Figure
    set_off: v.Figure
    outstanding: v.Figure = Field(description="Zero too if the rest is no longer asked for.")
    issued_at: v.Moment
    due_at: v.Moment
    estimate: bool = Field(description="A margin figure that the clearing system's will replace.")


class Obligations(v.Page[Obligation]):
    pass


class Payment(v.Sent):
    amount: v.PositiveAmount
    reference: v.Reference = Field(description="The bank's.")


class MarginFigure(v.Sent):
    member: v.Code
    direction: v.Direction
    amount: v.Amount = Field(description="For the whole case, with what has already been paid.")


class MarginFigures(v.Sent):
    due_at: v.Deadline
    figures: list[MarginFigure] = Field(min_length=1)


class Recorded(BaseModel):
    recorded_at: v.Moment
    warnings: v.Warnings = []


class Confirmed(Obligation):
    warnings: v.Warnings = []


@operation(router, "GET /obligations", (*PARTIES, OFFICER, AUDITOR, FEED), Obligations)
def list_obligations(
    request: ApiRequest, paging: Query[v.Paging], outstanding: bool = False
) -> Obligations:
    """A member sees its own and its clients'. `outstanding=true` leaves out those that ended."""
    rows = obligations_for(request.role)
    return Obligations.of(unpaid(rows) if outstanding else rows, paging, as_obligation)


@operation(router, "POST /obligations/{int:obligation_id}/payments", (FEED, OFFICER), Confirmed)
def confirm_payment(
    request: ApiRequest, obligation_id: v.Id, key: v.Key, payment: Payment
) -> Confirmed:
    """Record that the bank has moved this much, in the obligation's own currency and direction."""
    rows = obligations_for(request.role)
    matter = get_object_or_404(rows, pk=obligation_id).matter
    step = RecordPayments({obligation_id: v.scaled(payment.amount)}, payment.reference)
    doubts = _take(request.role, matter, step, key).motion.doubts or []
    return Confirmed(**dict(as_obligation(rows.get(pk=obligation_id))), warnings=doubts)


@operation(router, "PUT /cases/{int:number}/margins", (FEED, OFFICER), Recorded)
def set_margin_calls(
    request: ApiRequest, number: v.Id, key: v.Key, sent: MarginFigures
) -> Recorded:
    """Replace the estimates in a case's margin calls with the clearing system's own figures."""
    case = get_object_or_404(request.role.book.cases, number=number)
    check_once_each(figure.member for figure in sent.figures)
    figures = {f.member: v.signed(f.direction, f.amount) for f in sent.figures}
    done = _take(request.role, case.matter, SetMargins(figures, sent.due_at), key)
    return Recorded(recorded_at=done.at, warnings=done.motion.doubts or [])


def _take(by: Role, matter: Matter, step: Step[Any], key: str) -> Proposal:
    own = v.key_of(by, key)
    with book_transaction(by.book):
        earlier = Proposal.objects.filter(key=own).first()
        if earlier and (earlier.matter, step_of(earlier)) != (matter, step):
            raise v.key_reused()
        return propose(by=by, matter=matter, step=step, key=own)


def obligations_for(by: Role) -> QuerySet[models.Obligation]:
    rows = models.Obligation.objects.select_related("member", "matter__case")
    own = Q(member=by.member) | Q(member__clearer=by.member) if by.member else Q()
    return rows.filter(own, matter__book=by.book)


def as_obligation(o: models.Obligation) -> Obligation:
    case = getattr(o.matter, "case", None)
    return Obligation(
        id=o.pk,
        case=case and case.number,
        member=o.member.code,
        kind=o.kind,
        reason=o.reason,
        currency="USD" if o.currency == models.Currency.USD else "INR",
        direction=v.direction_of(o.amount),
        amount=plain(abs(o.amount)),
        paid=plain(o.paid),
        set_off=plain(o.set_off),
        outstanding=plain(o.outstanding),
        issued_at=o.issued_at,
        due_at=o.due_at,
        estimate=o.is_estimate,
    )
