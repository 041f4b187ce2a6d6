"""Print each figure beside its baseline. Exit 1 if a target is missed."""

import sys
from contextlib import ExitStack
from random import Random
from statistics import median
from time import perf_counter, sleep
from timeit import timeit

from bench import bell, traffic
from bench.portal import Portal
from bench.sizes import SIZES
from bench.traffic import Tally
from ccilportal.rulebook.auction import Bid, Offer, auction

OPEN_PAGES = {
    "bidder": """/ rounds/ rounds/{round}/ rounds/{round}/notice/ statements/1/ payments/ messages/
        your-funds/ prefunding/""",
    "officer": """/ cases/ cases/1/ cases/1/portfolio/ market/ market/FF/trades/ market/FF/gross/
        ledger/ members/ trail/ readiness/ drills/new/ do/{matter}/declare/
        do/{case_matter}/bid-on-instruction/""",
    "dmc": "cases/1/ decisions/ decisions/{proposal}/ cases/1/minutes/",
    "admin": "/ people/ funds/ funds/FF/ funds/FF/trial/?loss=100cr&defaulter=B001 disclosure/",
}
CLOSED_PAGES = {
    "bidder": "rounds/{round}/ statements/1/",
    "officer": "cases/1/ cases/1/outcome/",
    "dmc": "cases/1/outcome/",
}
met: list[bool] = []


def judge(
    what: str, ours: float, baseline: float, unit: str, *, most: float = 0, least: float = 0
) -> None:
    ratio = ours / baseline
    met.append(ratio <= most if most else ratio >= least)
    target = f"≤ {most:g}" if most else f"≥ {least:g}"
    figures = f"{ours:9.1f} {baseline:9.1f} {unit:<3} {ratio:6.2f}× {target:<6}"
    print(f"{what:<72}{figures} {'met' if met[-1] else 'MISSED'}", flush=True)


def tell(what: str, ours: float, baseline: float, unit: str) -> None:
    """A figure that is no target."""
    print(f"  {what:<70}{ours:9.1f} {baseline:9.1f} {unit:<3} {ours / baseline:6.2f}×", flush=True)


def hold(what: str, holds: bool) -> None:
    met.append(holds)
    print(f"{what:<111} {'met' if holds else 'MISSED'}", flush=True)


def milliseconds(seconds: list[float]) -> tuple[float, float, str]:
    return 1000 * seconds[0], 1000 * seconds[1], "ms"


def the_rule() -> None:
    random = Random(1)
    bids = [
        Bid(f"B{n % 500}", random.randint(1, 9), -random.randrange(10**8)) for n in range(10**6)
    ]
    offer = Offer(2_500_000, -9 * 10**7, bids)
    deeds = lambda: auction(offer), lambda: sorted(bids, key=lambda bid: bid.price)
    turns = [[timeit(deed, number=1) for deed in deeds] for _ in range(3)]
    judge(
        "The auction rule on a million bids",
        *milliseconds(list(map(median, zip(*turns, strict=True)))),
        most=5,
    )


def until_none(portal: Portal, query: str) -> None:
    for _ in range(600):
        if not portal.ask(query):
            return
        sleep(0.2)
    raise RuntimeError(f"Still waiting on: {query}")


def the_bell(portal: Portal) -> None:
    until_none(portal, "SELECT 1 FROM auctions_round WHERE opened_at IS NULL")
    ours, baseline = traffic.race(portal, traffic.refreshing(portal), traffic.constant)
    judge("The room's live refresh", ours.rate, baseline.rate, "/s", least=0.5)
    bidding = traffic.bidding(portal)
    bids, baseline = traffic.race(portal, bidding, traffic.inserting(portal))
    judge("Bids at the bell", bids.rate, baseline.rate, "/s", least=0.5)

    calm, busy = Tally(), Tally()
    for _ in range(2):
        portal.run("send_file")
        busy.run(portal, bidding, 1)
        while (
            portal.ask("SELECT 1 FROM site_upload WHERE state = 'loading'") and busy.seconds < 120
        ):
            busy.run(portal, bidding, 1)
        while calm.seconds < busy.seconds:  # As long, and on new connections as often.
            calm.run(portal, bidding, 1)
    judge("A bid's 99th percentile during an import", *milliseconds([busy.p99, calm.p99]), most=2)
    sent, failed = (
        sum(len(t.times) for t in (bids, calm, busy)),
        sum(t.failed for t in (ours, bids, calm, busy)),
    )
    lost = sent - portal.run("receipts")
    hold(f"Of {sent} bids {lost} were lost, and {failed} requests failed", not failed and not lost)


def the_real_bell(portal: Portal) -> None:
    bells = []
    for rooms_open in (True, False):
        with ExitStack() as stack:
            twin = portal.twin(stack)
            twin.run("draft_bids")
            twin.start()
            until_none(twin, "SELECT 1 FROM auctions_round WHERE opened_at IS NULL")
            bells.append(bell.ring(twin, rooms_open=rooms_open))
            if rooms_open:
                lost = len(twin.keys["bidders"]) - twin.run("receipts")
                peak = twin.peak_megabytes("gunicorn")
    ours, alone = bells
    times = [Tally(times=each.place_seconds) for each in bells]
    judge(
        "Place's 99th percentile, with every room open",
        *milliseconds([t.p99 for t in times]),
        most=2,
    )
    tell("Its median", *milliseconds([median(t.times) for t in times]))
    said = (
        f"Of its tickets {lost} were lost and {ours.late} late, and {ours.failed} requests failed"
    )
    hold(said, not (lost or ours.late or ours.failed))
    reached = milliseconds([max(ours.results_after), alone.allotted_after])
    judge("The result reaching every room, from the cut-off", *reached, most=3)
    tell("The allotment alone", *milliseconds([ours.allotted_after, alone.allotted_after]))
    judge("A web process's peak at that bell, against its limit", peak, 200, "MB", most=1)


def pages(large: Portal, usual: Portal, paths: dict[str, str], stage: str) -> None:
    def seconds(portal: Portal, role: str, path: str) -> float:
        with traffic.connect(portal) as line:
            start = perf_counter()
            status, _, _ = traffic.send(
                line, portal.keys[role], f"/bench/{path.lstrip('/').format(**portal.keys)}"
            )
        if status != 200:
            raise RuntimeError(f"{path} answered {role} with {status}.")
        return perf_counter() - start

    for role, own in paths.items():
        for path in own.split():
            turns = [[seconds(portal, role, path) for portal in (large, usual)] for _ in range(15)]
            medians = list(map(median, zip(*turns, strict=True)))
            name = f"Page {path.partition('?')[0]} ({role}, {stage})"
            judge(name, *milliseconds(medians), most=2)
            firsts = []
            for _ in range(5):
                large.ask("UPDATE core_book SET edition = gen_random_uuid() RETURNING 1")
                firsts.append(seconds(large, role, path))
            judge(
                "  Its first visit after an event",
                *milliseconds([median(firsts), medians[0]]),
                most=3,
            )


def on_postgresql(stack: ExitStack) -> None:
    large, usual = portals = [Portal(stack, size) for size in ("large", "usual")]
    declared = [portal.run("declare") for portal in portals]
    judge("From the declaration to a valued portfolio", *milliseconds(declared[0]), most=3)
    judge("The stress test", *milliseconds(large.run("stress")), most=3)
    judge("Its page, with a year of days", *milliseconds(large.run("stress_page")), most=2)
    for portal in portals:
        portal.keys = portal.run("open_round")
    the_real_bell(large)
    ours, by_orm, by_copy, both_sides = large.run("importing")
    judge("Importing 100,000 trades, against bulk_create", *milliseconds([ours, by_orm]), most=1.5)
    judge("The same, against COPY", *milliseconds([ours, by_copy]), most=2)
    tell("Against COPY of both sides of each deal", *milliseconds([ours, both_sides]))
    large.start()
    the_bell(large)
    closed = [portal.run("close") for portal in portals]
    judge("From the close to the provisional waterfall", *milliseconds(closed[0]), most=2)

    usual.start()
    pages(large, usual, OPEN_PAGES, "open")
    for portal in portals:
        portal.run("let_the_worker_close")
        until_none(portal, "SELECT 1 FROM auctions_round WHERE allotted_at IS NULL")
    pages(large, usual, CLOSED_PAGES, "closed")

    big, small = SIZES["large"], SIZES["usual"]
    growth = milliseconds([declared[0][0], declared[1][0]])
    judge("Growth of the declaration", *growth, most=big.portfolio / small.portfolio)
    judge(
        "Growth of the close",
        *milliseconds([closed[0][0], closed[1][0]]),
        most=big.bids / small.bids,
    )
    judge(
        "A web process's peak, against its limit",
        large.peak_megabytes("gunicorn"),
        200,
        "MB",
        most=1,
    )
    judge("A worker's peak, against its limit", large.peak_megabytes("celery"), 1024, "MB", most=1)


def on_sqlite(stack: ExitStack) -> None:
    portal = Portal(stack, "usual", sqlite=True)
    portal.run("declare")
    portal.keys = portal.run("open_round")
    portal.start()
    portal.run("send_file")
    bids = Tally().run(portal, traffic.bidding(portal), 8)
    kept = not bids.failed and portal.run("receipts") == len(bids.times)
    hold(
        f"SQLite, usual size: of {len(bids.times)} bids during an import, none lost or failed", kept
    )


print(f"{'':<72}{'ours':>9} {'baseline':>9}", flush=True)
the_rule()
for suite in (on_postgresql, on_sqlite):
    with ExitStack() as resources:
        suite(resources)
print(f"{sum(met)} of {len(met)} targets met")
sys.exit(not all(met))
