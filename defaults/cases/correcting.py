"""A late entry or a correction: it can reopen a case, and its preview says who pays for it."""

from collections import Counter
from typing import ClassVar, TypeVar, cast

from django.db import transaction

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Cash, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Currency
from ccilportal.funds.queries.ledger import net_into
from ccilportal.funds.services.obligations import net_off
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import reload_case
from defaults.cases.steps import CaseStep

S = TypeVar("S", bound=CaseFacts)
Changes = Counter[tuple[str, str, str]]
"""What each party gains, by its name, where, and the currency."""


class Correction(CaseStep[S]):
    reopens: ClassVar[bool] = True
    nets_off: ClassVar[bool] = False
    """It can ask back what was ordered paid in error, and stops such an order if it is unpaid."""

    def advice(self, facts: S, by: Actor) -> Blocks:
        blocks: Blocks = []
        if facts.case.closed_at:
            blocks.append(Text("This reopens the case. Close it again afterwards.", "note"))
        if self.nets_off and any(x.amount < 0 and x.outstanding for x in facts.obligations):
            text = (
                "What a member is asked back is taken out of its unpaid pay-outs. "
                "First record any pay-out that has been made."
            )
            blocks.append(Text(text, "note"))
        if facts.case.settled_at:
            blocks.append(_who_pays(self.try_out(facts, by.person)))
        return blocks

    def carry_out(self, facts: S, by: Person) -> str | None:
        destination = super().carry_out(facts, by)
        if self.nets_off:
            net_off(facts.matter)
        return destination

    def try_out(self, facts: S, by: Person) -> Changes:
        """It is carried out and rolled back, so that the preview cannot differ from the deed."""
        with book_transaction(facts.book):
            fresh = cast(S, reload_case(facts.case))
            before = _positions(reload_case(facts.case))
            self.checked_plan(fresh)
            self.carry_out(fresh, by)
            changes = _positions(reload_case(facts.case))
            transaction.set_rollback(True)
        changes.subtract(before)
        return changes


def _positions(facts: CaseFacts) -> Changes:
    """What the case has brought each party, or is still to."""
    found: Changes = Counter()
    for currency in Currency.values:
        for account, amount in net_into(facts.matter.transfers.filter(currency=currency)).items():
            if owner := _owner(facts, account):
                kept_from_it = account.startswith("withheld/")
                found[(*owner, currency)] += -amount if kept_from_it else amount
    beyond = net_into(facts.matter.transfers.filter(tag="uncovered"))[accounts.OUTSIDE]
    found["Clearing house", "Its own money, beyond the waterfall", Currency.INR] += beyond
    for each in facts.obligations:
        signed = each.outstanding if each.amount < 0 else -each.outstanding
        found[each.member.name, "By payment order", each.currency] += signed
    return found


def _owner(facts: CaseFacts, account: str) -> tuple[str, str] | None:
    """Whose an account is, and what it is to them. None where money only passes through."""
    match account.split("/"):
        case ["contribution" | "margin" | "prefunding" as kind, *_, code]:
            return facts.name(code), f"Its {kind}"
        case ["withheld" | "retained" as kind, _, code]:
            return facts.name(code), f"What is {kind}"
        case ["estate", *_]:
            return facts.case.member.name, "Its estate"
        case ["layer", *_] | ["outside", "corporation" | "insurer", *_]:
            for layer in facts.resources:
                for party, stake in layer.holdings.items():
                    if stake.account == account:
                        return facts.name(party), layer.name
        case ["outside", "credit", _]:
            return "Lenders", "Lines of credit"
        case ["outside", "house"]:
            return "Clearing house", "Its own money"
    return None


def _who_pays(changes: Changes) -> Table:
    rows: list[Row] = [
        (who, where, *((Cash(-gain, currency), None) if gain < 0 else (None, Cash(gain, currency))))
        for (who, where, currency), gain in sorted(changes.items())
        if gain
    ]
    columns: dict[str, Kind] = {"Who": "text", "Where": "text", "Pays": "cash", "Receives": "cash"}
    return Table("Who pays the difference", columns, rows, empty="No money moves.")
