"""A round as the clearing house sees it: who is taking part, and afterwards what it gave."""

from collections.abc import Callable

from django.db.models import Q

from auctions.models import Offer, Round
from auctions.queries import may_bid
from ccilportal.files.document import (
    Blocks,
    Demand,
    Facts,
    Heading,
    Kind,
    Row,
    Table,
    plural,
    summed,
)
from ccilportal.members.models import BIDDER, CLIENT
from ccilportal.rulebook.auction import AUCTION
from ccilportal.rulebook.money import flow
from ccilportal.rulebook.shares import totals

STATUS = {"full": "Full", "partial": "Part", "none": "Outbid", "below_reserve": "Below the reserve"}


def attendance(auction_round: Round) -> Blocks:
    """Who to ring. It opens no submission, so it knows that one came and nothing of its bids."""
    phones: dict[int | None, list[str]] = {}
    roles = auction_round.book.roles.filter(kind__in=(BIDDER, CLIENT), active=True)
    for member, name, phone in roles.values_list("member", "person__name", "person__phone"):
        phones.setdefault(member, []).append(f"{name} {phone}".strip())
    rows: list[Row] = []
    seats = may_bid(auction_round).alias(
        bid=Q(latest__isnull=False), seen=Q(opened_at__isnull=False)
    )
    known = seats.values_list("member", "member__name", "member__phone", "latest", "opened_at")
    for member, name, phone, latest, opened in known.order_by("bid", "seen", "member__code"):
        state = "Has bid" if latest else "In the room" if opened else "Not seen"
        ring = "; ".join(filter(None, [*phones.get(member, ["No bidder"]), phone]))
        rows.append((name, state, "" if latest else ring))
    blocks: Blocks = [
        Table("Bidders", {"Bidder": "text", "Status": "text", "Contact": "text"}, rows)
    ]
    if asked := list(auction_round.notices.filter(text="").values_list("at", "question")):
        blocks.insert(0, Table("Questions to answer", {"Asked": "time", "Question": "text"}, asked))
    return blocks


def outcome(offer: Offer, name: Callable[[str], str] | None) -> Blocks:
    """Totals and the demand curve; and each bid, if its bidder may be given a name."""
    if not offer.working:
        return []
    given, found = offer.working.given(AUCTION), offer.working.found(AUCTION)
    title = f"{offer.lot}, round {offer.round.number}"
    bids = sorted(zip(given.bids, found.bids, strict=True), key=lambda pair: -pair[0].price)
    asked = totals((bid.price, bid.units) for bid, _ in bids)
    won = totals((bid.price, fill.won) for bid, fill in bids)
    steps = [(price, asked[price], won[price]) for price in asked]
    cutoff = "None: it did not sell out" if found.cutoff is None else flow(found.cutoff, "winner")
    blocks: Blocks = [
        Heading(title),
        Facts(
            {
                "Sold": f"{found.sold} of {plural(given.units, 'unit')}",
                "Cut-off price": cutoff,
                "Reserve price": flow(given.reserve, "winner"),
                "In all": flow(-found.proceeds, "clearing house"),
            }
        ),
        Demand(
            "Demand, with the units that won in blue",
            steps,
            given.units,
            given.reserve,
        ),
    ]
    if name:
        rows: list[Row] = [
            (name(b.bidder), b.units, b.price, f.won, STATUS[f.status]) for b, f in bids
        ]
        columns: dict[str, Kind] = {
            "Bidder": "text",
            "Units": "count",
            "Price a unit": "price",
            "Won": "count",
            "Allotment": "text",
        }
        working = offer.working.get_absolute_url()
        blocks.append(
            Table(
                f"Bids for {title}",
                columns,
                rows,
                summed(rows, 1, 3),
                empty="No bids.",
                working=working,
            )
        )
    return blocks
