"""Each role's to-do list, and what would hold up a default today."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from auctions.models import Round
from auctions.queries import seats_of
from auctions.services.bidding import why_barred
from auctions.services.questions import GiveNotice
from ccilportal.core.models import Book, Proposal
from ccilportal.core.queries import ballots, undelivered
from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation, Resignation
from ccilportal.funds.queries.funds import fund_of, layers_of, survivors_contributions
from ccilportal.funds.queries.ledger import balances_under, unpaid
from ccilportal.funds.reports.payments import money_of
from ccilportal.funds.services.monthly import CallReplenishment, left_to_call
from ccilportal.funds.terms import pots_of
from ccilportal.market.queries import current_snapshot, curves, is_stale, trading_segments
from ccilportal.members.models import ADMIN, BANK, BIDDER, OFFICER, PARTIES, Role, Segment
from ccilportal.members.queries import holidays, parameters, people, survivors
from ccilportal.members.services.steps import upload_url
from ccilportal.rulebook.days import day_text, next_business_day
from ccilportal.rulebook.expectations import window
from ccilportal.rulebook.money import summary
from defaults.cases.queries import cases_for, cases_to_sign, requests_of
from defaults.closeout.facts import awaiting_covers
from defaults.closeout.steps.covers import ReportCovers


@dataclass(frozen=True)
class Task:
    text: str
    url: str
    button: str = "Open"
    due: datetime | None = None


def to_do(by: Role) -> list[Task]:
    """Most urgent first."""
    tasks = [*(_members_tasks(by) if by.kind in PARTIES else _staff_tasks(by))]
    return sorted(tasks, key=lambda task: (task.due is None, task.due))


def _members_tasks(by: Role) -> Iterator[Task]:
    now = by.book.now()
    for seat in seats_of(by).filter(
        round__auction__ended=False, round__cancelled_at=None, lapsed=False
    ):
        auction_round, url = seat.round, seat.round.get_absolute_url()
        if auction_round.is_running(now) and (barred := why_barred(seat)):
            yield Task(f"{auction_round}: {barred}", url, "Go to the room")
        elif auction_round.is_running(now):
            state = (
                f"{plural(len(seat.standing), 'bid')} standing" if seat.standing else "no bid yet"
            )
            yield Task(f"{auction_round}: {state}", url, "Go to the room", auction_round.closes_at)
        else:
            yield Task(f"{auction_round} has closed", url, "See your result")
    for o in unpaid(Obligation.objects.filter(member=by.party, amount__gt=0)).select_related(
        "matter"
    ):
        text = f"Pay {money_of(o, o.outstanding)}: {o.get_kind_display().lower()}, {o.matter}"
        yield Task(text, by.book.url("payment-notice", o.pk), "See why", o.due_at)
    if by.kind in BANK:
        for asked in requests_of(by).filter(state="open", deadline__gt=now):
            yield Task(str(asked), asked.get_absolute_url(), "Answer", asked.deadline)
    if by.kind in ReportCovers.proposers:
        for facts in awaiting_covers(by):
            url = facts.case.statement_url
            yield Task(f"{facts.case}: report any covers", url, "See your trades", facts.report_by)


def _staff_tasks(by: Role) -> Iterator[Task]:
    for case in cases_to_sign(by):
        text = f"{case}: the DMC is convened. Sign the confidentiality undertaking."
        yield Task(text, case.get_absolute_url(), "Read and sign")
    for ballot in ballots(by, Proposal.objects.filter(state=Proposal.State.OPEN)):
        proposal = ballot.proposal
        if ballot.may_vote(by) and not ballot.choices[by.person]:
            yield Task(
                f"Your vote: {proposal}", proposal.get_absolute_url(), "Decide", proposal.deadline
            )
        else:
            yield Task(f"With {ballot.panel.name}: {proposal}", proposal.get_absolute_url())
    if by.kind == OFFICER:
        yield from _officers_tasks(by.book)
    if by.kind == ADMIN:
        yield from _admins_tasks(by.book)
    for case in cases_for(by).filter(closed_at=None):
        yield Task(f"{case}: {case.state.lower()}", case.get_absolute_url(), "Open the case")


def _admins_tasks(book: Book) -> Iterator[Task]:
    for resigned in Resignation.objects.filter(segment__book=book, received_at=None):
        text = f"Record the receipt of the resignation of {resigned}"
        yield Task(text, book.url("resignations"))
    for fund in book.funds.select_related("segment"):
        if left := left_to_call(fund):
            text = f"{fund}: defaults have used {summary(left)} that survivors are to put back"
            url = f"{book.matter.step_url(CallReplenishment.slug)}?fund={fund.code}"
            yield Task(text, url, CallReplenishment.title)


def _officers_tasks(book: Book) -> Iterator[Task]:
    now = book.now()
    rounds = Round.objects.filter(auction__matter__book=book, cancelled_at=None, closes_at__gt=now)
    for auction_round in rounds.select_related("auction__matter__book"):
        matter = auction_round.auction.matter
        if asked := auction_round.notices.filter(text="").count():
            text = f"{auction_round}: {plural(asked, 'question')} from bidders"
            yield Task(text, matter.step_url(GiveNotice.slug), "Answer", auction_round.closes_at)
        yield Task(
            f"{auction_round}: ring those who have not bid",
            matter.url,
            "See whom",
            auction_round.closes_at,
        )
    late = unpaid(Obligation.objects.filter(matter__book=book, amount__gt=0, due_at__lte=now))
    if dues := list(late.values_list("due_at", flat=True)):
        text = f"{plural(len(dues), 'payment')} overdue from members"
        yield Task(text, book.url("obligations"), "See which", min(dues))
    if stuck := undelivered(book).count():
        text = f"{plural(stuck, 'e-mail')} could not be delivered"
        yield Task(text, book.url("outbox"), "See whom to ring")


def hold_ups(by: Role) -> list[Task] | None:
    return list(_hold_ups(by)) if by.kind in (ADMIN, OFFICER) else None


def _hold_ups(by: Role) -> Iterator[Task]:
    book = by.book

    def task(text: str, owner: str, page: str, *arguments: str, **query: str) -> Task:
        """Only whoever can mend it gets a link."""
        if by.kind == owner:
            if page == "uploads":
                return Task(text, upload_url(book, *arguments, **query), "Upload")
            return Task(text, book.url(page, *arguments), "Mend it")
        return Task(f"{text} This is for {'an admin' if owner == ADMIN else 'a risk officer'}.", "")

    if not book.segments.exists():
        yield task("There is no segment yet.", ADMIN, "funds")
    if len(people(book, OFFICER)) < 2:
        yield task("A default takes two risk officers, and there are fewer.", ADMIN, "people")
    if not (curve := curves(book).first()) or is_stale(curve):
        yield task(
            f"The {'forward curve is stale' if curve else 'forward curve is missing'}.",
            OFFICER,
            "uploads",
            "curve",
        )
    for segment in trading_segments(book):
        for text, *where in _segment_hold_ups(book, segment):
            yield task(f"{segment}: {text}", *where, segment=segment.code)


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
    members, fund, today = survivors(segment), fund_of(segment), book.today()
    if silent := list(
        members.exclude(pk__in=book.roles.filter(kind=BIDDER, active=True).values("member"))
    ):
        more = f" and {len(silent) - 3} more" if len(silent) > 3 else ""
        yield f"nobody can bid for {', '.join(map(str, silent[:3]))}{more}.", ADMIN, "people"
    if segment.committee.filter(active=True, member__in_default=False).count() < segment.quorum:
        yield f"the DMC is short of its quorum of {segment.quorum}.", ADMIN, "members"
    if not survivors_contributions(fund):
        yield "the default fund holds no contributions.", ADMIN, "fund", fund.code
    if pots_of(layers_of(fund)) and not balances_under(book, accounts.layer(fund.code)).total():
        yield "the clearing house's tranches hold no money.", ADMIN, "fund", fund.code
    if not balances_under(book, accounts.margin(segment.code)).total():
        yield "no margins have been loaded.", OFFICER, "uploads", "margins"
    lately = segment.gross_positions.filter(date__range=window(today, parameters(book)))
    if not lately.exists():
        yield "there are no gross positions to base expectations on.", OFFICER, "uploads", "gross"
