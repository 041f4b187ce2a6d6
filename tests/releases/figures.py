"""The figures in a database, read through code that every release has.

Whatever must not grow is a list. An object may gain a field, as a record does.
"""

import json

from auctions.models import Seat
from ccilportal.core.models import Book, Proposal, Working
from ccilportal.funds.models import Currency, Obligation
from ccilportal.funds.queries.ledger import net_into
from ccilportal.rulebook.records import dump
from defaults.models import Case


def name_of(case):
    return f"{case.book.slug}-{case.number}"


def balances(book, currency=Currency.INR):
    return net_into(book.transfers.filter(currency=currency))


def figures():
    return json.loads(json.dumps(dict(_figures()), default=str))


def _figures():
    for book in Book.objects.order_by("pk"):
        for currency in (Currency.INR, Currency.USD):
            yield f"{currency} balances of {book.slug}", sorted(balances(book, currency).items())
        movements = book.movements.values_list("account", "amount", "effective")
        yield f"movements of {book.slug}", list(movements)
    for case in Case.objects.order_by("pk"):
        name = name_of(case)
        yield f"dates of {name}", [case.settled_at, case.closed_at, case.withdrawn_at]
        yield f"resources of {name}", [layer.amounts for layer in case.resources.layers]
        yield f"lines of {name}", list(case.lines.values_list("member__code", "kind", "amount"))
        yield f"reports of {name}", list(case.reports.values_list("revision", "working"))
    for o in Obligation.objects.order_by("pk"):
        terms = [o.member.code, o.kind, o.currency, o.amount, o.due_at]
        yield f"obligation {o.pk}", [*terms, o.paid, o.set_off, o.outstanding]
    for working in Working.objects.order_by("pk"):
        kept = working.calculation
        yield f"working {working.pk}", [working.rule, kept.input, kept.result]
    for seat in Seat.objects.exclude(latest=None).order_by("pk"):
        yield f"bids of seat {seat.pk}", [dump(bid.terms) for bid in seat.standing]
    for p in Proposal.objects.order_by("pk"):
        votes = list(p.votes.values_list("person", "choice"))
        yield f"proposal {p.pk}", [p.step, p.state, p.motion.terms, votes]


def differences(then, now, where=""):
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} has gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{where}/{index}")
    elif then != now:
        yield f"{where} was {then}, and is {now}"
