"""The facts of a settlement shortage."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cached_property

from ccilportal.core.models import Book, Matter
from ccilportal.funds.models import Currency, Obligation
from ccilportal.funds.queries.ledger import balances, net_into
from ccilportal.members.queries import holidays, parameters
from ccilportal.rulebook.days import IST, next_business_day
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.recover import Borne, Recovered
from ccilportal.rulebook.shortage import SHORTAGE, Apportionment, Instalment, Shortfall, equivalent
from defaults.debts.facts import OWN_MONEY, DebtFacts, still_owed
from defaults.models import CreditLine, Failure, ShortDay

SHORTFALL, INTEREST = Obligation.Kind.SHORTFALL, Obligation.Kind.INTEREST


def withheld_account(matter: Matter, member: str) -> str:
    return f"withheld/{matter.pk}/{member}"


def retained_account(matter: Matter, member: str = "") -> str:
    return f"retained/{matter.pk}/{member}"


def other_than(currency: str) -> str:
    return Currency.INR if currency == Currency.USD else Currency.USD


def drawn_on(book: Book, currency: str) -> dict[CreditLine, int]:
    """Each line in this currency, with what all cases together have drawn on it."""
    lines = list(book.credit_lines.filter(currency=currency))
    held = balances(book, [line.account for line in lines], currency)
    return {line: -held[line.account] for line in lines}


def shortfall_of(
    book: Book,
    day: ShortDay,
    failed: dict[str, int],
    credit: int,
    pay_day: date,
    in_default: Collection[str] | None = None,
) -> Shortfall:
    """The rule's input. No member in default is allocated to, and none that has failed."""
    if in_default is None:
        in_default = list(book.members.filter(in_default=True).values_list("code", flat=True))
    spared = {*failed, *in_default}
    return Shortfall(
        currency="USD" if day.currency == Currency.USD else "INR",
        shortfall=sum(failed.values()),
        credit=credit,
        rate=day.rate,
        benchmark=Fraction(day.benchmark, RATE_SCALE),
        days=(pay_day - day.date).days,
        receivables={c: -n for c, n in day.nets[day.currency].items() if n < 0 and c not in spared},
        parameters=parameters(book, day.date),
    )


@dataclass(frozen=True)
class Circumstances:
    """What an allocation reads from outside its case."""

    in_default: list[str]
    credit: int


class ShortageFacts(DebtFacts):
    @cached_property
    def day(self) -> ShortDay:
        return ShortDay.objects.select_related("allocation", "interest").get(case=self.case)

    @property
    def currency(self) -> str:
        return self.day.currency

    @property
    def other(self) -> str:
        return other_than(self.currency)

    @property
    def next_day(self) -> date:
        return next_business_day(self.day.date, self.holidays)

    @property
    def pay_day(self) -> date:
        return max(super().pay_day, self.next_day)

    @property
    def pay_day_of_other(self) -> date:
        """When the currency that was withheld can reach its owner."""
        return next_business_day(self.pay_day - timedelta(1), holidays(self.book, self.other))

    def deadlines(self) -> list[datetime]:
        if not self.case.settled_at:
            return [] if self.case.withdrawn_at else [self.day.cut_off]
        return [datetime.combine(self.next_day, time(9), IST)] if self.owed else []

    @cached_property
    def failures(self) -> dict[str, Failure]:
        return {self.code(each.member_id): each for each in self.case.failures.all()}

    @property
    def shortfalls(self) -> dict[str, int]:
        return {code: each.shortfall for code, each in self.failures.items()}

    @cached_property
    def lent(self) -> Counter[str]:
        """What this case still has from each line's account, and from the clearing house's."""
        net = net_into(self.matter.transfers.filter(currency=self.currency), of="outside/")
        return Counter({account: -amount for account, amount in net.items()})

    @cached_property
    def credit(self) -> dict[str, int]:
        """By account, the most that this case can hold: what it has, and what is free."""
        return {
            line.account: self.lent[line.account] + max(line.limit - drawn, 0)
            for line, drawn in drawn_on(self.book, self.currency).items()
        }

    @cached_property
    def circumstances(self) -> Circumstances:
        """Today's. A correction puts those of the cut-off in their place."""
        in_default = [code for code, member in self.members.items() if member.bank.in_default]
        return Circumstances(in_default, sum(self.credit.values()))

    def circumstances_at(self, cut_off: datetime) -> Circumstances:
        """A default or a new line of credit since the cut-off changes nothing of that day."""
        if not (self.case.settled_at and self.day.allocation and cut_off <= self.now):
            return self.circumstances
        read = self.day.allocation.calculation.facts
        in_default = read["in_default"] if read else self.circumstances.in_default
        return Circumstances(in_default, min(self.given.credit, self.circumstances.credit))

    def shortfall(self, failed: dict[str, int], day: ShortDay | None = None) -> Shortfall:
        day = day or self.day
        then = self.circumstances_at(day.cut_off)
        return shortfall_of(self.book, day, failed, then.credit, self.next_day, then.in_default)

    @cached_property
    def given(self) -> Shortfall:
        assert self.day.allocation
        return self.day.allocation.given(SHORTAGE)

    @cached_property
    def found(self) -> Apportionment:
        assert self.day.allocation
        return self.day.allocation.found(SHORTAGE)

    def counter_value(self, code: str) -> int:
        """SH v: the equivalent of its shortfall, as far as it was due any of the other currency."""
        worth = equivalent(self.failures[code].shortfall, self.currency, self.day.rate)
        return min(worth, max(-int(self.day.nets[self.other].get(code, 0)), 0))

    @cached_property
    def withheld(self) -> dict[str, int]:
        """What is held of each failing member now."""
        names = {code: withheld_account(self.matter, code) for code in self.failures}
        held = balances(self.book, names.values(), self.other)
        return {code: held[account] for code, account in names.items()}

    @property
    def owed(self) -> dict[str, int]:
        """What failing members have not made good."""
        debts = self.debts(SHORTFALL)
        return {code: still_owed(debt) for code, debt in debts.items() if still_owed(debt)}

    @property
    def short(self) -> dict[str, int]:
        """What members have still to be paid."""
        had = self.had(SHORTFALL)
        return {c: n - had[c] for c, n in self.found.allocated.items() if n > had[c]}

    def as_repaid_so_far(self) -> Shortfall:
        """The rule's input for interest, taking it that the rest is paid as soon as it can be."""
        repaid = []
        for share in (each for each in self.shares if each.kind == SHORTFALL):
            days = (share.date - self.day.date).days
            repaid.append(Instalment(self.code(share.member_id), share.amount, days))
        days = (self.pay_day - self.day.date).days if self.short else self.given.days
        return replace(self.given, repaid=repaid, days=days)

    def due(self, kind: str) -> dict[str, int]:
        if kind == SHORTFALL:
            return self.found.allocated
        return (self.day.interest.found(SHORTAGE) if self.day.interest else self.found).interest

    def waiting(self, kind: str) -> int:
        if kind != SHORTFALL or not self.case.settled_at:
            return super().waiting(kind)
        # At the cut-off these two are equal. What the debtors have paid since makes the difference.
        to_repay = sum(self.short.values()) + self.lent.total()
        return to_repay - sum(self.owed.values())

    @property
    def has_unsold_security(self) -> bool:
        return bool(self.owed) and not self.day.sold_at_rate

    @property
    def security_is_sold(self) -> bool:
        return bool(self.day.sold_at_rate)

    @property
    def money_has_moved(self) -> bool:
        """Since the cut-off: something has been paid, sold or written off."""
        deeds = self.matter.events.filter(
            verb__in=["replenish", "sell-withheld", "write-off-debts"]
        )
        return any(each.paid for each in self.obligations) or deeds.exists()

    def owed_to_lenders(self) -> dict[str, int]:
        return {account: n for account, n in self.lent.items() if account != OWN_MONEY and n}

    def repayment(self, amount: int) -> Recovered:
        """Members come first, then the lines of credit, then the clearing house."""
        layers = [
            Borne("The clearing house", {OWN_MONEY: self.lent[OWN_MONEY]}),
            Borne("Lines of credit", self.owed_to_lenders()),
            Borne("Members paid short", self.short),
        ]
        return Recovered(amount, layers)

    def in_good_value(self, kind: str) -> set[str]:
        chosen = self.day.good_value.values_list("code", flat=True)
        return set(chosen) if kind == INTEREST else set()

    def may_choose(self, code: str) -> bool:
        """SH ix: good value is for dollars, and can be chosen until interest is passed on."""
        still_open = self.currency == Currency.USD and not self.had(INTEREST)
        return still_open and not self.case.closed_at and bool(self.found.allocated.get(code))
