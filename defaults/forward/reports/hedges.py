"""A forward default's hedges and their fills."""

from ccilportal.files.document import Kind, Row, Table
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import deal_text, open_hedges, price_text


def hedges_table(facts: ForwardFacts) -> Table:
    hedges = facts.case.hedges.select_related("owner", "pool__lot").prefetch_related("fills")
    still_open = open_hedges(facts)
    rows: list[Row] = [
        (
            str(hedge.pool or hedge.owner),
            deal_text(hedge, abs(hedge.usd)),
            price_text(hedge.is_swap, hedge.reserve),
            hedge.unfilled,
            "Open" if hedge in still_open else "Lapsed" if hedge.unfilled else "Filled",
        )
        for hedge in hedges
    ]
    columns: dict[str, Kind] = {"For": "text", "Order": "text", "Reserve price": "rate"}
    return Table("Hedges", columns | {"Unfilled": "dollars", "Status": "text"}, rows)


def fills_table(facts: ForwardFacts) -> Table:
    rows: list[Row] = []
    for fill in facts.fills:
        is_swap = fill.hedge.is_swap
        deal = deal_text(fill.hedge, abs(fill.usd), ("Bought", "Sold"))
        quotes = (f"{facts.name(x)} {price_text(is_swap, n)}" for x, n in fill.quotes.items())
        rows.append(
            (
                ("Reversed: " if fill.usd < 0 else "") + deal + ", in no pool" * fill.is_in_no_pool,
                price_text(is_swap, fill.price),
                fill.counterparty.name,
                "; ".join(quotes),
                fill.by.name,
                fill.at,
            )
        )
    columns: dict[str, Kind] = {"Deal": "text", "Price": "rate", "With": "text"}
    columns |= {"Competing quotes": "text", "By": "text", "When": "time"}
    return Table("Hedge fills", columns, rows)
