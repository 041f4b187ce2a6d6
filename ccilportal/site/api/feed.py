"""What the clearing system sends each day, and the gate that it asks about each new trade."""

from dataclasses import replace
from fractions import Fraction
from typing import Literal

from django.shortcuts import get_object_or_404
from ninja import Router
from pydantic import BaseModel, Field

from ccilportal.core.models import Book
from ccilportal.funds.services import funding
from ccilportal.market.queries import refused_rows, trading_segments
from ccilportal.market.quotes import quoted_on
from ccilportal.market.services import daily, snapshots
from ccilportal.members.models import FEED, OFFICER, Segment
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook import curve, expectations, value
from ccilportal.rulebook.money import RATE_SCALE, nearest
from ccilportal.rulebook.refusal import bad_input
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


class BookedTrade(Trade):
    """A party may be `HOUSE`, for a trade that a case made with the clearing house."""

    usd: v.Dollars
    separate_amount: v.Signed = Field(
        "0", description="Rupees that `member` gets (+) or gives (-), apart from the forward's."
    )

    def deal(self) -> snapshots.Deal:
        return replace(super().deal(), rupees=v.scaled(self.separate_amount))


class Trades(v.Sent):
    date: v.Day
    trades: list[BookedTrade] = Field(min_length=1, description="Each deal once, from either side.")


class TwoWay(v.Sent):
    """The curve takes their middle."""

    bid: v.Premium
    ask: v.Premium


class Point(v.Sent):
    date: v.Day
    rate: v.Rate = Field(description="The outright rate, in rupees a dollar.")


class Quote(v.Sent):
    """One of `date`, `month` and `tenor`, and one of `rate`, `paise` and `percent`."""

    date: v.Day | None = None
    month: str | None = Field(None, max_length=7, examples=["2027-02"])
    tenor: str | None = Field(None, max_length=3, examples=["3M"])
    rate: v.Rate | TwoWay | None = None
    paise: v.Premium | TwoWay | None = Field(None, description="Under spot, before the spot date.")
    percent: v.Premium | TwoWay | None = Field(None, description="A year.")

    def terms(self) -> curve.Quote:
        paise, percent = (None if x is None else _mid(x) for x in (self.paise, self.percent))
        rate = None if self.rate is None else nearest(_mid(self.rate) * RATE_SCALE)
        return curve.Quote(self.date, self.month, self.tenor, rate, paise, percent)


class ZeroRate(v.Sent):
    date: v.Day
    rate: v.Percent = Field(description="Simple interest, in percent a year.")


class Curve(v.Sent):
    """Either `points`, or `spot` and `quotes`. Either `interest` or `zero_curve`."""

    date: v.Day
    interest: v.Percent | None = Field(None, description="Percent a year, for discounting rupees.")
    zero_curve: list[ZeroRate] = []
    points: list[Point] | None = Field(None, min_length=2)
    spot: v.Rate | TwoWay | None = None
    quotes: list[Quote] = []

    def outrights(self, book: Book) -> list[value.Point]:
        if (self.points is None) == (self.spot is None) or (self.points and self.quotes):
            raise bad_input("points", "Give points, or else spot and quotes.")
        if self.spot is None:
            return [value.Point(point.date, v.scaled(point.rate, 4)) for point in self.points or ()]
        if (spot := nearest(_mid(self.spot) * RATE_SCALE)) <= 0:
            raise bad_input("spot", "This must be above zero.")
        quotes = [quote.terms() for quote in self.quotes]
        return curve.curve(quoted_on(book, self.date, spot, quotes)).curve


def _mid(price: str | TwoWay) -> Fraction:
    if isinstance(price, str):
        return Fraction(price)
    return (Fraction(price.bid) + Fraction(price.ask)) / 2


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
    for index, trade in enumerate(sent.trades):
        if not v.scaled(trade.usd) and not v.scaled(trade.separate_amount):
            raise bad_input(f"trades[{index}].usd", "This must be above zero.")
    snapshot = snapshots.load_trades(by=request.role, segment=segment, day=sent.date, deals=deals)
    return Loaded(rows=len(sent.trades), warnings=list(map(str, refused_rows(snapshot))))


@operation(router, "POST /curves", FEEDERS, Loaded)
def load_curve(request: ApiRequest, sent: Curve) -> Loaded:
    """A forward curve. The latest one for the latest date is used.

    One that is answered with `warnings` is stored, and is not used until an officer confirms it.
    """
    if (sent.interest is None) != bool(sent.zero_curve):
        raise bad_input("interest", "Give interest or a zero_curve: one of the two.")
    loaded = daily.load_curve(
        by=request.role,
        day=sent.date,
        interest=v.scaled(sent.interest or "0", 4),
        points=sent.outrights(request.role.book),
        zero_curve=[value.ZeroRate(zero.date, Fraction(zero.rate)) for zero in sent.zero_curve],
        on_trust=False,
    )
    return Loaded(rows=len(sent.points or sent.quotes), warnings=loaded.doubt.splitlines())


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
