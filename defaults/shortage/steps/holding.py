"""SH v and vi: the other currency, withheld from those that failed and retained for those short."""

from collections.abc import Iterator

from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import net_into
from ccilportal.funds.services.ledger import Move, post
from ccilportal.rulebook.shortage import equivalent
from defaults.models import Case
from defaults.shortage.facts import ShortageFacts, retained_account, withheld_account

RETAINING = "shortage.retained"
"""The event from which the ledger holds what is retained."""


def hold_other_currency(case: Case) -> None:
    """Bring both into line with the case as it now stands. Nothing is held before the cut-off."""
    facts = ShortageFacts(case)
    moves = [*_withholding(facts), *_retaining(facts)]
    post(facts.matter, moves, currency=facts.other)


def _withholding(facts: ShortageFacts) -> Iterator[Move]:
    """A counter-value that is sold, or ordered back to its member, leaves by that way."""
    for code, held in facts.withheld.items():
        account = withheld_account(facts.matter, code)
        if not facts.case.settled_at:
            yield Move(account, accounts.OUTSIDE, held, "No longer withheld")
        elif code in facts.owed and not facts.security_is_sold:
            yield Move(accounts.OUTSIDE, account, facts.counter_value(code) - held, "Withheld")


def _retaining(facts: ShortageFacts) -> Iterator[Move]:
    if not facts.matter.events.filter(verb=RETAINING).exists():
        return
    held = net_into(facts.matter.transfers.all(), of=retained_account(facts.matter))
    short = facts.short if facts.case.settled_at else {}
    wanted = {
        retained_account(facts.matter, code): equivalent(amount, facts.currency, facts.day.rate)
        for code, amount in short.items()
    }
    for account in sorted({*held, *wanted}):
        more = wanted.get(account, 0) - held[account]
        cause = "Retained, for a member paid short" if more > 0 else "No longer retained"
        yield Move(accounts.OUTSIDE, account, more, f"{cause} (SH vi)")
