"""What the clearing system sends each day, and the gate that it asks about each new trade."""

from typing import Literal

from django.shortcuts import get_object_or_404
from ninja import Router
from pydantic import BaseModel, Field

from ccilportal.funds.services import funding
from ccilportal.market.queries import refused_rows, trading_segments
from ccilportal.market.services import daily, snapshots
from ccilportal.members.models import FEED, OFFICER, Segment
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook import expectations, value
from ccilportal.site.api import values as v
from ccilportal.site.api.auth import ApiRequest, operation
from defaults.forward.steps.gate import pass_gate

router = Router(tags=["Clearing system"])
FEEDERS = (FEED, OFFICER)


class Trade(v.Sent):
    reference: v.Reference
    member: v.Code
    counterparty: v.Code
    side: Literal["buy", "sell"] = Field(description="Whether `member` buys or sells the dollars.")
    usd: v.PositiveDollars
    rate: v.Rate
    settles_on: v.Day

    def deal(self) -> snapshots.Deal:
        usd = v.scaled(self.usd) * (1 if self.side == "buy" else -1)
        rate = v.scaled(self.rate, 4)
        return snapshots.Deal(
            self.reference, self.member, self.counterparty, usd, rate, self.settles_on
        )


class Trades(v.Sent):
    date: v.Day
    trades: list[Trade] = Field(min_length=1, description="Each deal once, from either side.")


class Point(v.Sent):
    date: v.Day
    rate: v.Rate = Field(description="The outright rate, in rupees a dollar.")


class Curve(v.Sent):
    date: v.Day
    interest: v.Percent = Field(description="Percent a year, for discounting rupees.")
    points: list[Point] = Field(min_length=2)


class Margin(v.Sent):
    member: v.Code
    amount: v.Amount


class Margins(v.Sent):
    margins: list[Margin] = Field(min_length=1)


class GrossPosition(v.Sent):
    member: v.Code
    date: v.Day
    usd: v.Dollars


class GrossPositions(v.Sent):
    positions: list[GrossPosition] = Field(min_length=1)


class Loaded(BaseModel):
    rows: int = Field(description="How many were read.")
    warnings: v.Warnings = []


class Verdict(BaseModel):
    accepted: bool
    reason: str | None = Field(description="Why it is refused.")


@operation(router, "PUT /segments/{code}/trades", FEEDERS, Loaded)
def load_trades(request: ApiRequest, code: v.SegmentCode, sent: Trades) -> Loaded:
    """All of the segment's outstanding trades as on a date. They replace those held."""
    segment, deals = _trading(request, code), (trade.deal() for trade in sent.trades)
    check_once_each(trade.reference for trade in sent.trades)
    snapshot = snapshots.load_trades(by=request.role, segment=segment, day=sent.date, deals=deals)
    return Loaded(rows=len(sent.trades), warnings=list(map(str, refused_rows(snapshot))))


@operation(router, "POST /curves", FEEDERS, Loaded)
def load_curve(request: ApiRequest, sent: Curve) -> Loaded:
    """A forward curve. The latest one for the latest date is used.

    One that is answered with `warnings` is stored, and is not used until an officer confirms it.
    """
    points = [value.Point(point.date, v.scaled(point.rate, 4)) for point in sent.points]
    interest = v.scaled(sent.interest, 4)
    curve = daily.load_curve(
        by=request.role, day=sent.date, interest=interest, points=points, on_trust=False
    )
    return Loaded(rows=len(points), warnings=curve.doubt.splitlines())


@operation(router, "POST /segments/{code}/margins", FEEDERS, Loaded)
def load_margins(request: ApiRequest, code: v.SegmentCode, sent: Margins) -> Loaded:
    """The margin that these members now hold. A defaulter's figure is passed over."""
    segment = _segment(request, code)
    check_once_each(margin.member for margin in sent.margins)
    amounts = {margin.member: v.scaled(margin.amount) for margin in sent.margins}
    doubts = funding.doubts_about_margins(segment, amounts)
    funding.load_margins(by=request.role, segment=segment, amounts=amounts)
    return Loaded(rows=len(amounts), warnings=doubts)


@operation(router, "POST /segments/{code}/gross-positions", FEEDERS, Loaded)
def load_gross_positions(request: ApiRequest, code: v.SegmentCode, sent: GrossPositions) -> Loaded:
    """Expectations are based on these. A row replaces any earlier one for its member and day."""
    segment = _segment(request, code)
    check_once_each(f"{row.member} on {row.date}" for row in sent.positions)
    rows = [expectations.Gross(row.member, row.date, v.scaled(row.usd)) for row in sent.positions]
    daily.load_gross_positions(by=request.role, segment=segment, rows=rows)
    return Loaded(rows=len(rows))


@operation(router, "POST /segments/{code}/gate", FEEDERS, Verdict)
def ask_the_gate(request: ApiRequest, code: v.SegmentCode, trade: Trade) -> Verdict:
    """Whether a new trade may be cleared. A defaulter's accepted trade joins its portfolio."""
    reason = pass_gate(by=request.role, segment=_trading(request, code), deal=trade.deal())
    return Verdict(accepted=not reason, reason=reason or None)


def _segment(request: ApiRequest, code: str) -> Segment:
    return get_object_or_404(request.role.book.segments, code=code)


def _trading(request: ApiRequest, code: str) -> Segment:
    return get_object_or_404(trading_segments(request.role.book), code=code)
