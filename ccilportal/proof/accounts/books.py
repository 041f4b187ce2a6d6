"""A file's transfers and obligations, each to be ticked off against the step that made it."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

from ccilportal.proof.casefile import CaseFile, Transfer
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.inputs import Inputs, Obligation
from ccilportal.proof.times import LONGEST_CLOSURE, during, noon
from ccilportal.rulebook.days import IST, time_text
from ccilportal.rulebook.money import dollars, rupees

OUTSIDE = "outside"


def cash(amount: int, currency: str = "INR") -> str:
    return dollars(amount) if currency == "USD" else rupees(amount)


@dataclass
class Debt:
    """An obligation, as the steps so far have left it."""

    row: Obligation
    member: str
    paid: int = 0
    set_off: int = 0
    lapsed: bool = False
    replaced: bool = False
    """By a correction."""

    def void(self) -> None:
        self.lapsed = self.replaced = True

    def __str__(self) -> str:
        return f"Obligation {self.row.id} of {self.member}"

    @property
    def unmet(self) -> int:
        return abs(self.row.amount) - self.paid - self.set_off

    @property
    def outstanding(self) -> int:
        return 0 if self.lapsed else self.unmet


class Books:
    def __init__(self, file: CaseFile, inputs: Inputs) -> None:
        self.file, self.inputs = file, inputs
        self.unposted, self.unissued = list(file.ledger), list(inputs.obligations)
        self.debts: dict[int, Debt] = {}
        self.held: Counter[tuple[str, str]] = Counter()
        """What the case has brought to each account, by account and currency."""
        self.tagged: dict[str, Counter[str]] = {}
        """The same, by tag and then by account."""
        self.begin("The declaration", file.trail[0].entry.at)

    def begin(self, cause: str, now: datetime) -> None:
        self.cause, self.now, self.today = cause, now, now.astimezone(IST).date()

    # Transfers

    def post(
        self,
        source: str,
        target: str,
        amount: int,
        currency: str = "INR",
        *,
        tag: str = "",
        debt: Debt | None = None,
    ) -> None:
        """A negative amount moves the other way, and zero moves nothing."""
        if amount < 0:
            source, target, amount = target, source, -amount
        if amount and not self.posted(source, target, amount, currency, tag=tag, debt=debt):
            raise Fault(
                f"{self.cause} moves {cash(amount, currency)} from {source} to {target}, "
                "and the ledger has no such transfer at that time."
            )

    def posted(
        self,
        source: str,
        target: str,
        amount: int,
        currency: str = "INR",
        *,
        tag: str = "",
        debt: Debt | None = None,
    ) -> bool:
        wanted = source, target, amount, currency, tag, debt.row.id if debt else None
        for t in self.unposted:
            same = (t.source, t.target, t.amount, t.currency, t.tag, t.obligation) == wanted
            if same and self._is_of_now(t):
                self._tick(t)
                return True
        return False

    def take_next(self, fits: Callable[[Transfer], bool], currency: str = "INR") -> Transfer | None:
        """The ledger's next transfer, if it fits: for an amount that lay in an outside account."""
        for t in self.unposted[:1]:
            if fits(t) and (t.currency, t.tag) == (currency, "") and self._is_of_now(t):
                self._tick(t)
                return t
        return None

    def restate(self, tag: str, target: str, wanted: Mapping[str, int]) -> None:
        """Post the difference between what each account has given `target` and what it should."""
        had = self.tagged.get(tag, Counter()).copy()
        for account in sorted({*wanted, *had} - {target}):
            self.post(account, target, wanted.get(account, 0) + had[account], tag=tag)

    def _is_of_now(self, transfer: Transfer) -> bool:
        return during(transfer.at, self.now) and transfer.date == transfer.at.astimezone(IST).date()

    def _tick(self, transfer: Transfer) -> None:
        self.unposted.remove(transfer)
        for account, sign in ((transfer.source, -1), (transfer.target, 1)):
            self.held[account, transfer.currency] += sign * transfer.amount
            self.tagged.setdefault(transfer.tag, Counter())[account] += sign * transfer.amount

    # Obligations

    def issue(
        self,
        member: str,
        kind: str,
        account: str,
        amount: int,
        due_at: datetime | None,
        currency: str = "INR",
    ) -> None:
        """With no `due_at` it is due at noon of the next business day, which no file can tell."""
        if not amount:
            return
        row = self.next_obligation(member, kind)
        if not row or (row.account, row.amount, row.currency) != (account, amount, currency):
            way = "from" if amount > 0 else "to"
            raise Fault(
                f"{self.cause} orders {cash(abs(amount), currency)} {way} {member}, "
                "and the file has no such obligation at that time."
            )
        self.unissued.remove(row)
        self.debts[row.id] = debt = Debt(row, member)
        day = row.due_at.astimezone(IST).date()
        soon = row.due_at == noon(day) and self.today < day <= self.today + LONGEST_CLOSURE
        require(
            row.due_at == due_at if due_at else soon,
            f"{debt} is due at {time_text(row.due_at)}, which is not what its step gives.",
        )

    def next_obligation(self, member: str, kind: str) -> Obligation | None:
        for row in self.unissued:
            if (self.file.members[row.member_id], row.kind) == (member, kind):
                return row if during(row.issued_at, self.now) else None
        return None

    def of_kind(self, kind: str) -> list[Debt]:
        return [debt for debt in self.debts.values() if debt.row.kind == kind]

    def pay(self, debt: Debt, amount: int) -> None:
        """`amount` is a size. A negative one takes a payment back."""
        require(
            -debt.paid <= amount <= debt.unmet, f"{self.cause} does not fit what {debt} has left."
        )
        signed = amount if debt.row.amount > 0 else -amount
        self.post(OUTSIDE, debt.row.account, signed, debt.row.currency, debt=debt)
        debt.paid += amount

    def check_nothing_is_left(self) -> None:
        for t in self.unposted:
            raise Fault(
                f"Transfer {t.number}, of {cash(t.amount, t.currency)} from {t.source} to "
                f"{t.target}, follows from nothing in the case."
            )
        for row in self.unissued:
            raise Fault(f"Obligation {row.id} follows from nothing in the case.")
        for debt in self.debts.values():
            row = debt.row
            lapsed = debt.lapsed or (
                row.kind == "margin" and row.lapsed
            )  # Other cases lapse these.
            require(
                (row.paid, row.set_off, row.lapsed) == (debt.paid, debt.set_off, lapsed),
                f"{debt} is not paid, set off or lapsed as the case leaves it.",
            )
