"""The notice of a round: its times, what is on offer, and the rules. It holds no reserve."""

from auctions.models import Round, Seat
from auctions.queries import offers_of
from ccilportal.files.document import Blocks, Document, Facts, Heading, Kind, Row, Table, Text
from ccilportal.rulebook.days import time_text

RULES = (
    "Bid for whole units, at a price for one unit: either you pay it, or you receive it. You may "
    "place several bids, and change or withdraw them until the cut-off. A bid counts only if you "
    "hold its receipt.",
    "The prices that are best for the clearing house win, each at its own price, down to a "
    "reserve that stays secret (FF 2.5.2.4). A bid at which you pay must be prefunded (FF 2.5.6).",
    "A member that wins fewer units than are expected of it has its contribution used earlier "
    "(FF 2.5.2.3).",
)


def notice(auction_round: Round, seat: Seat | None) -> Document:
    """With a seat, it is addressed to that bidder and gives what is expected of it."""
    offers = list(auction_round.offers.select_related("lot").defer("portfolio"))
    facts = {"To": seat.member.name if seat else "Every bidder"}
    facts |= {
        "Opens": time_text(auction_round.opens_at),
        "Cut-off": time_text(auction_round.closes_at),
    }
    columns: dict[str, Kind] = {"Pool": "text", "Units on offer": "count", "Minimum bid": "count"}
    rows: list[Row] = [(offer.lot.name, offer.units, offer.minimum) for offer in offers]
    if not all(offer.is_described for offer in offers):
        columns |= {"Clearing house MTM a unit": "yours", "Estimated margin a unit": "rupees"}
        rows = [
            (*row, "Withheld" if offer.value is None else offer.value, offer.lot.margin)
            for row, offer in zip(rows, offers, strict=True)
        ]
    if seat and seat.expected:
        columns["Expected of you, over all rounds"] = "count"
        rows = [
            (*row, seat.expected.get(str(offer.lot_id)))
            for row, offer in zip(rows, offers, strict=True)
        ]
    blocks: Blocks = [Facts(facts), Table("On offer", columns, rows), *map(Text, RULES)]
    if auction_round.cancelled_at:
        blocks.insert(0, Text(f"Cancelled on {time_text(auction_round.cancelled_at)}.", "danger"))
    if since := list(auction_round.notices.filter(asker=None).values_list("at", "text")):
        blocks.append(Table("Notices since", {"When": "time", "Notice": "text"}, since))
    for offer in offers:
        blocks += [Heading(f"Pool: {offer.lot}"), *offer.blocks]
    return Document("Auction notice", blocks, str(auction_round))


def bids_template(auction_round: Round) -> Table:
    """A row for each pool, to fill in. It holds no price, since one might be placed by mistake."""
    columns: dict[str, Kind] = dict.fromkeys(("Pool", "Units", "Direction", "Price"), "text")
    rows: list[Row] = [
        (offer.lot.name, "", "receive", "") for offer in offers_of(auction_round).values()
    ]
    return Table("Bids", columns, rows)
