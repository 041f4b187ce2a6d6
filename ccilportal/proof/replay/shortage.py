"""A settlement shortage: who was short, what was lent, and how it was made good."""

from collections import Counter
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from ccilportal.proof.casefile import CaseFile, given_by
from ccilportal.proof.fault import require
from ccilportal.proof.replay.base import Replay, money
from ccilportal.rulebook.days import is_business_day, next_business_day
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.records import Rate, load
from ccilportal.rulebook.recover import Borne, Recovered, Repayment
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.shortage import Apportionment, Instalment, Shortfall, equivalent

OWN_MONEY = "outside/house"


def _rate(text: object) -> int:
    return load(Rate, text)


class ShortageReplay(Replay):
    given: Shortfall

    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.day = file.opening.terms
        self.date, self.currency = date.fromisoformat(self.day["date"]), self.day["currency"]
        self.other = "INR" if self.currency == "USD" else "USD"
        self.failed = {code: money(amount) for code, amount in self.day["failed"].items()}
        self.fixed, self.interest = False, 0
        self.short: Counter[str] = Counter()
        self.raised: Counter[str] = Counter()
        """By the sale of what was withheld, toward each debt."""
        self.shares = [
            (file.members[row["member_id"]], row["amount"])
            for row in file.inputs["shares"]
            if row["kind"] == "shortfall"
        ]
        self.repaid: list[Instalment] = []
        self.standing = slice(0, 0)
        """Which of the debts for shortfalls are those of the last cut-off."""
        self.restating = False
        """The final allocation awaits its working on a corrected rate or benchmark."""
        self.sold: list[str] = []

    def decide(self, step: str, terms: Any) -> None:
        if step == "record-late-money":
            self.failed[terms["member"]] -= money(terms["amount"])
        elif step == "record-failure":
            self.failed[terms["member"]], self.fixed = money(terms["amount"]), False
        elif step == "correct-shortage":
            self.day = self.day | {name: said for name, said in terms.items() if said is not None}
            self.fixed &= terms["nets"] is None and terms["cut_off"] is None
            self.restating = self.fixed
        elif step == "withdraw-shortage":
            self.failed, self.fixed = dict.fromkeys(self.failed, 0), False

    def happen(self, verb: str) -> None:
        if verb == "shortage.fixed":
            self.fixed, first = True, self.standing.stop
            self.standing = slice(first, first + sum(map(bool, self.failed.values())))

    def input_of(self, rule: str) -> object:
        match rule:
            case "shortage" if not self.fixed:
                return self._shortfall()
            case "shortage" if self.restating:
                benchmark = Fraction(self.day["benchmark"], RATE_SCALE)
                return replace(self.given, rate=_rate(self.day["rate"]), benchmark=benchmark)
            case "shortage" if not +self.short:
                return replace(self.given, repaid=self.repaid)
            case "recover" if self.fixed:
                return self._repayment()
        return None

    def adopt(self, given: Any, found: Any) -> None:
        match found:
            case Apportionment() if not self.fixed:
                self.given, self.short = given, Counter(found.allocated)
            case Apportionment() if self.restating:
                self.given, self.restating = given, False
            case Apportionment():
                self.interest += sum(found.interest.values())
            case Repayment():
                holidays, shares = self.facts.holidays, found.layers[-1].repaid
                open_today = is_business_day(self.today, holidays)
                day = self.today if open_today else next_business_day(self.today, holidays)
                days = (max(day, next_business_day(self.date, holidays)) - self.date).days
                due = {code: amount for code, amount in shares.items() if amount}
                made = dict(self.shares[len(self.repaid) :][: len(due)])
                require(made == due, f"{self.working} does not give what members were paid.")
                self.repaid += [Instalment(code, amount, days) for code, amount in made.items()]
                self.short.subtract(shares)

    def finish(self) -> None:
        debts = self._by_member({o["id"]: o["amount"] for o in self.obligations("shortfall")})
        require(
            debts == Counter(self.failed) and self.given.shortfall == debts.total(),
            "The debts and the last allocation are not of the failures that were recorded.",
        )
        require(len(self.shares) == len(self.repaid), "A member was paid what no working gives.")
        require(
            sum(debt["amount"] for debt in self.obligations("interest")) == self.interest,
            "The interest that was charged is not what was worked out.",
        )

    def _by_member(self, amounts: dict[int, int]) -> Counter[str]:
        debts = self.obligations("shortfall")[self.standing] if self.fixed else []
        return totals((self.file.members[o["member_id"]], amounts[o["id"]]) for o in debts)

    def _due_to(self, currency: str) -> dict[str, int]:
        nets = {net["member"]: -money(net[currency.lower()]) for net in self.day["nets"]}
        return {code: amount for code, amount in nets.items() if amount > 0}

    def counter_value(self, code: str) -> int:
        worth = equivalent(self.failed[code], self.currency, self.given.rate)
        return min(worth, self._due_to(self.other).get(code, 0))

    def fetched(self, code: str, rate: object) -> int:
        return equivalent(self.counter_value(code), self.other, _rate(rate))

    def _lent(self) -> Counter[str]:
        """What the case has from each line of credit, and from the clearing house."""
        given = given_by(each for each in self.ledger if each.currency == self.currency)
        return Counter({a: n for a, n in given.items() if a.startswith("outside/") and n})

    def _shortfall(self) -> Shortfall:
        facts, lent = self.facts, self._lent()
        spared = {*self.failed, *facts.in_default}
        return Shortfall(
            currency=self.currency,
            shortfall=sum(self.failed.values()),
            credit=facts.free_credit + lent.total() - lent[OWN_MONEY],
            rate=_rate(self.day["rate"]),
            benchmark=Fraction(self.day["benchmark"], RATE_SCALE),
            days=(next_business_day(self.date, facts.holidays) - self.date).days,
            receivables={c: n for c, n in self._due_to(self.currency).items() if c not in spared},
            parameters=self.parameters,
        )

    def _repayment(self) -> Recovered:
        lent, short = self._lent(), +self.short
        owed = Counter(self.failed) - self._by_member(self.paid("shortfall")) - self.raised
        if self.step == "correct-sale":
            before, paid = self.raised.total(), self._by_member(self.paid("shortfall"))
            for code in self.sold:
                sold = self.fetched(code, self.terms[self.step]["rate"])
                self.raised[code] = min(sold, self.failed[code] - paid[code])
            amount = max(self.raised.total() - before, 0)
        elif self.step == "sell-withheld":
            self.sold = list(owed)
            for code, debt in owed.items():
                self.raised[code] = min(self.fetched(code, self.terms[self.step]["rate"]), debt)
            amount = max(self.raised.total(), short.total())
            lent[OWN_MONEY] -= amount - self.raised.total()  # It has just advanced the rest.
        else:
            amount = short.total() + lent.total() - owed.total()
        own = lent.pop(OWN_MONEY, 0)
        layers = [
            Borne("The clearing house", {OWN_MONEY: own}),
            Borne("Lines of credit", dict(lent)),
            Borne("Members paid short", dict(short)),
        ]
        return Recovered(amount, layers)
