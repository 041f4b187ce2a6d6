"""What each pool's rounds gave, and the ranks of FF Annexure 1."""

from fractions import Fraction

from auctions.reports.rounds import outcome as offer_outcome
from ccilportal.core.models import Working
from ccilportal.files.document import Blocks, Cell, Kind, Link, Row, Tab, Table
from ccilportal.rulebook.auction import AUCTION
from ccilportal.rulebook.juniorise import JUNIORISE
from ccilportal.rulebook.money import CRORE, LAKH, RATE_SCALE, nearest
from ccilportal.rulebook.shares import totals
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import Namer
from defaults.cases.reports.statement import CATEGORIES
from defaults.forward.facts import ForwardFacts
from defaults.forward.pools import PoolState
from defaults.models import Placement

AT_ONCE = 4
SCALES = {CRORE: "₹ crore", LAKH: "₹ lakh", 100: "₹"}
How = Placement.How


def rounds_and_ranks(facts: ForwardFacts, name: Namer | None, only: str) -> Blocks:
    blocks: Blocks = []
    pools = facts.pools
    if len(pools) > AT_ONCE:
        blocks.append(_choice_of(pools))
        pools = [pool for pool in pools if str(pool.pool.number) == only] or pools[:1]
    for pool in pools:
        for offer in pool.offers:
            blocks += offer_outcome(offer, name)
        if name and pool.pool.ranking:
            blocks += [Tab("Ranks"), _ranks(facts, pool, pool.pool.ranking, name), Tab("Auction")]
    return blocks


def _choice_of(pools: list[PoolState]) -> Table:
    rows: list[Row] = [
        (Link(p.name, f"?pool={p.pool.number}&tab=auction"), p.units, p.placed(How.WON), p.unsold)
        for p in pools
    ]
    columns: dict[str, Kind] = {"Pool": "text", "Units": "count", "Won": "count", "Unsold": "count"}
    return Table("Pools", columns, rows, note="Choose a pool for its bids and ranks.")


def _ranks(facts: CaseFacts, pool: PoolState, ranking: Working, name: Namer) -> Table:
    given, found = ranking.given(JUNIORISE), ranking.found(JUNIORISE)
    size = max(abs(reserve) for reserve in given.reserves)
    unit = next((scale for scale in SCALES if size >= scale), 100)

    def figure(paise: Fraction) -> int:
        return nearest(paise / unit * RATE_SCALE)

    columns: dict[str, Kind] = {"Member": "text", "Expected": "count"}
    rounds = []
    for number, offer in enumerate(pool.offers, 1):
        columns |= {f"Won, round {number}": "count", f"Average price {number}": "rate"}
        assert offer.working
        auction = offer.working
        fills = zip(auction.given(AUCTION).bids, auction.found(AUCTION).bids, strict=True)
        won = [(facts.members[bid.bidder].bank.code, fill.won, bid.price) for bid, fill in fills]
        units = totals((member, n) for member, n, _ in won)
        rounds.append((units, totals((member, n * price) for member, n, price in won)))
    columns |= {
        "Excess": "count",
        "ΔP": "rate",
        "Category": "text",
        "Factor": "rate",
        "Rank": "count",
    }

    rows: list[Row] = []
    for member, result in sorted(found.members.items(), key=lambda pair: name(pair[0])):
        cells: list[Cell] = [name(member), given.expected.get(member, 0)]
        for units, paid in rounds:
            count = units[member]
            cells += [count, figure(Fraction(paid[member], count)) if count else None]
        delta, factor = figure(result.delta * 100), figure(result.factor * 100)
        rows.append([*cells, result.excess, delta, result.category, factor, result.rank])
    note = (
        f"Prices are in {SCALES[unit]} a unit, and a minus means that the clearing house pays. "
        f"{CATEGORIES} "
        "ΔP is the average price less the lowest reserve. The factor is ΔP × excess in A, "
        "and ΔP ÷ deficit in B (FF Annexure 1)."
    )
    url = ranking.get_absolute_url()
    return Table(f"Ranks in {pool.name}", columns, rows, note=note, working=url)
