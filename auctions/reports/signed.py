"""Receipts and results, signed when they are asked for: Ed25519 always gives the same bytes."""

import hmac
from collections.abc import Iterable, Mapping
from datetime import UTC
from uuid import UUID

from auctions.models import Bid, Seat, Submission
from ccilportal.core.signing import sign
from ccilportal.proof import receipts
from ccilportal.proof.receipts import RECEIPT, RESULT, BidLine, Receipt, Result
from ccilportal.proof.signing import Signed
from ccilportal.rulebook.refusal import Refusal


def commitment(seat: Seat, key: UUID, bids: Iterable[Bid]) -> str:
    """Needs no query, so that it costs a bid nothing."""
    return receipts.commitment(_salt(seat, key), seat.round_id, seat.member.code, _lines(bids))


def signed_receipt(made: Submission, pools: Mapping[int, str] | None = None) -> Signed:
    seat, bids = made.seat, made.bids
    names = pools or dict(seat.round.auction.lots.values_list("pk", "name"))
    receipt = Receipt(
        number=made.pk,
        book=seat.round.book.slug,
        round=seat.round_id,
        bidder=seat.member.code,
        at=made.at.astimezone(UTC),
        key=made.key,
        pools={bid.lot: names[bid.lot] for bid in bids},
        bids=_lines(bids),
        salt=_salt(seat, made.key),
    )
    return sign(RECEIPT, receipt)


def signed_result(seat: Seat) -> Signed:
    if not seat.round.allotted_at:
        raise Refusal("no_result", "This round has not been allotted.")
    won = dict(seat.allotments.values_list("line", "units"))
    result = Result(
        book=seat.round.book.slug,
        round=seat.round_id,
        bidder=seat.member.code,
        receipt=seat.latest_id,
        commitment=commitment(seat, seat.latest.key, seat.standing) if seat.latest else "",
        won=[won.get(line, 0) for line in range(len(seat.standing))],
        lapsed=seat.lapsed,
    )
    return sign(RESULT, result)


def _salt(seat: Seat, key: UUID) -> str:
    return hmac.new(
        seat.round.auction.matter.key, f"{seat.pk}/{key}".encode(), "sha256"
    ).hexdigest()


def _lines(bids: Iterable[Bid]) -> list[BidLine]:
    return [BidLine(bid.lot, bid.units, bid.price) for bid in bids]
