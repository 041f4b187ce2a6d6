"""Each role's to-do list."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from auctions.models import Round
from auctions.queries import may_bid, seats_of
from auctions.services.bidding import why_barred
from auctions.services.questions import GiveNotice
from ccilportal.core.models import Book, Proposal
from ccilportal.core.queries import ballots, undelivered
from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation, Resignation
from ccilportal.funds.queries.ledger import is_overtaken, target_of, unpaid
from ccilportal.funds.reports.payments import money_of
from ccilportal.funds.services.monthly import CallReplenishment, left_to_call
from ccilportal.market.queries import (
    curves_in_doubt,
)
from ccilportal.market.services.doubtful_curves import ConfirmCurve
from ccilportal.members.models import ADMIN, BANK, OFFICER, PARTIES, Role
from ccilportal.risk.queries.days import alerts
from ccilportal.rulebook.days import day_text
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
    is_alert: bool = False


def to_do(by: Role) -> list[Task]:
    """Most urgent first."""
    if by.book.archived:
        return []
    tasks = [*(_members_tasks(by) if by.kind in PARTIES else _staff_tasks(by))]
    return sorted(tasks, key=lambda task: (task.due is None, task.due, not task.is_alert))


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
        yield Task(text, by.book.url("payment-notice", o.pk), "See the notice", o.due_at)
    if by.kind in BANK:
        for asked in requests_of(by).filter(state="open", deadline__gt=now):
            yield Task(str(asked), asked.get_absolute_url(), "Answer", asked.deadline)
    if by.kind in ReportCovers.proposers:
        for facts in awaiting_covers(by):
            url = facts.case.statement_url
            yield Task(
                f"{facts.case}: report any market deals that replace your close-out trades",
                url,
                "See your trades",
                facts.report_by,
            )


def _staff_tasks(by: Role) -> Iterator[Task]:
    for case in cases_to_sign(by):
        text = f"{case}: the DMC is convened. Sign the confidentiality undertaking."
        yield Task(text, case.get_absolute_url(), "Read and sign")
    for ballot in ballots(by, Proposal.objects.filter(state=Proposal.State.OPEN)):
        proposal = ballot.proposal
        if ballot.awaits(by):
            yield Task(
                f"Your vote: {proposal}", proposal.get_absolute_url(), "Decide", proposal.deadline
            )
        else:
            yield Task(f"With {ballot.panel.name}: {proposal}", proposal.get_absolute_url())
    for alert in alerts(by.book) if by.kind in (OFFICER, ADMIN) else ():
        yield Task(
            str(alert),
            by.book.url("stress-test", alert.fund.code),
            "See the stress test",
            is_alert=True,
        )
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
    for movement in filter(is_overtaken, book.movements.all()):
        _, fund_code, whose = movement.account.split("/")
        text = (
            f"{whose} in {fund_code}: the balance has moved since {summary(target_of(movement))} "
            f"was approved for {day_text(movement.effective)}, so that is not posted"
        )
        shared = movement.account == accounts.REMAINING
        url = book.url("funds") if shared else book.url("fund", fund_code)
        yield Task(text, url, "Enter it again")
    for fund in book.funds.select_related("segment"):
        if left := left_to_call(fund):
            text = f"{fund}: defaults have used {summary(left)} that survivors are to put back"
            url = f"{book.matter.step_url(CallReplenishment.slug)}?fund={fund.code}"
            yield Task(text, url, CallReplenishment.title)


def _officers_tasks(book: Book) -> Iterator[Task]:
    now = book.now()
    for curve in curves_in_doubt(book):
        text = f"{curve} looks wrong, and nothing is valued on it"
        yield Task(text, book.matter.step_url(ConfirmCurve.slug), "Check the curve")
    rounds = Round.objects.filter(auction__matter__book=book, cancelled_at=None, closes_at__gt=now)
    for auction_round in rounds.select_related("auction__matter__book"):
        matter = auction_round.auction.matter
        if asked := auction_round.notices.filter(text="").count():
            text = f"{auction_round}: {plural(asked, 'question')} from bidders"
            yield Task(text, matter.step_url(GiveNotice.slug), "Answer", auction_round.closes_at)
        silent = may_bid(auction_round).filter(latest=None).count()
        state = f"{plural(silent, 'bidder')} yet to bid" if silent else "every bidder has bid"
        button = "See who has not bid" if silent else "Open the case"
        yield Task(f"{auction_round}: {state}", matter.url, button, auction_round.closes_at)
    late = unpaid(Obligation.objects.filter(matter__book=book, amount__gt=0, due_at__lte=now))
    if dues := list(late.values_list("due_at", flat=True)):
        text = f"{plural(len(dues), 'payment')} overdue from members"
        yield Task(text, book.url("obligations"), "See the payments", min(dues), is_alert=True)
    if stuck := undelivered(book).count():
        text = f"{plural(stuck, 'e-mail')} could not be delivered"
        yield Task(text, book.url("outbox"), "See who to contact")
