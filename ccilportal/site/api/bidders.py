"""A member's system. Like the room, each operation starts from the caller's own seat."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Any, Literal

from django.shortcuts import get_object_or_404
from ninja import Query, Router
from pydantic import BaseModel, Field

from auctions.models import Bid as Terms
from auctions.models import Offer, Seat, Submission
from auctions.queries import blocked, offers_of, prefunded, seats_of
from auctions.reports.room import Room, Tab
from auctions.reports.signed import signed_receipt, signed_result
from auctions.reports.slips import slips
from auctions.services.bidding import MOST_BIDS, submit_bids
from ccilportal.members.models import BANK, BIDDER, CLIENT, PARTIES
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.site.api import values as v
from ccilportal.site.api.auth import ApiRequest, Problem, operation
from defaults.forward.reports.units import published_positions
from defaults.segment.facts import file_of

router = Router(tags=["Members"])
Signed = Annotated[
    dict[str, Any], Field(description="Save it as a file, and `ccilportal verify` checks it.")
]


class Round(BaseModel):
    id: int
    auction: str
    number: int = Field(description="Within its auction.")
    state: Literal["announced", "open", "closed", "allotted", "cancelled"]
    opens_at: v.Moment
    closes_at: v.Moment
    receipt: int | None = Field(description="Your latest, which is the one that counts.")


class Rounds(v.Page[Round]):
    pass


class Basis(BaseModel):
    usd: v.Figure = Field(description="Of one unit.")
    gross: bool = Field(description="Its net dollars are too few to quote on.")


class Pool(BaseModel):
    id: int
    name: str
    units: int = Field(description="On offer in this round.")
    minimum: int = Field(description="The fewest units in a bid.")
    value: v.Flow | None = Field(description="Of one unit, unless it is withheld.")
    margin: v.Figure = Field(description="An estimate, for one unit.")
    basis: Basis | None = Field(description="What paise are counted on, if `value` is given.")
    expected: int | None = Field(description="Units that you should win, over all rounds.")
    won: int = Field(description="So far, with your clients' wins.")


class Notice(BaseModel):
    at: v.Moment
    question: str
    text: str


class RoundInFull(Round):
    pools: list[Pool]
    notices: list[Notice]


class Position(BaseModel):
    date: date
    usd: v.Figure = Field(description="That the taker gets (+) or gives (-).")
    inr: v.Figure = Field(description="That the taker gets (+) or gives (-).")
    curve: v.Figure = Field(description="The clearing house's forward rate for the date.")


class Unit(BaseModel):
    pool: int
    positions: list[Position]


class File(BaseModel):
    name: str
    sha256: str
    content: str = Field(description="In base64.")


class Wanted(v.Sent):
    pool: int = Field(strict=True, ge=1, le=v.LARGEST_ID)
    units: int = Field(strict=True, ge=1, le=10**9)


class Bid(Wanted):
    direction: v.Direction
    price: v.Price = Field(description="Rupees a unit.")


class SentBid(Wanted):
    """Either `direction` and `price`, or `paise_wide`. The receipt is for the rupee price."""

    direction: v.Direction | None = None
    price: v.Price | None = Field(None, description="Rupees a unit.")
    paise_wide: v.Signed | None = Field(None, description="A dollar, from the pool's `value`.")

    def terms(self, offers: Mapping[int, Offer], field: str) -> Terms:
        in_rupees = {"direction": self.direction, "price": self.price}
        for name, given in in_rupees.items():
            if (given is None) == (self.paise_wide is None):
                fault = "This is missing." if given is None else "Leave this out, with paise_wide."
                raise bad_input(f"{field}.{name}", fault)
        if self.direction and self.price:
            return Terms(self.pool, self.units, v.signed(self.direction, self.price))
        if self.pool not in offers:
            return Terms(self.pool, self.units, 0)  # The service refuses it, as it would any other.
        return Terms(
            self.pool, self.units, offers[self.pool].price_at(v.scaled(self.paise_wide or ""))
        )


class Ticket(v.Sent):
    bids: list[SentBid] = Field(max_length=MOST_BIDS)
    replaces: int | None = Field(
        None,
        strict=True,
        ge=0,
        description="Refuse unless this is the latest receipt. 0 means that there is none yet.",
    )


class StandingBids(BaseModel):
    receipt: int | None
    bids: list[Bid]


class Receipt(BaseModel):
    receipt: int
    round: int
    received_at: v.Moment
    bids: list[Bid]
    warnings: list[Problem] = Field(description="Likely slips. The bids stand all the same.")
    signed: Signed


class DecidedBid(Bid):
    won: int


class Result(BaseModel):
    receipt: int | None = Field(description="The one that was counted.")
    bids: list[DecidedBid]
    lapsed: bool = Field(description="Your bids and wins no longer stand.")
    auction_ended: bool = Field(description="Until it has, every win is provisional.")
    signed: Signed


class Prefunding(BaseModel):
    deposited: v.Figure
    blocked: v.Figure
    free: v.Figure


@operation(router, "GET /rounds", PARTIES, Rounds)
def list_rounds(request: ApiRequest, paging: Query[v.Paging]) -> Rounds:
    """Every round in which you have a seat."""
    return Rounds.of(seats_of(request.role), paging, _round)


@operation(router, "GET /rounds/{int:round_id}", PARTIES, RoundInFull)
def get_round(request: ApiRequest, round_id: v.Id) -> RoundInFull:
    """Its pools, what is expected of you, and its notices."""
    seat = _seat(request, round_id)
    if not seat.opened_at:
        Seat.objects.filter(pk=seat.pk).update(opened_at=request.role.book.now())
    room = Room(seat)
    notices = [Notice(at=n.at, question=n.question, text=n.text) for n in room.notices() if n.text]
    return RoundInFull(**dict(_round(seat)), pools=list(map(_pool, room.tabs)), notices=notices)


@operation(router, "GET /rounds/{int:round_id}/pools/{int:pool_id}/unit", PARTIES, Unit)
def get_unit(request: ApiRequest, round_id: v.Id, pool_id: v.Id) -> Unit:
    """One unit's dollars and rupees by date, as published with the round."""
    offer = get_object_or_404(_seat(request, round_id).round.offers, lot=pool_id)
    if offer.is_described:
        raise Refusal("no_positions", f"{offer.lot} is described by a file. Fetch that instead.")
    positions = [
        Position(date=p.date, usd=plain(p.usd), inr=plain(p.inr), curve=plain(rate, 4))
        for p, rate in published_positions(offer.blocks)
    ]
    return Unit(pool=pool_id, positions=positions)


@operation(router, "GET /rounds/{int:round_id}/pools/{int:pool_id}/file", PARTIES, File)
def get_file(request: ApiRequest, round_id: v.Id, pool_id: v.Id) -> File:
    """The file that describes a lot with no positions."""
    offer = get_object_or_404(_seat(request, round_id).round.offers, lot=pool_id)
    if not (file := file_of(offer)):
        raise Refusal("no_file", f"No file describes {offer.lot}. Fetch its unit instead.")
    return File(name=file.name, sha256=file.sha256, content=b64encode(file.content).decode())


@operation(router, "GET /rounds/{int:round_id}/bids", PARTIES, StandingBids)
def get_bids(request: ApiRequest, round_id: v.Id) -> StandingBids:
    """Your standing bids."""
    seat = _seat(request, round_id)
    return StandingBids(receipt=seat.latest_id, bids=_bids(seat.standing))


@operation(router, "PUT /rounds/{int:round_id}/bids", (BIDDER, CLIENT), Receipt)
def place_bids(request: ApiRequest, round_id: v.Id, key: v.Key, ticket: Ticket) -> Receipt:
    """These become all of your bids in the round. One left unchanged keeps its place in a tie."""
    offers = offers_of(_seat(request, round_id).round)
    bids = [bid.terms(offers, f"bids[{index}]") for index, bid in enumerate(ticket.bids)]
    return _submit(request, round_id, key, bids, ticket.replaces)


@operation(router, "DELETE /rounds/{int:round_id}/bids", (BIDDER, CLIENT), Receipt)
def withdraw_bids(request: ApiRequest, round_id: v.Id, key: v.Key) -> Receipt:
    """Withdraw all of your bids in the round."""
    return _submit(request, round_id, key, [], None)


@operation(router, "GET /receipts/{int:submission_id}", PARTIES, Receipt)
def get_receipt(request: ApiRequest, submission_id: v.Id) -> Receipt:
    """Any receipt of yours, whether or not it is the latest."""
    own = Submission.objects.filter(seat__member=request.role.party)
    return _receipt(get_object_or_404(own, pk=submission_id))


@operation(router, "GET /rounds/{int:round_id}/result", PARTIES, Result)
def get_result(request: ApiRequest, round_id: v.Id) -> Result:
    """What each bid won. Until the round is allotted, the error is `no_result`."""
    seat = _seat(request, round_id)
    signed = signed_result(seat)
    bids = zip(_bids(seat.standing), signed.body["won"], strict=True)
    return Result(
        receipt=seat.latest_id,
        bids=[DecidedBid(**dict(bid), won=won) for bid, won in bids],
        lapsed=seat.lapsed,
        auction_ended=seat.round.auction.ended,
        signed=vars(signed),
    )


@operation(router, "GET /prefunding", BANK, Prefunding)
def get_prefunding(request: ApiRequest) -> Prefunding:
    """Bids where you pay need the money beforehand."""
    held, tied = prefunded(request.role.party), blocked(request.role.party)
    return Prefunding(deposited=plain(held), blocked=plain(tied), free=plain(held - tied))


def _seat(request: ApiRequest, round_id: int) -> Seat:
    return get_object_or_404(seats_of(request.role), round=round_id)


def _submit(
    request: ApiRequest, round_id: int, key: str, bids: list[Terms], seen: int | None
) -> Receipt:
    by, seat = request.role, _seat(request, round_id)
    made = submit_bids(
        by=by, round_id=seat.round_id, bids=bids, key=v.key_of(by, key), replacing=seen
    )
    return _receipt(made)


def _round(seat: Seat) -> Round:
    auction_round = seat.round
    return Round(
        id=auction_round.pk,
        auction=auction_round.auction.title,
        number=auction_round.number,
        state=auction_round.state(auction_round.book.now()),
        opens_at=auction_round.opens_at,
        closes_at=auction_round.closes_at,
        receipt=seat.latest_id,
    )


def _pool(tab: Tab) -> Pool:
    offer, basis = tab.offer, tab.offer.basis
    return Pool(
        id=offer.lot_id,
        name=offer.lot.name,
        units=offer.units,
        minimum=offer.minimum,
        value=None if offer.value is None else v.Flow.of(offer.value),
        margin=plain(offer.lot.margin),
        basis=Basis(usd=plain(basis.usd), gross=basis.is_gross) if basis else None,
        expected=tab.expected,
        won=tab.won,
    )


def _bids(bids: Iterable[Terms]) -> list[Bid]:
    return [
        Bid(pool=b.lot, units=b.units, direction=v.direction_of(b.price), price=plain(abs(b.price)))
        for b in bids
    ]


def _receipt(made: Submission) -> Receipt:
    doubts = slips(made.bids, offers_of(made.seat.round))
    return Receipt(
        receipt=made.pk,
        round=made.seat.round_id,
        received_at=made.at,
        bids=_bids(made.bids),
        warnings=[Problem(field=f"bids[{i}].price", message=text) for i, text in doubts.items()],
        signed=vars(signed_receipt(made)),
    )
