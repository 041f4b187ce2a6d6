"""What the ledger says: balances, what cases have used or hold, and what is unpaid."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Q, QuerySet, Sum

from ccilportal.core.models import Book, Matter
from ccilportal.funds.models import UNPAID, Currency, Hold, Obligation, Transfer
from ccilportal.funds.models.ledger import Movement

DRAWN, REPAID = "appropriation", "repaid"
"""The tags of the transfers by which a case draws on its layers, and repays them."""


def net_into(
    transfers: QuerySet[Transfer], lookup: str = "startswith", of: object = ""
) -> Counter[str]:
    """What these transfers brought to each account that matches."""
    found: Counter[str] = Counter()
    for end, sign in (("target", 1), ("source", -1)):
        sums = transfers.filter(**{f"{end}__{lookup}": of}).values_list(end).annotate(Sum("amount"))
        for account, amount in sums.order_by():
            found[account] += sign * amount
    return found


def balances(book: Book, named: Collection[str], currency: str = Currency.INR) -> Counter[str]:
    return net_into(book.transfers.filter(currency=currency), "in", list(named))


def balance(book: Book, account: str, currency: str = Currency.INR) -> int:
    return balances(book, [account], currency)[account]


def balances_under(book: Book, prefix: str, on: date = date.max) -> Counter[str]:
    """Rupee balances at the end of a day, keyed by the rest of each account's path."""
    found = net_into(book.transfers.filter(currency=Currency.INR, date__lte=on), of=prefix)
    return Counter({name.removeprefix(prefix): found[name] for name in sorted(found)})


def touching(book: Book, prefix: str, on: date = date.max) -> QuerySet[Transfer]:
    ends = Q(source__startswith=prefix) | Q(target__startswith=prefix)
    return book.transfers.filter(ends, date__lte=on).order_by("date", "pk")


@dataclass(slots=True)
class LedgerRow:
    pk: int
    date: date
    source: str
    target: str
    amount: int
    tag: str


def as_corrected(transfers: QuerySet[Transfer]) -> list[LedgerRow]:
    """These transfers as if no payment had been recorded in error.

    A transfer that runs against an obligation's payments takes back the latest of them.
    """
    entries: list[LedgerRow] = []
    payments: dict[int, list[LedgerRow]] = defaultdict(list)
    rows = transfers.values_list("obligation", "pk", "date", "source", "target", "amount", "tag")
    for obligation, pk, day, source, target, amount, tag in rows:
        earlier = payments[obligation] if obligation else []
        if earlier and earlier[0].target == source:
            left = amount
            for payment in reversed(earlier):
                taken_back = min(left, payment.amount)
                payment.amount -= taken_back
                left -= taken_back
        else:
            entries.append(LedgerRow(pk, day, source, target, amount, tag))
            earlier.append(entries[-1])
    return [entry for entry in entries if entry.amount]


def unreplenished(book: Book, prefix: str, on: date = date.max) -> Counter[str]:
    """By account: what cases have used, and nothing has since put back."""
    used: Counter[str] = Counter()
    for entry in as_corrected(touching(book, prefix, on)):
        if entry.target in used:
            used[entry.target] = max(used[entry.target] - entry.amount, 0)
        if entry.tag in (DRAWN, REPAID):
            used[entry.source] += entry.amount
    return Counter({name: n for name, n in used.items() if n and name.startswith(prefix)})


def on_hold(book: Book, *, apart_from: Matter | None = None) -> Counter[str]:
    """By account: the balance that cases under way are counting on."""
    holds = Hold.objects.filter(matter__book=book).exclude(matter=apart_from).values_list("account")
    return Counter(dict(holds.annotate(kept=Sum("amount") + Max("floor"))))


def target_of(movement: Movement) -> int:
    """The balance that was approved."""
    start = movement.approved_on
    if start is None:
        start = balance(movement.book, movement.account)
    return max(start + movement.amount, 0)


def is_overtaken(movement: Movement) -> bool:
    """Its account has moved since, and not toward the approved figure. So it is not posted."""
    if movement.approved_on is None:
        return False
    low, high = sorted([movement.approved_on, target_of(movement)])
    return not low <= balance(movement.book, movement.account) <= high


def unpaid(obligations: QuerySet[Obligation]) -> QuerySet[Obligation]:
    return obligations.filter(UNPAID)
