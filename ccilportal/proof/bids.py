"""The receipts, and the bids that they leave standing."""

from collections import Counter
from collections.abc import Iterator

from ccilportal.proof.casefile import CaseFile, Round, Seat
from ccilportal.proof.fault import require
from ccilportal.proof.receipts import RECEIPT, BidLine, Receipt
from ccilportal.rulebook.auction import Bid
from ccilportal.rulebook.records import load


def check_receipts(file: CaseFile) -> None:
    """Each was committed to the trail when it was made, and the trail knows of no other."""
    promised = Counter(x.entry.commitment for x in file.trail if x.entry.verb == "bids.submitted")
    for auction_round in file.rounds:
        for seat in auction_round.seats:
            promised.subtract(seat.unopened)
            require(
                auction_round.cancelled or not seat.unopened,
                f"A receipt of {seat.bidder} in round {auction_round.number} was left unopened.",
            )
            for signed in seat.receipts:
                receipt = load(Receipt, signed.body)
                name = f"Receipt {receipt.number} ({seat.bidder}, round {auction_round.number})"
                require(
                    signed.format == RECEIPT and signed.is_intact() and signed.key in file.keys,
                    f"{name} is not what the portal signed.",
                )
                require(
                    (receipt.round, receipt.bidder) == (auction_round.id, seat.bidder),
                    f"{name} belongs to another bidder or round.",
                )
                require(promised[receipt.commitment] > 0, f"{name} is not what the trail recorded.")
                promised[receipt.commitment] -= 1
                require(
                    auction_round.opens_at <= receipt.at < auction_round.closes_at,
                    f"{name} was not received while the round was open.",
                )
            _check_order(file, seat, auction_round)
    for link in file.trail:
        require(
            not promised[link.entry.commitment],
            f"The trail records “{link.entry.text}”, and the file does not hold it.",
        )


def check_closes(file: CaseFile) -> None:
    """A receipt's time is only the portal's word, so its place in the trail must agree."""
    closes, closed = [], 0
    for entry in (link.entry for link in file.trail):
        if entry.verb == "round.closed":
            closed = entry.event
        elif entry.verb == "round.allotted":
            closes.append(closed)
    opened = [auction_round for auction_round in file.rounds if not auction_round.cancelled]
    require(len(opened) == len(closes), "The trail and the file differ on the rounds allotted.")
    for auction_round, closed in zip(opened, closes, strict=True):
        for receipt in (receipt for seat in auction_round.seats for receipt in receipts_of(seat)):
            require(
                file.event_of[receipt.commitment] < closed,
                f"Receipt {receipt.number} entered the trail "
                f"after round {auction_round.number} closed.",
            )


def _check_order(file: CaseFile, seat: Seat, auction_round: Round) -> None:
    receipts = receipts_of(seat)
    order = [(receipt.number, file.event_of[receipt.commitment]) for receipt in receipts]
    require(
        order == sorted(order) == sorted(order, key=lambda pair: pair[1]),
        f"The receipts of {seat.bidder} in round {auction_round.number} are out of order.",
    )


def receipts_of(seat: Seat) -> list[Receipt]:
    return [load(Receipt, signed.body) for signed in seat.receipts]


def standing(file: CaseFile, auction_round: Round) -> dict[int, list[Bid]]:
    """By lot, each bidder's last receipt in order of arrival, unless it had lapsed by then."""
    numbers = {offer.working for offer in auction_round.offers}
    workings = [working for working in file.workings if working.number in numbers]
    require(
        len(workings) == len(auction_round.offers),
        f"A working of round {auction_round.number} is missing.",
    )
    barred = {code for x in file.defaults if x.event <= workings[0].after for code in x.parties}
    if barred:  # A default may have been lifted in time, but not for just one pool.
        barred -= {bid["bidder"] for working in workings for bid in working.input["bids"]}
    seats = [seat for seat in auction_round.seats if not (seat.lapsed and seat.bidder in barred)]
    queue = sorted((row for seat in seats for row in _standing(seat)), key=lambda row: row[0])
    found: dict[int, list[Bid]] = {offer.lot: [] for offer in auction_round.offers}
    for _, bidder, line in queue:
        found[line.lot].append(Bid(bidder, line.units, line.price))
    return found


def _standing(seat: Seat) -> Iterator[tuple[int, str, BidLine]]:
    """The last receipt's bids, each after the receipt since which it has stood unchanged."""
    standing: list[tuple[int, BidLine]] = []
    for receipt in receipts_of(seat):
        before, standing = standing, []
        for line in receipt.bids:
            same = next((old for old in before if old[1] == line), None)
            if same:
                before.remove(same)
            standing.append(same or (receipt.number, line))
    return ((since, seat.bidder, line) for since, line in standing)
