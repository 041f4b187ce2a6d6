"""A bidder's own bids in words: the review, the receipt and the result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from auctions.changes import Change, changes_between
from auctions.models import Bid, Offer, Round, Seat, Submission
from auctions.queries import clients_seats, offers_of, to_prefund, wins_through
from auctions.reports.slips import slips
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
from ccilportal.rulebook.margin import Exposure
from ccilportal.rulebook.money import flow, in_words, rupees, summary
from ccilportal.rulebook.quoting import spread_text
from ccilportal.rulebook.records import load
from ccilportal.rulebook.shares import totals


def bids_table(title: str, auction_round: Round, bids: Sequence[Bid], *, own: bool = True) -> Table:
    offers = offers_of(auction_round)
    rows: list[Row] = [(offers[b.lot].lot.name, b.units, b.price, b.units * b.price) for b in bids]
    kind: Kind = "yours" if own else "price"
    columns: dict[str, Kind] = {"Pool": "text", "Units": "count", "A unit": kind, "In all": kind}
    return Table(title, columns, rows, total=summed(rows, 1, 3), empty="No bids.")


def _wins_of(seat: Seat) -> list[Any]:
    if seat.round.number == 1 and not (seat.round.allotted_at or seat.round.cancelled_at):
        return []
    return wins_through(seat.member_id, seat.round.auction_id)


def won_by_lot(seat: Seat) -> Counter[int]:
    """What the bidder has won so far. A bank's count includes its clients' wins."""
    return totals((win.lot, win.units) for win in _wins_of(seat))


def review(seat: Seat, bids: Sequence[Bid], changes: Sequence[Change] | None = None) -> Blocks:
    """What these bids would change, from the bidder's own figures and the published ones alone."""
    auction_round, offers = seat.round, offers_of(seat.round)
    if changes is None:
        changes = changes_between([bid.terms for bid in seat.standing], bids)
    warnings = list(slips(bids, offers, _replaced(changes)).values())
    lines, withdrawn, kept = [], [], []
    for change in changes:
        before, after = change
        if before and not after:
            withdrawn.append(before)
        elif before and after == before:
            kept.append(before)
        elif after:
            line = f"{change.state.capitalize()}. {_in_words(after, offers[after.lot])}"
            lines.append(f"{line} It was {bid_text(before, auction_round)}." if before else line)
            if bids.count(after) > 1:
                warnings.append(
                    f"The ticket holds {bid_text(after, auction_round)} more than once."
                )

    blocks: Blocks = [Text(warning, "warning") for warning in dict.fromkeys(warnings)]
    blocks += map(Text, lines)
    if withdrawn:
        blocks.append(bids_table("Standing bids that this withdraws", auction_round, withdrawn))
    if kept:
        blocks.append(bids_table("Standing bids that stay as they are", auction_round, kept))
    if not bids:
        return [*blocks, Text("You will have no bids in this round.", "warning")]
    return [*blocks, if_all_win(seat, bids)]


def _replaced(changes: Sequence[Change]) -> list[Bid]:
    return [change.before for change in changes if change.before and change.state == "changed"]


def bid_text(bid: Bid, auction_round: Round) -> str:
    pool = offers_of(auction_round)[bid.lot].lot
    return f"{plural(bid.units, 'unit')} of {pool} ({flow(bid.price)} a unit)"


def change_text(change: Change, auction_round: Round) -> str:
    """To follow the name of whoever made it."""
    before, after = (bid and bid_text(bid, auction_round) for bid in change)
    if before and after:
        return f"changed {before} to {after}"
    return f"placed {after}" if after else f"withdrew {before}"


def if_all_win(seat: Seat, bids: Sequence[Bid]) -> Facts:
    offers, won = offers_of(seat.round), won_by_lot(seat)
    asked = totals((bid.lot, bid.units) for bid in bids)
    facts = {
        "If all win": (
            f"{plural(asked.total(), 'unit')}, {flow(sum(b.units * b.price for b in bids))}"
        ),
    }
    if not all(offer.is_described for offer in offers.values()):
        facts |= _margin(seat, asked)
    if needed := to_prefund(bids):
        facts["Prefunding blocked"] = rupees(needed)
    short = {lot: seat.expected.get(str(lot), 0) - won[lot] - asked[lot] for lot in offers}
    if any(seat.expected.values()):
        missed = [
            f"{plural(n, 'unit')} short in {offers[lot].lot}" for lot, n in short.items() if n > 0
        ]
        facts["Your expectation"] = "; ".join(missed) or "Met"
    return Facts(facts)


def _margin(seat: Seat, asked: Mapping[int, int]) -> dict[str, str]:
    offers = offers_of(seat.round)
    if seat.own_book is None:
        return {"Estimated margin": rupees(sum(n * offers[x].lot.margin for x, n in asked.items()))}
    before = after = load(Exposure, seat.own_book)
    for lot, units in asked.items():
        after += offers[lot].unit.exposure.part(units, offers[lot].lot.units)
    added = after.margin - before.margin
    return {
        "Estimated margin": f"{summary(abs(added))} {'less' if added < 0 else 'more'}",
        "On your whole book": f"{summary(before.margin)} now, {summary(after.margin)} after",
    }


def spread_of(price: int, offer: Offer) -> str:
    """A price in paise a dollar, or "" where the pool is not quoted so."""
    spread = offer.spread_at(price)
    return "" if spread is None else spread_text(spread)


def _in_words(bid: Bid, offer: Offer) -> str:
    text = f"{offer.lot}: {plural(bid.units, 'unit')}, {flow(bid.price)} a unit"
    text += f" ({in_words(abs(bid.price))})."
    if offer.value is None:
        return text
    if not (gap := offer.value - bid.price):
        return f"{text} That is the clearing house MTM."
    text += f" That is {rupees(abs(gap))} {'better' if gap > 0 else 'worse'} for you than the MTM"
    return f"{text}: {spread_of(bid.price, offer)}." if offer.basis else f"{text}."


def slips_in(seat: Seat, bids: Sequence[Bid]) -> bool:
    return bool(slips(bids, offers_of(seat.round)))


def receipt(submission: Submission) -> Document:
    seat = submission.seat
    later = seat.latest_id != submission.pk
    facts = {
        "Bidder": seat.member.name,
        "Received": time_text(submission.at),
        "Entered by": submission.by.name,
        "Status": f"Replaced by receipt {seat.latest_id}"
        if later
        else "This is the one that counts",
    }
    if seat.lapsed or seat.round.cancelled_at:
        facts["Status"] = "Void" if seat.lapsed else "The round was cancelled"
    blocks: Blocks = [Facts(facts), bids_table("Bids", seat.round, submission.bids)]
    return Document(f"Receipt {submission.pk}", blocks, str(seat.round))


def result(seat: Seat) -> Blocks:
    """A bank's includes its clients', since it answers for what they win."""
    offers, every_win = offers_of(seat.round), _wins_of(seat)
    blocks: Blocks = [_verdict(seat, every_win), _result_table("Your result", seat, "yours")]
    for client in clients_seats(seat):
        if client.standing and not client.lapsed:
            blocks.append(_result_table(f"Result of {client.member}", client, "price"))
    won = totals((win.lot, win.units) for win in every_win)
    for lot, offer in offers.items():
        if (
            not seat.round.auction.ended
            and (short := seat.expected.get(str(lot), 0) - won[lot]) > 0
        ):
            text = (
                f"{offer.lot}: {plural(short, 'unit')} still expected of you, "
                "if there is another round."
            )
            blocks.append(Text(text, "note"))
    return blocks


def _result_table(title: str, seat: Seat, kind: Kind) -> Table:
    """A bid below the reserve reads the same as one that was outbid."""
    offers = offers_of(seat.round)
    won = dict(seat.allotments.values_list("line", "units"))
    rows: list[Row] = []
    for line, bid in enumerate(seat.standing):
        asked = offers[bid.lot].lot.name, bid.units, bid.price
        if units := won.get(line):
            rows.append((*asked, units, units * bid.price))
        else:
            rows.append((*asked, "Not allotted", None))
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Bid for": "count",
        "A unit": kind,
        "Won": "count",
        "In all": kind,
    }
    note = f"Receipt {seat.latest_id} was counted." if seat.latest_id else ""
    return Table(title, columns, rows, summed(rows, 1, 3, 4), note, "You placed no bid.")


def _verdict(seat: Seat, every_win: list[Any]) -> Text:
    if seat.lapsed:
        return Text("Your bids and wins in this round have lapsed.", "danger")
    in_round = [win for win in every_win if win.round == seat.round_id]
    own = sum(win.units for win in in_round if win.seat_id == seat.pk)
    clients = [win.units for win in in_round if win.seat_id != seat.pk]
    if not own and not clients:
        return Text("You won no units in this round.", "note")
    won = f"You won {plural(own, 'unit') if own else 'no units'}."
    if clients:
        won += f" Your clients won {plural(sum(clients), 'unit')}, counted as yours."
    if seat.round.auction.ended:
        return Text(f"{won} The auction has ended: your statement shows what is firm.", "good")
    why = "units can still go to a member that fails a call (FF 2.5.3)"
    return Text(f"{won} This is provisional until settlement, since {why}.", "good")
