"""What a case's pages show: its files for the clearing system, and each member's statement."""

from datetime import date
from typing import Literal

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from ccilportal.funds.queries.ledger import unpaid
from ccilportal.market import models as market
from ccilportal.members.models import AUDITOR, FEED, HOUSE, OFFICER, PARTIES, Member, Role
from ccilportal.rulebook.money import plain, rupee_leg
from ccilportal.site.api import values as v
from ccilportal.site.api.auth import ApiRequest, operation
from ccilportal.site.api.payments import Obligation, Obligations, as_obligation, obligations_for
from defaults import models
from defaults.cases.kinds import kind_of, read_case
from defaults.cases.queries import cases_for, cases_touching, placements_of
from defaults.cases.reports.statement import layers_borne

router = Router(tags=["Cases"])
CLEARING = (FEED, OFFICER, AUDITOR)


class Case(BaseModel):
    number: int
    reference: str = Field(examples=["2026/003"])
    kind: str = Field(examples=list(models.Case.Kind.values))
    title: str
    segment: str
    opened_at: v.Moment
    settled_at: v.Moment | None = Field(description="Until then, its figures are provisional.")
    withdrawn_at: v.Moment | None
    closed_at: v.Moment | None


class Cases(v.Page[Case]):
    pass


class CaseTrade(BaseModel):
    """One party's side. A snapshot takes it back with `forward_inr` left out."""

    reference: str
    member: str
    counterparty: str = Field(description="`HOUSE` is the clearing house.")
    side: Literal["buy", "sell"] = Field(description="Whether `member` buys or sells the dollars.")
    usd: v.Figure
    rate: v.Figure
    settles_on: date
    forward_inr: v.Figure = Field(
        description="Dollars × rate, that `member` gets (+) or gives (-)."
    )
    separate_amount: v.Figure = Field(description="Rupees besides, on the same date.")


class CaseTrades(v.Page[CaseTrade]):
    pass


class Line(v.Flow):
    reason: str


class Units(BaseModel):
    pool: str
    member: str = Field(description="You, or a client of yours.")
    how: str = Field(examples=list(models.Placement.How.values))
    units: int
    price: v.Flow = Field(description="Of one unit.")


class Layer(BaseModel):
    name: str
    held: v.Figure | None = Field(description="Null for a layer that is called.")
    used: v.Figure
    recovered: v.Figure


class Statement(BaseModel):
    case: Case
    revision: int | None = Field(description="Of the final report, once there is one.")
    net: v.Flow = Field(description="The sum of `lines`.")
    lines: list[Line]
    payments: list[Obligation]
    units: list[Units]
    borne: list[Layer]


@operation(router, "GET /cases", (*CLEARING, *PARTIES), Cases)
def list_cases(request: ApiRequest, paging: Query[v.Paging]) -> Cases:
    """A member sees those in its segments, and an auditor those that have ended."""
    return Cases.of(_cases(request.role), paging, _case)


@operation(router, "GET /cases/{int:number}/statement", PARTIES, Statement)
def get_statement(request: ApiRequest, number: v.Id) -> Statement:
    """Your own figures in a case, as on its page."""
    case, member = _find(request, number), request.role.party
    report, lines = case.reports.last(), list(case.lines.filter(member=member))
    owing = obligations_for(request.role).filter(matter=case.matter).order_by("pk")
    layers = layers_borne(read_case(case), report, member) if report else []
    return Statement(
        case=_case(case),
        revision=report.revision if report else None,
        net=v.Flow.of(sum(line.amount for line in lines)),
        lines=[Line(**dict(v.Flow.of(line.amount)), reason=str(line)) for line in lines],
        payments=list(map(as_obligation, owing)),
        units=list(map(_units, placements_of(case, member))),
        borne=[
            Layer(
                name=layer.name,
                held=None if layer.held is None else plain(layer.held),
                used=plain(layer.used),
                recovered=plain(layer.recovered),
            )
            for layer in layers
        ],
    )


@operation(router, "GET /cases/{int:number}/new-trades", (*CLEARING, *PARTIES), CaseTrades)
def list_new_trades(request: ApiRequest, number: v.Id, paging: Query[v.Paging]) -> CaseTrades:
    """The trades to book. A member sees its own. Until settlement there are only hedges."""
    case, member = _find(request, number), request.role.member
    trades = kind_of(case).new_trades(case)
    return _trades(trades.filter(member=member) if member else trades, paging)


@operation(router, "GET /cases/{int:number}/ended-trades", CLEARING, CaseTrades)
def list_ended_trades(request: ApiRequest, number: v.Id, paging: Query[v.Paging]) -> CaseTrades:
    """The defaulter's side of each trade to cancel, once the case is settled."""
    case = _find(request, number)
    return _trades(kind_of(case).ended_trades(case), paging)


@operation(router, "GET /cases/{int:number}/payment-orders", CLEARING, Obligations)
def list_payment_orders(request: ApiRequest, number: v.Id, paging: Query[v.Paging]) -> Obligations:
    """What is still to be collected or paid out. Move each one's `outstanding`."""
    owing = obligations_for(request.role).filter(matter=_find(request, number).matter)
    return Obligations.of(unpaid(owing), paging, as_obligation)


def _cases(by: Role) -> QuerySet[models.Case]:
    if by.kind == FEED:
        return by.book.cases.select_related("matter", "segment")
    return cases_touching(by) if by.kind in PARTIES else cases_for(by)


def _find(request: ApiRequest, number: int) -> models.Case:
    return get_object_or_404(_cases(request.role), number=number)


def _case(case: models.Case) -> Case:
    return Case(
        number=case.number,
        reference=case.reference,
        kind=case.kind,
        title=str(case),
        segment=case.segment.code,
        opened_at=case.declared_at,
        settled_at=case.settled_at,
        withdrawn_at=case.withdrawn_at,
        closed_at=case.closed_at,
    )


def _units(placed: models.Placement) -> Units:
    return Units(
        pool=str(placed.pool),
        member=_code(placed.member),
        how=placed.how,
        units=placed.units,
        price=v.Flow.of(placed.price),
    )


def _trades(trades: QuerySet[market.Trade], paging: v.Paging) -> CaseTrades:
    return CaseTrades.of(trades.select_related("member", "counterparty"), paging, _trade)


def _trade(trade: market.Trade) -> CaseTrade:
    return CaseTrade(
        reference=trade.reference,
        member=_code(trade.member),
        counterparty=_code(trade.counterparty),
        side="sell" if trade.usd < 0 else "buy",
        usd=plain(abs(trade.usd)),
        rate=plain(trade.rate, 4),
        settles_on=trade.date,
        forward_inr=plain(rupee_leg(trade.usd, trade.rate)),
        separate_amount=plain(trade.separate_amount),
    )


def _code(member: Member | None) -> str:
    return member.code if member else HOUSE
