"""What is measured inside Django, on one portal's data. Each function's result prints as JSON."""

import csv
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from statistics import median
from time import perf_counter, sleep
from timeit import repeat
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Sum
from django.test import Client

from auctions.models import Allotment, Round
from auctions.queries import seats
from bench import world
from bench.sizes import IMPORTED, Size
from ccilportal.core.models import Book
from ccilportal.core.services.books import move_clock
from ccilportal.market.models import Trade
from ccilportal.market.queries import current_snapshot
from ccilportal.members.models import ADMIN, BIDDER, DMC, OFFICER, Role
from ccilportal.risk.services.daily import run_if_changed
from ccilportal.rulebook.money import plain
from ccilportal.site.models import Upload
from ccilportal.site.services.uploads import flow
from defaults.autopilot import carry, first, ring_the_bell
from defaults.forward.facts import ForwardFacts

TURNS = 3


def _book() -> Book:
    return Book.objects.get(slug="bench")


def _tidy() -> None:
    """As autovacuum would have, by the day of a default."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "ANALYZE")


def _compare(*deeds: Callable[[], object]) -> list[float]:
    """The median seconds of each, taken in turn. Every turn is undone."""
    seconds: dict[Callable[[], object], list[float]] = {deed: [] for deed in deeds}
    for _ in range(TURNS):
        for deed, times in seconds.items():
            with transaction.atomic():
                start = perf_counter()
                deed()
                connection.check_constraints()  # What a commit would check.
                times.append(perf_counter() - start)
                transaction.set_rollback(True)
    return [median(times) for times in seconds.values()]


def declare(size: Size) -> list[float]:
    book = world.found(size)
    _tidy()

    def ours() -> None:
        carry(book.matter, world.DECLARE)
        facts = ForwardFacts(book.cases.get())
        facts.value(facts.portfolio())

    def baseline() -> None:
        snapshot, member = current_snapshot(book.segments.get()), book.members.get(code="X")
        trades = Trade.objects.filter(snapshot=snapshot, member=member)
        trades.update(lifted_by=book.matter)
        list(trades.values_list("date").annotate(Sum("usd"), Sum("inr")))

    return _compare(ours, baseline)


def stress(size: Size) -> list[float]:
    """All that the job does, from reading its inputs to storing the day."""
    fund = _book().funds.get()

    def baseline() -> None:
        trades = Trade.objects.filter(snapshot=current_snapshot(fund.segment))
        list(trades.values_list("member", "date").annotate(Sum("usd"), Sum("inr")).order_by())

    return _compare(lambda: run_if_changed(fund.pk), baseline)


def stress_page(size: Size) -> list[float]:
    """With a year of days, and with a month. Each is a copy of today's."""
    book = _book()
    fund, client = book.funds.get(), Client(SERVER_NAME="localhost")
    client.force_login(first(book, OFFICER).person)

    def visit() -> None:
        if (status := client.get(book.url("stress-test", "FF")).status_code) != 200:
            raise RuntimeError(f"The stress test's page answered with {status}.")

    run_if_changed(fund.pk)
    day, medians = fund.stress_days.get(), list[float]()
    for earlier in (range(1, 22), range(22, 260)):
        for back in earlier:
            day.pk, day.date = None, book.today() - timedelta(back)
            day.save()
        _tidy()
        medians.insert(0, median(repeat(visit, number=1, repeat=15)))
    return medians


def open_round(size: Size) -> dict[str, Any]:
    book = _book()
    auction_round = world.open_round(book, size)
    _tidy()

    def session(role: Role) -> str:
        client = Client()
        client.force_login(role.person)
        return client.cookies[settings.SESSION_COOKIE_NAME].value

    return {
        "round": auction_round.pk,
        "matter": book.matter.pk,
        "case_matter": auction_round.auction.matter_id,
        "proposal": auction_round.auction.matter.proposals.get(step="set-reserves").pk,
        "lot": auction_round.offers.values_list("lot", flat=True)[0],
        "bidders": [session(role) for role in book.roles.filter(kind=BIDDER)],
        **{kind: session(first(book, kind)) for kind in (ADMIN, OFFICER, DMC, BIDDER)},
    }


def draft_bids(size: Size) -> None:
    world.draft_all_bids(Round.objects.get(), size)
    _tidy()


def receipts(size: Size) -> int:
    return seats().filter(submissions__isnull=False).count()


def close(size: Size) -> list[float]:
    world.place_all_bids(Round.objects.get(), size)
    _tidy()

    def baseline() -> None:
        auction_round = Round.objects.select_related("auction__matter").get()
        offer = auction_round.offers.defer("description")[0]
        lines = [
            (seat, b)
            for seat in auction_round.seats.select_related("latest")
            for b in seat.standing
        ]
        Allotment.objects.bulk_create(
            Allotment(offer=offer, seat=seat, line=0, units=b.units, price=b.price)
            for seat, b in lines[: size.bids // 2]
        )

    return _compare(lambda: ring_the_bell(Round.objects.get()), baseline)


def let_the_worker_close(size: Size) -> None:
    move_clock(by=first(_book(), OFFICER), to=Round.objects.get().closes_at)


def _trades_file(size: Size) -> bytes:
    rows = ["trade,member,counterparty,side,usd,rate,date"]
    for d in world.deals(size, _book().today(), IMPORTED + 1, 0):
        side = "buy" if d.usd > 0 else "sell"
        figures = f"{plain(abs(d.usd))},{plain(d.rate, 4)},{d.date}"
        rows.append(f"{d.reference},{d.member},{d.counterparty},{side},{figures}")
    return "\n".join(rows[:-1]).encode()


def _send(content: bytes) -> Upload:
    book = _book()
    return flow.receive(
        by=first(book, OFFICER),
        kind="trades",
        name="trades.csv",
        size=len(content),
        chunks=[content],
        segment=book.segments.get(),
        date=book.today() - timedelta(1),  # So that the whole book stays in use.
    )


def _upload(content: bytes) -> None:
    """From the file to the preview, and from the confirmation to the book."""
    upload = _send(content)
    flow.work(upload.pk)
    upload.refresh_from_db()
    flow.confirm(upload, upload.seen)
    flow.work(upload.pk)
    upload.refresh_from_db()
    if upload.state != upload.State.DONE:
        raise RuntimeError(f"The import ended as {upload.state}: {upload.report}")


def importing(size: Size) -> list[float]:
    """Ours, and then `bulk_create`, `COPY`, and `COPY` of both sides of each deal."""
    book, content = _book(), _trades_file(size)

    def copy(signs: Sequence[int]) -> None:
        ids, segment = dict(book.members.values_list("code", "pk")), book.segments.get()
        columns = "segment_id, reference, member_id, counterparty_id, usd, inr, rate, date"
        rows = islice(csv.reader(content.decode().splitlines()), 1, None)
        statement = f"COPY market_trade ({columns}) FROM STDIN"
        with connection.cursor() as cursor, cursor.copy(statement) as into:
            for reference, member, other, _, usd, rate, day in rows:
                cents, scaled = int(usd.replace(".", "")), int(rate.replace(".", ""))
                for sign in signs:
                    parties = (ids[member], ids[other])[::sign]
                    into.write_row((segment.pk, reference, *parties, sign * cents, 0, scaled, day))

    def baseline() -> None:
        ids, segment = dict(book.members.values_list("code", "pk")), book.segments.get()
        rows = list(csv.reader(content.decode().splitlines()))[1:]
        trades = (
            Trade(
                segment=segment,
                reference=reference,
                member_id=ids[member],
                counterparty_id=ids[other],
                usd=int(Decimal(usd) * 100),
                inr=0,
                rate=int(Decimal(rate) * 10_000),
                date=date.fromisoformat(day),
            )
            for reference, member, other, _, usd, rate, day in rows
        )
        Trade.objects.bulk_create(trades, batch_size=2000)

    return _compare(lambda: _upload(content), baseline, lambda: copy([1]), lambda: copy([1, -1]))


def send_file(size: Size) -> None:
    """For the real worker to load, while bids arrive."""
    upload = _send(_trades_file(size))
    while upload.state == upload.State.READING:
        sleep(0.2)
        upload.refresh_from_db()
    flow.confirm(upload, upload.seen)
