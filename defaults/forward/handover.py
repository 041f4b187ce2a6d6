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
from ccilportal.rulebook.margin import Takers, margins
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.tearup import Holding, Priced, Termination, Torn, tearup
from ccilportal.rulebook.value import Position, net
from defaults.forward.facts import ForwardFacts, at_fair_prices
from defaults.forward.margins import are_estimated, takers
from defaults.forward.pools import TORN, PoolState
from defaults.models import Line, Placement, TearUp

Kind, How = Line.Kind, Placement.How


class Handover:
    def __init__(self, facts: ForwardFacts) -> None:
        self.facts = facts
        self.taken: dict[str, list[Position]] = defaultdict(list)
        """New positions, by party."""
        self.ended: dict[str, list[Priced]] = defaultdict(list)
        """The positions that cancel torn ones, by party."""
        self.lines: list[Line] = []
        self.drawn: Counter[str] = Counter()
        """What is paid at once from members' accounts of prefunding and margin."""
        self.margins: Counter[str] = Counter()
        self.tear_ups: dict[str, Torn] = {}

        self._margin_held = balances_under(facts.book, accounts.margin(facts.case.segment.code))
        self.taken[HOUSE] += [position for _, position in facts.kept]
        self._pass_units()
        self._tear_up_units()
        for tear_up in facts.tear_ups.values():
            if tear_up.member and not tear_up.member.in_default:
                self._tear_up_member(tear_up)
        self.takers = self._estimate_margins() if are_estimated(facts) else None
        """What the margins were estimated from, unless they are fixed for a unit."""

    def _estimate_margins(self) -> Takers:
        """In place of the fixed figures. A failing member's margin is not released to it."""
        parties = {*self.taken, *self.ended}
        given = takers(self.facts, {x: [*self.taken[x], *self.ended[x]] for x in parties})
        self.margins = Counter(margins(given).added)
        for code in map(self.facts.code, filter(None, self.facts.tear_ups)):
            self.margins[code] = max(self.margins[code], 0)
        return given

    def _line(self, party: str, kind: str, amount: int, detail: str = "") -> None:
        if amount:
            member = self.facts.members.get(party)
            self.lines.append(
                Line(case=self.facts.case, member=member, kind=kind, amount=amount, detail=detail)
            )

    def _net(self, party: str) -> int:
        return sum(line.amount for line in self.lines if self.facts.code(line.member_id) == party)

    def _pass_units(self) -> None:
        prefunded = balances_under(self.facts.book, accounts.prefunding())
        for pool in self.facts.pools:
            for party, share in pool.shares.items():
                if party != TORN:
                    self.taken[party] += share
            for placement in pool.placements:
                if placement.how != How.TORN:
                    self._charge_for(pool, placement, prefunded)

        # FF 2.5.3: units allocated for an unpaid call are paid for by setting that call off.
        set_off = totals((call.member.code, call.set_off) for call in self.facts.calls)
        for member, amount in set_off.items():
            self._line(member, Kind.SET_OFF, amount)

    def _charge_for(self, pool: PoolState, placement: Placement, prefunded: Counter[str]) -> None:
        taker = self.facts.members[self.facts.code(placement.member_id)]
        amount = placement.units * placement.price
        how = placement.get_how_display().lower()
        detail = f"{pool.name}: {plural(placement.units, 'unit')}, {how}"
        self._line(taker.code, Kind.UNITS, amount, detail)
        self.margins[taker.code] += placement.units * pool.pool.lot.margin

        # Only a bid is prefunded, and a client's is prefunded by its clearing member.
        bank = taker.bank.code
        at_once = min(amount, prefunded[bank])
        if placement.how == How.WON and at_once > 0:
            prefunded[bank] -= at_once
            self.drawn[accounts.prefunding(bank)] += at_once
            self._line(taker.code, Kind.PREFUNDING, -at_once)

    def _tear_up_units(self) -> None:
        """FF 2.5.4, first case: the positions of the units that nobody took."""
        facts = self.facts
        torn = net(position for pool in facts.pools for position in pool.torn)
        if not torn:
            return
        priced = at_fair_prices(facts.tear_ups[None], torn)
        cost = -sum(position.value for position in priced if position.usd)
        resources = max(cost - facts.gap, 0)  # Any gap in resources falls on this compensation.
        found = self._end("Unsold units", priced, resources, Kind.TEAR_UP)

        # A date with rupees and no dollars has no opposite holder, so the clearing house takes it.
        self.taken[HOUSE] += [position for position in torn if not position.usd]
        self._line(HOUSE, Kind.UNITS, -found.house_cost, "Rupees with no dollars")
        self._release_margin(found)

    def _release_margin(self, found: Termination) -> None:
        """The torn units' margin goes back to the holders, pro rata to the dollars they gave up."""
        dollars = totals((row.member, row.usd) for row in found.terminated)
        if not dollars:
            return
        freed = sum(pool.placed(How.TORN) * pool.pool.lot.margin for pool in self.facts.pools)
        for party, share in pro_rata(freed, dollars).items():
            self.margins[party] -= min(share, self._margin_held[party])

    def _tear_up_member(self, tear_up: TearUp) -> None:
        """FF 2.5.4, second case: the positions of a member that failed a call."""
        code = self.facts.code(tear_up.member_id)
        part = Fraction(tear_up.percent, 100)
        positions = [each for each in self.positions_of(code, part) if _covers(tear_up, each)]
        priced = at_fair_prices(tear_up, positions)

        # The resources are its own: its margin, and whatever this settlement was to pay it.
        margin = self._margin_held[code]
        resources = max(margin - self._net(code), 0)
        found = self._end(f"Positions of {code}", priced, resources, Kind.MEMBER_TEAR_UP, but=code)
        for holder, due in found.due.items():
            self._line(holder, Kind.MEMBER_SHORT, due - found.paid[holder])

        for position in priced:
            self.ended[code].append(replace(position, usd=-position.usd, inr=-position.inr))
        owed = sum(found.paid.values()) - sum(found.pay_in.values())
        self._line(code, Kind.MEMBER_TEAR_UP, owed, "Tear-up of your own positions")

        from_margin = min(margin, max(self._net(code), 0))
        self.drawn[accounts.margin(self.facts.case.segment.code, code)] += from_margin
        self._line(code, Kind.MARGIN_USED, -from_margin)
        # It needs margin only for the part of its new units that is not torn up.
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
        dollars = self._survivors_dollars(but)
        holders = []
        for position in priced:
            opposite: Counter[str] = Counter()
            for party, usd in dollars[position.date].items():
                if usd * position.usd < 0:
                    opposite[party] = usd
            unmatched = position.usd + opposite.total()
            if unmatched * position.usd > 0:
                opposite[HOUSE] -= unmatched
            for party, usd in opposite.items():
                holders.append(Holding(party, position.date, usd))
        return holders

    def _survivors_dollars(self, but: str) -> dict[date, dict[str, int]]:
        """By date and party: the cleared book, with what this settlement has done to it so far."""
        facts = self.facts
        sums: Counter[tuple[date, str]] = Counter()
        trades = cleared(facts.case.segment).filter(date__gt=facts.horizon)
        for day, member, usd in trades.values_list("date", "member").annotate(Sum("usd")):
            sums[day, facts.code(member)] += usd
        changed: list[tuple[str, Sequence[Position]]] = [*self.taken.items(), *self.ended.items()]
        for party, changes in changed:
            for position in changes:
                sums[position.date, party] += position.usd

        barred = {but} | {code for code, member in facts.members.items() if member.bank.in_default}
        dollars: dict[date, dict[str, int]] = defaultdict(dict)
        for (day, party), usd in sorted(sums.items()):
            if party not in barred:
                dollars[day][party] = usd
        return dollars

    def positions_of(self, code: str, part: Fraction) -> list[Position]:
        """This part of a member's dollar positions, with the units that it is about to get."""
        facts = self.facts
        trades = cleared(facts.case.segment).filter(
            member=facts.members[code], date__gt=facts.horizon
        )
        whole = net([*positions(trades), *self.taken[code], *self.ended[code]])
        parts = [Position(p.date, nearest(p.usd * part), nearest(p.inr * part)) for p in whole]
        return [position for position in parts if position.usd]


def _covers(tear_up: TearUp, position: Position) -> bool:
    """A date that the agreed curve does not price stays as it is."""
    points = tear_up.curve.points
    return points[0].date <= position.date <= points[-1].date
