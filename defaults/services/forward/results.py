"""What a round's opening and its allotment mean for the case. Both run under the book's lock."""

from contextlib import suppress

from django.db.models import Value

from auctions.models import Round
from auctions.queries import wins
from ccilportal.core.bulk import insert_from
from ccilportal.market.queries import curves
from ccilportal.rulebook.juniorise import JUNIORISE, Contest, Win
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import VALUE
from defaults.models import Placement
from defaults.queries.forward import Forward
from defaults.services.workings import keep


def fix_reserves(s: Forward, held: Round) -> None:
    """A distance below the value becomes a figure, on the curve that was the latest at the opening.

    If that curve cannot value a pool, the figure from the announcement stays.
    """
    s.curve = curves(s.book).filter(loaded_at__lte=held.opens_at).first() or s.curve
    pools = {pool.pool.lot_id: pool for pool in s.pools}
    for offer in held.offers.defer("description"):
        each = pools[offer.lot_id]
        if not each.next_reserve or each.next_reserve.price is not None:
            continue
        with suppress(Refusal):
            label = f"{each.name}, when its round opened"
            keep(s, label, VALUE, s.priced(each.positions), each.pool.number)
            offer.sealed_reserve = s.matter.seal(each.likely_price)
            offer.save(update_fields=["sealed_reserve"])


def place_wins(s: Forward, held: Round) -> None:
    won, how = wins(s.auction).filter(offer__round=held), Value(Placement.How.WON.value)
    insert_from(
        Placement,
        ("pool_id", "member_id", "units", "price", "how", "stands"),
        won.values_list("offer__lot__pool", "seat__member", "units", "price", how, Value(True)),
    )
    s.case.pools.filter(lot__offers__round=held).update(sealed_reserve="")
    rank(Forward(s.case))


def wins_by_lot(s: Forward) -> dict[int, list[Win]]:
    """Over both rounds, in order of arrival. What a client wins counts for its member."""
    found: dict[int, list[Win]] = {pool.pool.lot_id: [] for pool in s.pools}
    bidders = {m.pk: (m.bank.code, m.code if m.clearer_id else None) for m in s.members.values()}
    rows = wins(s.auction).values_list("offer__lot", "seat__member", "units", "price")
    for lot, member, units, price in rows:
        bank, client = bidders[member]
        found[lot].append(Win(bank, units, price, client))
    return found


def rank(s: Forward) -> None:
    won = wins_by_lot(s)
    for each in s.pools:
        if each.offers:
            pool = each.pool
            expected = {member.code: pool.expected.get(member.code, 0) for member in s.survivors}
            contest = Contest(
                each.units, expected, won[pool.lot_id], [o.reserve for o in each.offers]
            )
            pool.ranking, found = keep(s, f"Ranks: {each.name}", JUNIORISE, contest, pool.number)
            pool.ranks = {member: result.rank for member, result in found.members.items()}
            pool.save(update_fields=["ranking", "ranks"])
