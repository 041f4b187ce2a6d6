"""What a round's opening and its allotment mean for the case. Both run under the book's lock."""

from collections.abc import Collection
from contextlib import suppress

from django.db.models import Value

from auctions.models import Round
from auctions.queries import wins
from ccilportal.core.bulk import insert_from
from ccilportal.core.services.trail import record
from ccilportal.market.queries import curves
from ccilportal.members.models import Member
from ccilportal.rulebook.juniorise import JUNIORISE, Contest, Win
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import VALUE
from defaults.cases.workings import store_working
from defaults.forward.facts import ForwardFacts
from defaults.models import Case, Placement


def fix_reserves(facts: ForwardFacts, auction_round: Round) -> None:
    """A distance below the value becomes a figure, on the curve that was the latest at the opening.

    If that curve cannot value a pool, the figure from the announcement stays.
    """
    facts.curve = (
        curves(facts.book).filter(loaded_at__lte=auction_round.opens_at).first() or facts.curve
    )
    pools = {pool.pool.lot_id: pool for pool in facts.pools}
    for offer in auction_round.offers.defer("description", "portfolio"):
        each = pools[offer.lot_id]
        if not each.next_reserve or each.next_reserve.price is not None:
            continue
        with suppress(Refusal):
            label = f"{each.name}, when its round opened"
            store_working(facts, label, VALUE, facts.priced(each.positions), each.pool.number)
            offer.sealed_reserve = facts.matter.seal(each.likely_price)
            offer.save(update_fields=["sealed_reserve"])


def place_wins(facts: ForwardFacts, auction_round: Round) -> None:
    won, how = (
        wins(facts.auction).filter(offer__round=auction_round),
        Value(Placement.How.WON.value),
    )
    insert_from(
        Placement,
        ("pool_id", "member_id", "units", "price", "how", "stands"),
        won.values_list("offer__lot__pool", "seat__member", "units", "price", how, Value(True)),
    )
    facts.case.pools.filter(lot__offers__round=auction_round).update(sealed_reserve="")
    rank(ForwardFacts(facts.case))


def wins_by_lot(facts: ForwardFacts) -> dict[int, list[Win]]:
    """Over both rounds, in order of arrival. What a client wins counts for its member."""
    found: dict[int, list[Win]] = {pool.pool.lot_id: [] for pool in facts.pools}
    bidders = {
        m.pk: (m.bank.code, m.code if m.clearer_id else None) for m in facts.members.values()
    }
    rows = wins(facts.auction).values_list("offer__lot", "seat__member", "units", "price")
    for lot, member, units, price in rows:
        bank, client = bidders[member]
        found[lot].append(Win(bank, units, price, client))
    return found


def rank(facts: ForwardFacts) -> None:
    won = wins_by_lot(facts)
    for each in facts.pools:
        if each.offers:
            pool = each.pool
            expected = {
                member.code: pool.expected.get(member.code, 0) for member in facts.survivors
            }
            contest = Contest(
                each.units, expected, won[pool.lot_id], [o.reserve for o in each.offers]
            )
            pool.ranking, found = store_working(
                facts, f"Ranks: {each.name}", JUNIORISE, contest, pool.number
            )
            pool.ranks = {member: result.rank for member, result in found.members.items()}
            pool.save(update_fields=["ranking", "ranks"])


def lapse_units(case: Case, defaulters: Collection[Member]) -> None:
    """What they had taken is unsold again, and the survivors are ranked without them."""
    taken = Placement.objects.filter(pool__case=case, member__in=defaulters, stands=True)
    if taken.update(stands=False):
        record(case.matter, None, "units.lapsed", "A winner defaulted, so its units are unsold")
    rank(ForwardFacts(case))
