"""What today's code must do with a release's restored database. It runs in that portal's shell."""

import json
import sys
import traceback
from pathlib import Path

import time_machine
from django.conf import settings

from auctions.models import Seat
from ccilportal.core.models import Book, Proposal, Vote
from ccilportal.core.queries import Ballot
from ccilportal.core.services.proposals import vote
from ccilportal.funds.models import Movement
from ccilportal.members.models import ADMIN, BIDDER, OFFICER
from ccilportal.rulebook.shares import totals
from defaults import autopilot
from defaults.cases.casefile import case_file, is_finished
from defaults.losses.recoveries import RecordRecovery
from defaults.models import Case
from tests.cast import browser_of, lakh, run_due_jobs
from tests.releases import endings
from tests.releases.figures import balances, differences, figures, name_of
from tests.releases.frozen import ADVICE, NEW_RULE, NOW, kept_by_others, verified

RUPEE = 100


def same_figures(folder):
    """A released figure reads differently."""
    changed = list(differences(json.loads((folder / "figures.json").read_text()), figures()))
    assert not changed, "\n".join(changed[:20])


def pages_open(folder):
    """A page of a released record no longer opens."""
    for book in Book.objects.all():
        _open(autopilot.first(book, OFFICER), _officers_pages(book))
        admin = autopilot.first(book, ADMIN)
        _open(admin, (p.get_absolute_url() for p in book.matter.proposals.filter(by=admin.person)))
        _open(autopilot.first(book, BIDDER, member__code="A"), _bidders_pages(book))


def _officers_pages(book):
    yield book.url("proposals")
    yield from (each.get_absolute_url() for each in book.disclosures.all())
    for case in book.cases.all():
        pages = ["case", "outcome", "minutes"] if case.has_waterfall else ["case"]
        yield from (book.url(page, case.number) for page in pages)
        for each in (*case.matter.proposals.all(), *case.matter.workings.all()):
            yield each.get_absolute_url()


def _bidders_pages(book):
    for case in book.cases.all():
        yield case.statement_url
        yield from (file.get_absolute_url() for file in case.attachments.all())
    for seat in Seat.objects.filter(member__book=book, member__code="A").exclude(latest=None):
        yield from (seat.round.get_absolute_url(), seat.latest.get_absolute_url())


def _open(role, urls):
    browser = browser_of(role)
    for url in urls:
        status = browser.get(url).status_code
        assert status == 200, f"{url} gives {status}"


def finished_cases_export(folder):
    """A released case no longer gives a file that verifies."""
    _export(folder, filter(is_finished, Case.objects.all()))


def _export(folder, cases):
    faults = []
    for case in cases:
        file = settings.HOME / f"{name_of(case)}.json"
        file.write_bytes(case_file(case))
        try:
            verified(file, *kept_by_others(folder / "signed", name_of(case)))
        except AssertionError as fault:
            faults.append(str(fault))
    assert not faults, "\n".join(faults)


def proposals_carry(folder):
    """An open proposal can no longer be approved. Approval binds terms and figures, not prose."""
    waiting = list(Proposal.objects.filter(state=Proposal.State.OPEN).order_by("pk"))
    assert waiting
    for proposal in waiting:
        roles = proposal.matter.book.roles
        for person, choice in Ballot.of(proposal).choices.items():
            if not choice and proposal.state == Proposal.State.OPEN:
                by = roles.get(person=person)
                proposal = vote(by=by, proposal=proposal, choice=Vote.Choice.APPROVE)
        assert proposal.state == Proposal.State.DONE, f"{proposal}: {proposal.outcome}"


def a_rupee_moves_a_rupee(folder):
    """A recovery shared a settled loss out afresh. It must read the stored result."""
    case = Case.objects.get(book__slug="settled")
    before, reports = balances(case.book), case.reports.count()
    ordered = list(case.matter.obligations.values_list("pk", flat=True))
    autopilot.carry(case.matter, RecordRecovery(RUPEE, "One rupee"))

    after = balances(case.book)
    moved = totals([*after.items(), *((account, -held) for account, held in before.items())])
    gained = sum(amount for amount in moved.values() if amount > 0)
    assert gained == RUPEE, f"Paise moved: { {k: n for k, n in moved.items() if n} }. {NEW_RULE}"
    more = sum(abs(each.amount) for each in case.matter.obligations.exclude(pk__in=ordered))
    assert more <= RUPEE, f"Payments of {more} paise were ordered. {NEW_RULE}"
    assert case.reports.count() == reports, f"The report was revised. {NEW_RULE}"


def scheduled_change_posts(folder):
    """A change that the release scheduled no longer posts on its day."""
    cast = endings.StoredCast(Book.objects.get(slug="settled"))
    run_due_jobs()
    due = {m.account: m.approved_on + m.amount for m in cast.book.movements.all()}
    assert sorted(due.values()) == [lakh(25), lakh(35)], "It was posted early, or has changed."
    cast.wait(days=7)
    run_due_jobs()
    assert {account: cast.balance(account) for account in due} == due
    assert not Movement.objects.exists()


def open_cases_end(folder):
    """A case that was under way at the release can no longer be closed and verified."""
    cases = list(Case.objects.filter(closed_at=None, withdrawn_at=None).order_by("pk"))
    assert {case.kind for case in cases} >= {"forward", "segment", "shortage", "close_out"}
    for case in cases:
        endings.finish(case)
    _export(folder, cases)


CHECKS = [
    same_figures,
    pages_open,
    finished_cases_export,
    proposals_carry,
    a_rupee_moves_a_rupee,
    scheduled_change_posts,
    open_cases_end,
]


@time_machine.travel(NOW, tick=False)
def check(folder):
    """In order, since each may change the data. One that fails does not hide the rest."""
    faults = []
    for each in CHECKS:
        try:
            each(Path(folder))
        except Exception:
            faults.append(f"{traceback.format_exc(limit=-4)}{each.__doc__}\n{ADVICE}")
    if faults:
        sys.exit("\n\n".join(faults))
