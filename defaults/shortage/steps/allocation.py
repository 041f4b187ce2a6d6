"""SH i to vi: drawing credit, allocating the rest, and fixing it at the PvP cut-off."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time

from ccilportal.core.jobs import Job, book_now
from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import notify, record
from ccilportal.files.document import Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue, void
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import people
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import IST, day_text
from ccilportal.rulebook.shortage import SHORTAGE, Apportionment
from defaults.cases.workings import store_working
from defaults.debts.facts import OWN_MONEY
from defaults.models import Case
from defaults.shortage.facts import Circumstances, ShortageFacts, shortfall_of
from defaults.shortage.steps.holding import RETAINING, hold_other_currency

MOVED = "Money has been paid, sold or written off on the final allocation"
SET_ASIDE = Text(
    "The final allocation is set aside, and is made final again at the cut-off.", "warning"
)


def reallocate(case: Case, circumstances: Circumstances | None = None) -> None:
    """Work the allocation out afresh. It is provisional until the cut-off (SH iv).

    The rule shares what credit cannot meet among the ten largest receivers, and then the next ten,
    up to half of what each is due (SH ii to iv). It also gives the other currency that is retained
    for each member that is paid short (SH vi), which the ledger holds from the cut-off.
    """
    facts = ShortageFacts(case)
    facts.circumstances = then = circumstances or facts.circumstances
    before = facts.found.allocated if facts.day.allocation else {}
    label = "Final allocation" if case.settled_at else "Provisional allocation"
    given = shortfall_of(
        facts.book, facts.day, facts.shortfalls, then.credit, facts.next_day, then.in_default
    )
    facts.day.allocation, found = store_working(facts, label, SHORTAGE, given)
    facts.day.save()
    _draw_credit(facts, found)
    if not case.withdrawn_at:
        _notify_of_changes(facts, before, found.allocated)


def _draw_credit(facts: ShortageFacts, found: Apportionment) -> None:
    """SH i. The case holds of each line just what it needs, so late money repays the last line."""
    # What even the members' whole receivables cannot bear, the clearing house advances.
    needed = {OWN_MONEY: found.unallocated}
    left = found.credit_drawn
    for line, most in facts.credit.items():
        needed[line] = min(left, most)
        left -= needed[line]

    settlement, moves = accounts.settlement(facts.matter), []
    for lender, amount in needed.items():
        change = amount - facts.lent[lender]
        cause = "Drawn for the shortage" if change > 0 else "Given back, as no longer needed"
        moves.append(Move(lender, settlement, change, cause))
    more = sum(move.amount for move in moves)
    cause = "Paid in the day's settlement" if more > 0 else "Back from the day's settlement"
    moves.append(Move(settlement, accounts.OUTSIDE, more, cause))
    post(facts.matter, moves, currency=facts.currency)


def _notify_of_changes(facts: ShortageFacts, before: dict[str, int], now: dict[str, int]) -> None:
    """A provisional figure is sent only if it has changed. The final one goes to all concerned."""
    case = facts.case
    concerned = {code for code in {*before, *now} if before.get(code, 0) != now.get(code, 0)}
    if case.settled_at:
        concerned.update(code for code in now if now[code])
        concerned.update(facts.failures)
    text = f"{case}: your {'final' if case.settled_at else 'provisional'} figure is ready"
    members = [facts.members[code] for code in concerned]
    notify_members(facts.matter, members, text, case.statement_url)


def fix_allocation(case: Case, circumstances: Circumstances | None = None) -> None:
    """SH iv: at the PvP cut-off the allocation becomes final. It runs under the book's lock."""
    case.settled_at = case.book.now()
    case.save()
    reallocate(case, circumstances)
    facts = ShortageFacts(case)
    _claim_shortfalls(facts)
    record(
        facts.matter, None, "shortage.fixed", "The PvP cut-off came, and the allocation is final"
    )
    if facts.short:
        record(facts.matter, None, RETAINING, "The other currency is retained for those paid short")
    hold_other_currency(case)
    officers = people(facts.book, OFFICER)
    notify(facts.matter, officers, f"{case}: the allocation is final", facts.matter.url)


def unfix_allocation(case: Case) -> None:
    """Make it provisional again, where no money has moved since the cut-off."""
    void(case.matter.obligations.all())
    case.settled_at = None
    case.save()
    hold_other_currency(case)


@contextmanager
def allocating_again(facts: ShortageFacts, cut_off: datetime) -> Iterator[None]:
    """Around a change to what the allocation rests on. It is final again if `cut_off` is past."""
    case, circumstances = facts.case, facts.circumstances_at(cut_off)
    if case.settled_at:
        unfix_allocation(case)
    yield
    reallocate(case, circumstances)
    if facts.now >= cut_off:
        fix_allocation(case, circumstances)


def _claim_shortfalls(facts: ShortageFacts) -> None:
    """SH vii: each failing member owes its shortfall on the next business day."""
    debts = []
    for code, amount in facts.shortfalls.items():
        debt = Obligation(
            member=facts.members[code],
            kind=Obligation.Kind.SHORTFALL,
            reason=f"Left unpaid in the settlement of {day_text(facts.day.date)} (SH vii).",
            currency=facts.currency,
            account=accounts.settlement(facts.matter),
            amount=amount,
            due_at=datetime.combine(facts.next_day, time(12), IST),
        )
        debts.append(debt)
    issue(facts.matter, debts)


def shortages_to_fix() -> Iterable[int]:
    cases = Case.objects.filter(settled_at=None, withdrawn_at=None, book__archived=False)
    return cases.filter(short_day__cut_off__lte=book_now("book")).values_list("pk", flat=True)


def fix_shortage(pk: int) -> None:
    case = Case.objects.select_related("matter__book").get(pk=pk)
    case.book = case.matter.book
    with book_transaction(case.book):
        if pk in shortages_to_fix():
            fix_allocation(case)


AT_THE_CUT_OFF = Job("fix-shortage", shortages_to_fix, fix_shortage)
