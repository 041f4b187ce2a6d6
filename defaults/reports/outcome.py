"""What a case's rounds gave, the ranks of FF Annexure 1, and the waterfall report."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from auctions.reports.rounds import outcome as offer_outcome
from ccilportal.core.models import Actor, Working
from ccilportal.files.document import (
    Blocks,
    Cell,
    Document,
    Heading,
    Kind,
    Link,
    Row,
    Table,
    Text,
    plural,
)
from ccilportal.funds.terms import DEFAULTERS_OWN
from ccilportal.members.models import DMC
from ccilportal.rulebook.auction import AUCTION
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.juniorise import JUNIORISE
from ccilportal.rulebook.money import CRORE, LAKH, RATE_SCALE, nearest
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.shares import totals
from defaults.models import Placement, Report
from defaults.queries.cases import pseudonyms
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.queries.segment import SegmentLoss
from defaults.queries.sharing import recoveries_under
from defaults.queries.situation import Situation
from defaults.reports.resorts import resorts
from defaults.reports.waterfall import Namer, Tables, repayment_table

AT_ONCE = 4
TOTALS_ONLY = "Totals only, while another round can follow. Pseudonyms come after the last."
SCALES = {CRORE: "₹ crore", LAKH: "₹ lakh", 100: "₹"}
How = Placement.How


def namer(s: Situation, by: Actor) -> Namer | None:
    """The DMC reviews in totals, and by pseudonym once no round can follow."""
    if by.kind != DMC:
        return s.name
    bidding = isinstance(s, Forward) and any(pool.may_be_auctioned for pool in s.pools)
    bidding = bidding or (isinstance(s, SegmentLoss) and not s.case.settled_at)
    hidden = pseudonyms(s.case)
    return None if bidding else lambda code: hidden(code) if code in s.members else s.name(code)


def outcome(
    s: Situation, by: Actor, *, revision: str = "", exact: bool = False, only: str = ""
) -> Document:
    """With many pools, the rounds and ranks are those of the pool numbered `only`."""
    name = namer(s, by)
    blocks: Blocks = [] if name else [Text(TOTALS_ONLY, "note")]
    reports = list(s.case.reports.select_related("working"))
    report = next((each for each in reports if str(each.revision) == revision), s.report)
    blocks += _report(s, name, reports, report, exact)
    if report == s.report:  # They show today's claim and approvals.
        blocks += resorts(s)
    if name and report:
        blocks += _recoveries(report, name)
    if isinstance(s, SegmentLoss):
        blocks += [block for offer in s.offers for block in offer_outcome(offer, name)]
    elif isinstance(s, Forward):
        blocks += _pools(s, name, only)
    return Document(f"Outcome: {s.case}", blocks, f"{s.case.segment} · default {s.case.reference}")


def _report(
    s: Situation, name: Namer | None, reports: list[Report], report: Report | None, exact: bool
) -> Blocks:
    working = report.working if report else s.case.provisional
    if working is None or s.case.withdrawn_at:
        return [Text("There is no waterfall report. One appears when a round closes.", "note")]

    title, note = _standing(s, report, time_text(working.at))
    same = f"revision={report.revision if report else ''}"
    if exact:
        switch = Link("Show summary figures.", f"?{same}")
    else:
        switch = Link("Show every paisa.", f"?exact=1&{same}")
    own = [layer.name for layer in s.case.resources.layers if layer.source in DEFAULTERS_OWN]
    tables = Tables(working, name, own=own, exact=exact).blocks()
    return [Heading(title), replace(note, link=switch), *tables, *_revisions(reports)]


def _standing(s: Situation, report: Report | None, at: str) -> tuple[str, Text]:
    """A report's title, and the note that says whether it is provisional, superseded or final."""
    if report is None:
        text = f"Provisional, as of {at}."
        if isinstance(s, Forward) and s.unsold:
            units = plural(s.unsold, "unsold unit")
            text += f" It counts {units} at the reserve, or at our value where there is none."
        return "Provisional waterfall", Text(text, "warning")
    if report != s.report:
        return "Superseded waterfall", Text(f"Made {at}. A later revision replaces it.", "warning")
    revised = f", revision {report.revision}" if report.revision else ""
    return f"Final waterfall{revised}", Text(f"Final{revised}, as of {at}.", "good")


def _revisions(reports: list[Report]) -> Blocks:
    rows: list[Row] = []
    for report in reports:
        label = f"Revision {report.revision}" if report.revision else "First"
        rows.append((Link(label, f"?revision={report.revision}"), report.working.at, report.reason))
    columns: dict[str, Kind] = {"Report": "text", "Made": "time", "Because": "text"}
    return [Table("Revisions", columns, rows)] if len(rows) > 1 else []


def _recoveries(report: Report, name: Namer) -> Iterator[Table]:
    for recovery, working in recoveries_under(report):
        title = f"Recovery of {time_text(recovery.at)}: {recovery.reference}"
        yield repayment_table(title, working.found(RECOVER), name, working.get_absolute_url())


def _pools(s: Forward, name: Namer | None, only: str) -> Blocks:
    blocks: Blocks = []
    pools = s.pools
    if len(pools) > AT_ONCE:
        blocks.append(_choice_of(pools))
        pools = [pool for pool in pools if str(pool.pool.number) == only] or pools[:1]
    for pool in pools:
        for offer in pool.offers:
            blocks += offer_outcome(offer, name)
        if name and pool.pool.ranking:
            blocks.append(_ranks(s, pool, pool.pool.ranking, name))
    return blocks


def _choice_of(pools: list[PoolState]) -> Table:
    rows: list[Row] = [
        (Link(p.name, f"?pool={p.pool.number}#pools"), p.units, p.placed(How.WON), p.unsold)
        for p in pools
    ]
    columns: dict[str, Kind] = {"Pool": "text", "Units": "count", "Won": "count", "Unsold": "count"}
    return Table("Pools", columns, rows, note="Choose a pool for its bids and ranks.")


def _ranks(s: Situation, pool: PoolState, ranking: Working, name: Namer) -> Table:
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
        won = [(s.members[bid.bidder].bank.code, fill.won, bid.price) for bid, fill in fills]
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
        "ΔP is the average price less the lowest reserve. The factor is ΔP × excess in A, "
        "and ΔP ÷ deficit in B (FF Annexure 1)."
    )
    url = ranking.get_absolute_url()
    return Table(f"Ranks in {pool.name}", columns, rows, note=note, working=url)
