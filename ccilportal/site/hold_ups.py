"""What would hold up a default today."""

from collections.abc import Iterator

from ccilportal.core.models import Book
from ccilportal.files.document import Cash
from ccilportal.funds import accounts
from ccilportal.funds.models import Currency, Fund
from ccilportal.funds.queries.funds import layers_of, survivors_contributions
from ccilportal.funds.queries.ledger import balances_under, unreplenished
from ccilportal.funds.services.monthly import to_replenish
from ccilportal.funds.terms import pots_of
from ccilportal.market.queries import current_snapshot, curves, is_stale, trading_segments
from ccilportal.members.models import ADMIN, BIDDER, OFFICER, Role, Segment
from ccilportal.members.queries import holidays, joined, parameters, survivors, years_missing
from ccilportal.members.services.calendar import running_out
from ccilportal.members.services.steps import upload_url
from ccilportal.rulebook.days import day_text, next_business_day
from ccilportal.rulebook.expectations import window
from ccilportal.rulebook.money import summary
from ccilportal.site.todo import Task
from defaults.shortage.facts import drawn_on


def hold_ups(by: Role) -> list[Task] | None:
    return list(_hold_ups(by)) if by.kind in (ADMIN, OFFICER) and not by.book.archived else None


def _hold_ups(by: Role) -> Iterator[Task]:
    book = by.book

    def task(text: str, owner: str, page: str, *arguments: str, **query: str) -> Task:
        """Only whoever can mend it gets a link."""
        if by.kind == owner:
            if page == "uploads":
                return Task(text, upload_url(book, *arguments, **query), "Upload")
            return Task(text, book.url(page, *arguments), "Fix")
        return Task(f"{text} This is for {'an admin' if owner == ADMIN else 'a risk officer'}.", "")

    if not book.segments.exists():
        yield task("There is no segment yet.", ADMIN, "funds")
    if len(joined(book.roles.filter(kind=OFFICER))) < 2:
        yield task("A default takes two risk officers, and fewer have joined.", ADMIN, "people")
    if len(joined(book.roles.filter(kind=ADMIN))) < 2:
        yield task("Any change takes two admins, and fewer have joined.", ADMIN, "people")
    if not (curve := curves(book).first()) or is_stale(curve):
        yield task(
            f"The {'forward curve is stale' if curve else 'forward curve is missing'}.",
            OFFICER,
            "uploads",
            "curve",
        )
    for city, year in years_missing(book).items():
        yield task(running_out(city, year), ADMIN, "holidays")
    for segment in trading_segments(book):
        for text, *where in _segment_hold_ups(book, segment):
            yield task(f"{segment}: {text}", *where, segment=segment.code)
    for fund in book.funds.select_related("segment"):
        for text in _fund_hold_ups(fund):
            yield task(f"{fund}: {text}", ADMIN, "fund", fund.code)
    for currency in Currency.values:
        for line, drawn in drawn_on(book, currency).items():
            if drawn:
                limit = Cash(line.limit, currency).summary
                text = f"The line of {line} has {Cash(drawn, currency).summary} of {limit} drawn."
                yield Task(text, book.url("credit-lines"), "See the lines")


def _fund_hold_ups(fund: Fund) -> Iterator[str]:
    book, pots = fund.book, pots_of(layers_of(fund))
    own = accounts.layer(fund.code)
    held, used = balances_under(book, own), unreplenished(book, own)
    # A Core SGF can be made up of its sponsors' money alone.
    sponsored = held.total() and any(layer.source == "core" for layer in layers_of(fund))
    if not survivors_contributions(fund) and not sponsored:
        yield "it holds no contributions."
    elif spent := sum(amount for _, amount, _ in to_replenish(fund)):
        yield f"{summary(spent)} of survivors' contributions is used, and not yet called back."
    if pots and not held.total():
        yield "the clearing house's tranches hold no money."
        return
    for pot, name in pots.items():
        if spent := used[own + pot]:
            share = 100 * spent // (spent + held[pot])
            yield f"“{name}” is {share}% used, and has {summary(held[pot])} left."


def _segment_hold_ups(book: Book, segment: Segment) -> Iterator[tuple[str, ...]]:
    if not survivors(segment).exists():
        yield "it has no members.", ADMIN, "members"
        return
    if segment.kind == Segment.Kind.FORWARD:
        yield from _auction_hold_ups(book, segment)
    if not (snapshot := current_snapshot(segment)):
        yield "no trades have been loaded.", OFFICER, "uploads", "trades"
    elif snapshot.date < next_business_day(book.today(), holidays(book), -1):
        yield f"the trades are as on {day_text(snapshot.date)}.", OFFICER, "uploads", "trades"


def _auction_hold_ups(book: Book, segment: Segment) -> Iterator[tuple[str, ...]]:
    today = book.today()
    can_bid = {role.member_id for role in joined(book.roles.filter(kind=BIDDER))}
    if silent := [member for member in survivors(segment) if member.pk not in can_bid]:
        more = f" and {len(silent) - 3} more" if len(silent) > 3 else ""
        yield f"nobody can bid for {', '.join(map(str, silent[:3]))}{more}.", ADMIN, "people"
    if len(joined(segment.committee.filter(member__in_default=False))) < segment.quorum:
        yield f"the DMC is short of its quorum of {segment.quorum}.", ADMIN, "members"
    if not balances_under(book, accounts.margin(segment.code)).total():
        yield "no margins have been loaded.", OFFICER, "uploads", "margins"
    lately = segment.gross_positions.filter(date__range=window(today, parameters(book)))
    if not lately.exists():
        yield "there are no gross positions to base expectations on.", OFFICER, "uploads", "gross"
