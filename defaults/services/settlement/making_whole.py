"""SH vii to x: from the next business day, members are made whole, and then get interest."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time
from typing import ClassVar

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.rulebook.days import IST, day_text, next_business_day, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import Rate
from ccilportal.rulebook.recover import RECOVER, recover
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.shortage import SHORTAGE, Instalment, equivalent
from defaults.models import Case
from defaults.queries.settlement import end_of
from defaults.queries.shortage import INTEREST, OWN_MONEY, SHORTFALL, Shortage, withheld_account
from defaults.reports.settlement import column, shares_table
from defaults.services.settlement.collecting import WAITING, Collect, pay_out
from defaults.services.settlement.steps import MemberStep, SettlementStep
from defaults.services.workings import keep

SHORTAGES = (Case.Kind.SHORTAGE,)


def _repayments(s: Shortage, amount: int) -> Blocks:
    house, lines, members = recover(s.repayment(amount)).layers
    facts = {f"To {x.name.lower()}": s.money(sum(x.repaid.values())) for x in (lines, house)}
    return [shares_table("Who is paid", s, SHORTFALL, members.repaid), Facts(facts)]


def _repay(s: Shortage, amount: int, label: str) -> None:
    """`s` is from before the money came in."""
    _, found = keep(s, label, RECOVER, s.repayment(amount))
    house, lines, members = found.layers
    lenders, meets = {**lines.repaid, **house.repaid}, accounts.settlement(s.matter)
    post(s.matter, [Move(meets, a, n, "Repaid") for a, n in lenders.items()], currency=s.currency)
    reason = f"You were paid short on {day_text(s.day.date)} (SH vii)."
    pay_out(s, SHORTFALL, members.repaid, reason)

    s = Shortage(s.case)
    _release(s)
    if not s.short and not s.day.interest:
        _charge_interest(s)


def _release(s: Shortage) -> None:
    """A member gets its counter-value once it has made its shortfall good."""
    kind = Obligation.Kind.COUNTER_VALUE
    orders = (
        Obligation(
            member=s.members[code],
            kind=kind,
            reason="It was withheld, and the shortfall has been made good.",
            currency=s.other,
            account=withheld_account(s.matter, code),
            amount=-held,
            due_at=end_of(s.pay_day),
        )
        for code, held in s.withheld.items()
        if code not in s.owed and code not in s.debts(kind)
    )
    issue(s.matter, orders)


def _charge_interest(s: Shortage) -> None:
    repaid = [
        Instalment(s.code(share.member_id), share.amount, (share.date - s.day.date).days)
        for share in s.shares
    ]
    s.day.interest, found = keep(s, "Interest", SHORTAGE, replace(s.given, repaid=repaid))
    s.day.save()
    debts = (
        Obligation(
            member=s.members[code],
            kind=INTEREST,
            reason="For the members that were paid short (SH ix).",
            currency=s.currency,
            account=accounts.settlement(s.matter),
            amount=amount,
            due_at=datetime.combine(next_business_day(s.pay_day, s.holidays), time(12), IST),
        )
        for code, amount in pro_rata(sum(found.interest.values()), s.shortfalls).items()
    )
    issue(s.matter, debts)


class Replenish(Collect[Shortage]):
    slug = "replenish"
    title = "Record a replenishment"
    about = "In whole or in part. It pays members first, and then the lines of credit (SH vii)."
    kinds: ClassVar[Collection[str]] = SHORTAGES
    debt = SHORTFALL
    nothing_owed = "No replenishment is owed. It falls due once the allocation is final."

    def sharing(self, s: Shortage, total: int) -> Blocks:
        return _repayments(s, total)

    def pass_on(self, s: Shortage, total: int) -> None:
        _repay(s, total, "A replenishment")


class SellWithheld(SettlementStep[Shortage]):
    slug = "sell-withheld"
    title = "Sell what was withheld"
    about = "For every member that has not replenished. Members are then made whole (SH viii)."
    kinds: ClassVar[Collection[str]] = SHORTAGES

    rate: Rate

    @classmethod
    def not_yet(cls, s: Shortage) -> str:
        if s.day.sold_at_rate:
            return "It has been sold."
        if not s.owed:
            return "No replenishment is owed."
        if s.today < s.next_day:
            return f"Failing members may replenish on {day_text(s.next_day)}."
        return WAITING if s.waiting(SHORTFALL) else ""

    def topic(self) -> str:
        return ""

    def plan(self, s: Shortage) -> Blocks:
        rows: list[Row] = [
            (s.name(code), s.withheld[code], n, max(s.owed[code] - n, 0), max(n - s.owed[code], 0))
            for code, n in self._proceeds(s).items()
        ]
        columns: dict[str, Kind] = {"Member": "text", "Sold": column(s.other)}
        columns |= dict.fromkeys(("Raises", "It still owes", "Its surplus"), column(s.currency))
        raised, advance = self._raised(s)
        blocks: Blocks = [Table(f"The sale at {grouped(self.rate, 4)}", columns, rows)]
        if advance:
            text = f"The clearing house advances {s.money(advance)}, to make members whole."
            blocks.append(Text(text, "warning"))
        return [*blocks, *_repayments(s, raised + advance)]

    def advice(self, s: Shortage, by: Actor) -> Blocks:
        due = max((s.debts(SHORTFALL)[code].due_at for code in s.owed), default=s.now)
        text = f"Failing members still have until {time_text(due)} to replenish."
        return [Text(text, "warning")] if due > s.now else []

    def apply(self, s: Shortage, by: Person) -> None:
        meets, owed, proceeds = accounts.settlement(s.matter), s.owed, self._proceeds(s)
        raised, advance = self._raised(s)
        sold = [
            Move(withheld_account(s.matter, code), accounts.OUTSIDE, s.withheld[code], "Sold")
            for code in owed
        ]
        post(s.matter, sold, currency=s.other)
        brought = [
            Move(accounts.OUTSIDE, meets, sum(proceeds.values()), "Counter-value sold"),
            Move(OWN_MONEY, meets, advance, "Advanced to make members whole"),
        ]
        post(s.matter, brought, currency=s.currency)
        for code, amount in proceeds.items():
            debt = s.debts(SHORTFALL)[code]
            debt.set_off += min(amount, owed[code])
            debt.save()
        surpluses = (
            Obligation(
                member=s.members[code],
                kind=Obligation.Kind.FUNDS,
                reason="The sale of your counter-value raised more than you owed.",
                currency=s.currency,
                account=meets,
                amount=min(owed[code] - amount, 0),
                due_at=end_of(s.pay_day),
            )
            for code, amount in proceeds.items()
        )
        issue(s.matter, surpluses)
        s.day.sold_at_rate = self.rate
        s.day.save()
        _repay(s, raised + advance, "The sale of what was withheld")

    def _proceeds(self, s: Shortage) -> dict[str, int]:
        return {code: equivalent(s.withheld[code], s.other, self.rate) for code in s.owed}

    def _raised(self, s: Shortage) -> tuple[int, int]:
        """What the sale brings toward the debts, and what members would then still lack."""
        raised = sum(min(amount, s.owed[code]) for code, amount in self._proceeds(s).items())
        return raised, max(sum(s.short.values()) - raised, 0)


class RecoverInterest(Collect[Shortage]):
    slug = "recover-interest"
    title = "Record interest recovered"
    about = "Members get their interest, or good value, only as it is recovered (SH ix)."
    kinds: ClassVar[Collection[str]] = SHORTAGES
    debt = INTEREST
    nothing_owed = "No interest is owed. It is charged once members have been made whole."
    why = "Interest on what you were paid short (SH ix)."


class ChooseCompensation(MemberStep[Shortage]):
    slug = "choose-compensation"
    title = "Choose interest or good value"
    about = "With good value, the dollars count in your account from the day they were due (SH ix)."
    kinds: ClassVar[Collection[str]] = SHORTAGES

    good_value: bool

    @classmethod
    def concerns(cls, s: Shortage, code: str) -> bool:
        return s.currency == "USD" and bool(s.found.allocated.get(code))

    @classmethod
    def not_yet(cls, s: Shortage) -> str:
        return "Interest has begun to be passed on, so choices stand." if s.had(INTEREST) else ""

    def headline(self, s: Shortage) -> str:
        return f"{s.name(self.member)} chose {'good value' if self.good_value else 'interest'}"

    def plan(self, s: Shortage) -> Blocks:
        if self.good_value:
            return [
                Text(f"Your dollars get the value date {day_text(s.day.date)}, and no interest.")
            ]
        return [Text("You get interest for each day that you were short, as it is recovered.")]

    def apply(self, s: Shortage, by: Person) -> str:
        choosers = s.day.good_value
        (choosers.add if self.good_value else choosers.remove)(self.own_member(s, by))
        return s.case.statement_url
