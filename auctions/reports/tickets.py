"""A bidder's own bids in words: the review, the receipt and the result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median_low

from django.db.models import Q

from auctions.models import Bid, Offer, Round, Seat, Submission
from auctions.queries import offers_of, to_prefund, wins
from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Kind,
    Row,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow, in_words, rupees
from ccilportal.rulebook.shares import totals

SLIP = 8
"""A dropped or added digit makes a price about ten times its neighbours."""


def bids_table(title: str, held: Round, bids: Sequence[Bid], *, own: bool = True) -> Table:
    offers = offers_of(held)
    rows: list[Row] = [(offers[b.lot].lot.name, b.units, b.price, b.units * b.price) for b in bids]
    kind: Kind = "yours" if own else "price"
    columns: dict[str, Kind] = {"Pool": "text", "Units": "count", "A unit": kind, "In all": kind}
    return Table(title, columns, rows, total=summed(rows, 1, 3), empty="No bids.")


def won_by_lot(seat: Seat) -> Counter[int]:
    """What the bidder has won so far. A bank's count includes its clients' wins."""
    mine = wins(seat.round.auction).filter(
        Q(seat__member=seat.member) | Q(seat__member__clearer=seat.member)
    )
    return totals(mine.values_list("offer__lot", "units"))


def review(seat: Seat, bids: Sequence[Bid]) -> Blocks:
    """What these bids would mean, from the bidder's own figures and the published ones alone."""
    offers = offers_of(seat.round)
    blocks: Blocks = [Text(warning, "warning") for warning in _slips(bids, offers)]
    blocks += [Text(_in_words(bid, offers[bid.lot])) for bid in bids]
    if dropped := list((Counter(bid.terms for bid in seat.standing) - Counter(bids)).elements()):
        blocks.append(bids_table("Standing bids that this withdraws", seat.round, dropped))
    if not bids:
        return [*blocks, Text("You will have no bids in this round.", "warning")]
    return [*blocks, if_all_win(seat, bids)]


def if_all_win(seat: Seat, bids: Sequence[Bid]) -> Facts:
    offers, won = offers_of(seat.round), won_by_lot(seat)
    asked = totals((bid.lot, bid.units) for bid in bids)
    facts = {
        "If all win": (
            f"{plural(asked.total(), 'unit')}, {flow(sum(b.units * b.price for b in bids))}"
        ),
    }
    if not all(offer.is_described for offer in offers.values()):
        margin = sum(units * offers[lot].lot.margin for lot, units in asked.items())
        facts["Margin, about"] = rupees(margin)
    if needed := to_prefund(bids):
        facts["Prefunding blocked"] = rupees(needed)
    short = {lot: seat.expected.get(str(lot), 0) - won[lot] - asked[lot] for lot in offers}
    if any(seat.expected.values()):
        missed = [
            f"{plural(n, 'unit')} short in {offers[lot].lot}" for lot, n in short.items() if n > 0
        ]
        facts["Your expectation"] = "; ".join(missed) or "Met"
    return Facts(facts)


def _in_words(bid: Bid, offer: Offer) -> str:
    text = f"{offer.lot}: {plural(bid.units, 'unit')}, {flow(bid.price)} a unit"
    text += f" ({in_words(abs(bid.price))})."
    if offer.value is None:
        return text
    if not (gap := offer.value - bid.price):
        return f"{text} That is our value."
    return (
        f"{text} That is {rupees(abs(gap))} {'better' if gap > 0 else 'worse'} for you "
        "than our value."
    )


def slips_in(seat: Seat, bids: Sequence[Bid]) -> bool:
    return any(_slips(bids, offers_of(seat.round)))


def _slips(bids: Sequence[Bid], offers: dict[int, Offer]) -> Iterator[str]:
    for index, bid in enumerate(bids):
        offer = offers[bid.lot]
        others = [b.price for i, b in enumerate(bids) if b.lot == bid.lot and i != index]
        usual, what = offer.value, "our value"
        if not usual and others:
            usual, what = median_low(others), "your other bids"
        said = f"Check bid {index + 1} ({offer.lot}): {flow(bid.price)} a unit"
        if usual and usual * bid.price < 0:
            yield f"{said}, but at {what} {flow(usual)}. Is the direction right?"
        elif usual and max(abs(usual), abs(bid.price)) >= SLIP * min(abs(usual), abs(bid.price)):
            yield f"{said}, but at {what} {flow(usual)}. Is a digit missing, or one too many?"


def receipt(submission: Submission) -> Document:
    seat = submission.seat
    later = seat.latest_id != submission.pk
    facts = {
        "Bidder": seat.member.name,
        "Received": time_text(submission.at),
        "Entered by": submission.by.name,
        "State": f"Replaced by receipt {seat.latest_id}"
        if later
        else "This is the one that counts",
    }
    if seat.lapsed or seat.round.cancelled_at:
        facts["State"] = "Lapsed" if seat.lapsed else "The round was cancelled"
    blocks: Blocks = [Facts(facts), bids_table("Bids", seat.round, submission.bids)]
    return Document(f"Receipt {submission.pk}", blocks, str(seat.round))


def result(seat: Seat) -> Blocks:
    """A bid below the reserve reads the same as one that was outbid."""
    offers = offers_of(seat.round)
    got = dict(seat.allotments.values_list("line", "units"))
    rows: list[Row] = [
        (
            offers[b.lot].lot.name,
            b.units,
            b.price,
            *((n, n * b.price) if (n := got.get(i)) else ("Not allotted", None)),
        )
        for i, b in enumerate(seat.standing)
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Bid for": "count",
        "A unit": "yours",
        "Won": "count",
        "In all": "yours",
    }
    note = f"Receipt {seat.latest_id} was counted." if seat.latest_id else ""
    blocks: Blocks = [
        _verdict(seat, sum(got.values())),
        Table("Your result", columns, rows, summed(rows, 1, 3, 4), note, "You placed no bid."),
    ]
    won = won_by_lot(seat)
    for lot, offer in offers.items():
        if (
            not seat.round.auction.ended
            and (short := seat.expected.get(str(lot), 0) - won[lot]) > 0
        ):
            text = (
                f"{offer.lot}: we still expect {plural(short, 'unit')} of you, "
                "if there is another round."
            )
            blocks.append(Text(text, "note"))
    return blocks


def _verdict(seat: Seat, units: int) -> Text:
    if seat.lapsed:
        return Text("Your bids and wins in this round have lapsed.", "danger")
    if not units:
        return Text("You won no units in this round.", "note")
    won = f"You won {plural(units, 'unit')}."
    if seat.round.auction.ended:
        return Text(f"{won} The auction has ended: your statement shows what is firm.", "good")
    why = "units can still go to a member that fails a call (FF 2.5.3)"
    return Text(f"{won} This is provisional until settlement, since {why}.", "good")
