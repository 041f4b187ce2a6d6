"""The inputs of the resignation rule, from the ledger and the opening history."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby

from django.db.models import Sum

from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation, PastEntry
from ccilportal.funds.queries.funds import required_of
from ccilportal.funds.queries.ledger import DRAWN, as_corrected, touching
from ccilportal.members.models import Segment
from ccilportal.members.queries import parameters, survivors
from ccilportal.rulebook.resignation import Participant, Replenished, Used, Year, eve_of_period
from ccilportal.rulebook.shares import totals

Kind = PastEntry.Kind


def years(segment: Segment) -> dict[str, Year]:
    """For each survivor that had a part in a fund's last recomputation."""
    today, rules = segment.book.today(), parameters(segment.book)
    funds = list(segment.funds.all())
    required = {fund.code: required_of(fund, today) for fund in funds}
    sizes = {code: sum(amounts.values()) for code, amounts in required.items()}
    used = [use for fund in funds for use in _uses(fund)]
    replenished = _replenished(segment, funds)
    highest = _highest(segment, funds, eve_of_period(today, rules))
    found = {}
    for member in survivors(segment):
        if own := {f: n for f, amounts in required.items() if (n := amounts.get(member.code))}:
            part = Participant(
                list(own), sum(own.values()), highest[member.code], replenished[member.code]
            )
            found[member.code] = Year(today, sizes, used, part, rules)
    return found


def room_to_call(segment: Segment) -> dict[str, int]:
    """RES 5: the most that each resigned member can still be called for, across all the funds."""
    room = {}
    for each in segment.resignations.exclude(last_day=None).select_related("member"):
        calls = each.member.obligations.filter(fund__segment=segment, pk__gt=each.called_before)
        asked = sum(call.paid + call.set_off + call.outstanding for call in calls)
        over = each.last_day and segment.book.today() > each.last_day
        room[each.member.code] = 0 if over else max(each.cap - asked, 0)
    return room


def _uses(fund: Fund) -> Iterator[Used]:
    """A case's use counts on the day of its first report, and at its latest revision's amount."""
    prefix = accounts.contribution(fund.code)
    drawn = touching(fund.book, prefix).filter(tag=DRAWN).order_by("matter", "pk")
    for _, of_one_case in groupby(drawn, lambda transfer: transfer.matter_id):
        moves = list(of_one_case)
        amount = sum(t.amount if t.source.startswith(prefix) else -t.amount for t in moves)
        yield Used(moves[0].date, fund.code, amount)
    for entry in fund.past.filter(kind=Kind.USED):
        yield Used(entry.date, fund.code, entry.amount)


def _replenished(segment: Segment, funds: list[Fund]) -> dict[str, list[Replenished]]:
    past = PastEntry.objects.filter(fund__segment=segment, kind=Kind.REPLENISHED)
    found = defaultdict(list)
    for code, day, amount in past.values_list("member__code", "date", "amount"):
        found[code].append(Replenished(day, amount))
    for fund in funds:
        prefix = accounts.contribution(fund.code)
        moved = touching(segment.book, prefix)
        for paid in as_corrected(moved.filter(obligation__kind=Obligation.Kind.REPLENISHMENT)):
            found[paid.target.removeprefix(prefix)].append(Replenished(paid.date, paid.amount))
    return found


def _highest(segment: Segment, funds: list[Fund], eve: date) -> Counter[str]:
    """Each member's highest combined contribution since the end of that day."""
    changes = []
    for fund in funds:
        prefix = accounts.contribution(fund.code)
        for t in as_corrected(touching(segment.book, prefix)):
            for account, sign in ((t.source, -1), (t.target, 1)):
                if account.startswith(prefix):
                    changes.append((t.date, t.pk, account.removeprefix(prefix), sign * t.amount))
    held = totals((code, amount) for day, _, code, amount in changes if day <= eve)
    highest = held.copy()
    for day, _, code, amount in sorted(changes):
        if day > eve:
            held[code] += amount
            highest[code] = max(highest[code], held[code])
    past = PastEntry.objects.filter(fund__segment=segment, kind=Kind.HELD, date__gt=eve)
    for code, _, amount in (
        past.values_list("member__code", "date").annotate(Sum("amount")).order_by()
    ):
        highest[code] = max(highest[code], amount)
    return highest
