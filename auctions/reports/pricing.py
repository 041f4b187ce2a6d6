"""A round's units on the clearing house's curve, and on a trader's own."""

from collections.abc import Sequence
from dataclasses import replace

from auctions.models import Offer, OwnCurve, Round
from ccilportal.core.slips import far_rate
from ccilportal.files.document import Blocks, Curves, Kind, Link, Row, Table, Text
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point, ZeroRate, price_near, value


def priced_offers(auction_round: Round) -> list[Offer]:
    """Those whose positions the portal holds."""
    return list(auction_round.offers.exclude(portfolio=None).select_related("lot"))


def unit_value_on(offer: Offer, points: Sequence[Point], zero_curve: Sequence[ZeroRate]) -> int:
    pool = replace(offer.priced, curve=points)
    for day in (position.date for position in pool.positions or ()):
        if not points[0].date <= day <= points[-1].date:
            message = (
                f"{offer.lot} settles on {day_text(day)}, but your curve runs only from "
                f"{day_text(points[0].date)} to {day_text(points[-1].date)}."
            )
            raise Refusal("outside_curve", message)
    if zero_curve:
        pool = replace(pool, interest=None, zero_curve=zero_curve)
    return nearest(value(pool).value, over=offer.lot.units)


def side_by_side(offers: Sequence[Offer], own: OwnCurve | None) -> Blocks:
    columns: dict[str, Kind] = {"Pool": "text", "Clearing house MTM": "yours"}
    if own:
        columns |= {"On your curve": "yours", "You break even at": "spread"}
    rows: list[Row] = []
    for offer in offers:
        our_value = "Withheld" if offer.value is None else offer.value
        theirs = (
            [own.values[offer.lot_id], offer.spread_at(own.values[offer.lot_id])] if own else []
        )
        url = offer.round.book.url("pricing-workbook", offer.round_id, offer.lot_id)
        rows.append((offer.lot.name, our_value, *theirs, Link("Download", url)))
    note = (
        "A workbook holds the pool and the clearing house's curve, with live formulas: "
        "type your rates over it."
    )
    blocks: Blocks = [Table("One unit", columns | {"Workbook": "text"}, rows, note=note)]
    if own:
        ours = offers[0].priced.curve
        for point in own.points:
            usual = {"ours": price_near(point.date, ours)}
            if doubt := far_rate(f"Your rate for {day_text(point.date)}", point.rate, usual):
                blocks.insert(0, Text(doubt, "warning"))
                break
        lines = {f"Yours, of {time_text(own.at)}": own.points, "The clearing house's": ours}
        blocks.append(Curves("Your curve against the clearing house's", lines))
    return blocks
