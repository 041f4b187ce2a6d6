"""What happens when the units pass (FF 2.5.6), worked out in memory for a preview or the deed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from django.db.models import Sum

from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.market.queries import cleared, positions
from ccilportal.members.models import HOUSE
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.tearup import Holding, Priced, Termination, Torn, tearup
from ccilportal.rulebook.value import Position, net
from defaults.models import Line, Placement, TearUp
from defaults.queries.forward import Forward, at_fair_prices
from defaults.queries.pools import TORN

Kind, How = Line.Kind, Placement.How


class Handover:
    def __init__(self, s: Forward) -> None:
        self.s = s
        self.taken: dict[str, list[Position]] = defaultdict(list)
        """New positions, by party."""
        self.ended: dict[str, list[Priced]] = defaultdict(list)
        """The positions that cancel torn ones, by party."""
        self.lines: list[Line] = []
        self.drawn: Counter[str] = Counter()
        """What is paid at once from members' accounts of prefunding and margin."""
        self.margins: Counter[str] = Counter()
        self.tear_ups: dict[str, Torn] = {}

        self._margin_held = balances_under(s.book, accounts.margin(s.case.segment.code))
        self.taken[HOUSE] += [position for _, position in s.kept]
        self._pass_units()
        self._tear_up_units()
        for tear_up in s.tear_ups.values():
            if tear_up.member and not tear_up.member.in_default:
                self._tear_up_member(tear_up)

    def _line(self, party: str, kind: str, amount: int, detail: str = "") -> None:
        if amount:
            member = self.s.members.get(party)
            self.lines.append(
                Line(case=self.s.case, member=member, kind=kind, amount=amount, detail=detail)
            )

    def _net(self, party: str) -> int:
        return sum(line.amount for line in self.lines if self.s.code(line.member_id) == party)

    def _pass_units(self) -> None:
        s = self.s
        prefunded = balances_under(s.book, accounts.prefunding())
        for pool in s.pools:
            for party, share in pool.shares.items():
                if party != TORN:
                    self.taken[party] += share
            for p in pool.placements:
                if p.how == How.TORN:
                    continue
                taker, amount = s.members[s.code(p.member_id)], p.units * p.price
                detail = f"{pool.name}: {plural(p.units, 'unit')}, {p.get_how_display().lower()}"
                self._line(taker.code, Kind.UNITS, amount, detail)
                self.margins[taker.code] += p.units * pool.pool.lot.margin
                if p.how == How.WON and (paid := min(amount, prefunded[taker.bank.code])) > 0:
                    prefunded[taker.bank.code] -= paid
                    self.drawn[accounts.prefunding(taker.bank.code)] += paid
                    self._line(taker.code, Kind.PREFUNDING, -paid)
        for member, amount in totals((call.member.code, call.set_off) for call in s.calls).items():
            self._line(member, Kind.SET_OFF, amount)

    def _tear_up_units(self) -> None:
        s = self.s
        if not (torn := net(position for pool in s.pools for position in pool.torn)):
            return
        priced = at_fair_prices(s.tear_ups[None], torn)
        cost = -sum(position.value for position in priced if position.usd)
        found = self._end("Unsold units", priced, max(cost - s.gap, 0), Kind.TEAR_UP)
        self.taken[HOUSE] += [position for position in torn if not position.usd]
        self._line(HOUSE, Kind.UNITS, -found.house_cost, "Rupees with no dollars")

        dollars = totals((row.member, row.usd) for row in found.terminated)
        freed = sum(pool.placed(How.TORN) * pool.pool.lot.margin for pool in s.pools)
        for party, share in pro_rata(freed if dollars else 0, dollars).items():
            self.margins[party] -= min(share, self._margin_held[party])

    def _tear_up_member(self, tear_up: TearUp) -> None:
        """FF 2.5.4, second case. Its margin, and what the case owes it, are the resources."""
        code, part = self.s.code(tear_up.member_id), Fraction(tear_up.percent, 100)
        priced = at_fair_prices(
            tear_up, [p for p in self.positions_of(code, part) if _covers(tear_up, p)]
        )
        margin = self._margin_held[code]
        resources = max(margin - self._net(code), 0)
        found = self._end(f"Positions of {code}", priced, resources, Kind.MEMBER_TEAR_UP, but=code)
        for holder, due in found.due.items():
            self._line(holder, Kind.MEMBER_SHORT, due - found.paid[holder])
        self.ended[code] += [replace(p, usd=-p.usd, inr=-p.inr) for p in priced]
        owed = sum(found.paid.values()) - sum(found.pay_in.values())
        self._line(code, Kind.MEMBER_TEAR_UP, owed, "Tear-up of your own positions")

        used = min(margin, max(self._net(code), 0))
        self.drawn[accounts.margin(self.s.case.segment.code, code)] += used
        self._line(code, Kind.MARGIN_USED, -used)
        self.margins[code] = nearest(max(self.margins[code], 0) * (1 - part))

    def _end(
        self, label: str, priced: Sequence[Priced], resources: int, kind: str, but: str = ""
    ) -> Termination:
        self.tear_ups[label] = Torn(priced, self._holders(priced, but), resources)
        found = tearup(self.tear_ups[label])
        on = {position.date: position for position in priced}
        for row in found.terminated:
            usd = row.usd if on[row.date].usd > 0 else -row.usd
            self.ended[row.member].append(replace(on[row.date], usd=usd, inr=row.inr))
        for holder, amount in totals((row.member, -row.amount) for row in found.terminated).items():
            self._line(holder, kind, amount)
        return found

    def _holders(self, priced: Sequence[Priced], but: str) -> list[Holding]:
        """Opposite positions as they are once the units have passed.

        The book is matched, so too few can only mean that another defaulter holds the rest. The
        clearing house then stands in, and its position is there to be torn up in that other case.
        """
        s = self.s
        sums = cleared(s.case.segment).filter(date__gt=s.horizon).values_list("date", "member")
        rows = [((day, s.code(member)), usd) for day, member, usd in sums.annotate(Sum("usd"))]
        for changes in (self.taken, self.ended):
            rows += [((p.date, party), p.usd) for party, own in changes.items() for p in own]
        barred = {but} | {code for code, member in s.members.items() if member.bank.in_default}
        held: dict[date, dict[str, int]] = defaultdict(dict)
        for (day, party), usd in sorted(totals(rows).items()):
            if party not in barred:
                held[day][party] = usd

        holders = []
        for position in priced:
            opposite = Counter(
                {m: usd for m, usd in held[position.date].items() if usd * position.usd < 0}
            )
            if (missing := position.usd + opposite.total()) * position.usd > 0:
                opposite[HOUSE] -= missing
            holders += [Holding(party, position.date, usd) for party, usd in opposite.items()]
        return holders

    def positions_of(self, code: str, part: Fraction) -> list[Position]:
        """This part of a member's dollar positions, with the units that it is about to get."""
        s = self.s
        trades = cleared(s.case.segment).filter(member=s.members[code], date__gt=s.horizon)
        whole = net([*positions(trades), *self.taken[code], *self.ended[code]])
        parts = [Position(p.date, nearest(p.usd * part), nearest(p.inr * part)) for p in whole]
        return [position for position in parts if position.usd]


def _covers(tear_up: TearUp, position: Position) -> bool:
    """A date that the agreed curve does not price stays as it is."""
    points = tear_up.curve.points
    return points[0].date <= position.date <= points[-1].date
