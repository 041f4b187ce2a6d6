"""Who bears a case's loss in the end, once recoveries are allowed for (FF 2.6 and 2.7)."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile

from ccilportal.core.models import Working
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import DRAWN, REPAID
from ccilportal.funds.terms import CALLED, DEFAULTERS_OWN, Resource
from ccilportal.members.models import HOUSE
from ccilportal.rulebook.recover import RECOVER, Borne, Recovered, Repayment, recover
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.waterfall import WATERFALL, Loss, waterfall
from defaults.models import Line, Recovery, Report
from defaults.queries.situation import Situation

BEYOND = "The clearing house, beyond the waterfall"
PAID_SHORT = "Members paid short"


class Sharing:
    """`lines` were fixed at settlement. With a `report`, the loss is read and not shared anew."""

    def __init__(
        self,
        s: Situation,
        lines: Sequence[Line],
        recoveries: Sequence[int] = (),
        loss: Loss | None = None,
        *,
        report: Report | None = None,
    ) -> None:
        self.s, self.fixed_lines, self.recoveries, self.report = s, lines, recoveries, report
        if report:
            self.loss, self.found = report.working.given(WATERFALL), report.working.found(WATERFALL)
        else:
            self.loss = loss or s.loss(s.losses())
            self.found = waterfall(self.loss)

    @cached_property
    def used(self) -> list[tuple[Resource, dict[str, int]]]:
        return [
            (layer, use.by_member or pro_rata(use.used, layer.amounts))
            for layer, use in zip(self.s.resources, self.found.layers, strict=True)
        ]

    @cached_property
    def short(self) -> dict[str, int]:
        """FF 2.5.4: what no layer covers comes first off the tear-up compensation."""
        if self.report:
            lines = self.s.case.lines.filter(kind=Line.Kind.SHORT)
            return {self.s.code(line.member_id): line.amount for line in lines}
        net = self._by_party(Line.Kind.TEAR_UP)
        due = {party: -amount for party, amount in net.items() if amount < 0}
        cut = min(self.found.uncovered, max(-net.total(), 0))
        paid = pro_rata(sum(due.values()) - cut, due)
        return {party: due[party] - paid[party] for party in due}

    @property
    def beyond(self) -> int:
        return self.found.uncovered - sum(self.short.values())

    @property
    def claimable(self) -> int:
        """What the layers ahead of the insurance leave of the loss, as far as it is covered."""
        ahead = takewhile(lambda pair: pair[0].source != "insurance", self.used)
        return min(
            self.found.loss - sum(sum(used.values()) for _, used in ahead), self.s.insured_for
        )

    @cached_property
    def withheld(self) -> dict[str, int]:
        """SGF row 8: the haircut as it was first made. Any later change is paid as a difference."""
        if not (haircut := self.s.layer("haircut")):
            return {}
        first = self.s.case.reports.first()
        found = first.working.found(WATERFALL) if first else self.found
        return found.layers[self.s.resources.index(haircut)].by_member

    @property
    def instalments(self) -> list[Recovered]:
        return [given for given, _ in self._repayments]

    @cached_property
    def _repayments(self) -> list[tuple[Recovered, Repayment]]:
        """In order. One that was shared out before stands, unless what was owed has changed."""
        owed = {x.name: Counter(used) for x, used in self.used if x.source not in DEFAULTERS_OWN}
        owed[BEYOND] = Counter({HOUSE: self.beyond})
        if haircut := self.s.layer("haircut"):
            owed[haircut.name] = owed.pop(haircut.name)  # It too is repaid before the house.
        owed[PAID_SHORT] = Counter(self.short) + self._by_party(Line.Kind.MEMBER_SHORT)
        stored = (each.working for each in self.s.case.recoveries.select_related("working"))
        repayments = []
        for amount in self.recoveries:
            given = Recovered(amount, [Borne(name, dict(+owed[name])) for name in owed])
            working = next(stored, None)
            stands = working and working.given(RECOVER) == given
            found = working.found(RECOVER) if working and stands else recover(given)
            repayments.append((given, found))
            for layer in found.layers:
                owed[layer.name].subtract(layer.repaid)
        return repayments

    @cached_property
    def repaid(self) -> Counter[tuple[str, str]]:
        """By layer and party."""
        layers = [layer for _, found in self._repayments for layer in found.layers]
        return totals(
            ((x.name, party), amount) for x in layers for party, amount in x.repaid.items()
        )

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that follow from the waterfall, unsaved."""
        back = totals((call.member.code, call.paid + call.set_off) for call in self.s.calls)
        for layer, used in self.used:
            if layer.source in CALLED:
                back.subtract(
                    {m: amount - self.repaid[layer.name, m] for m, amount in used.items()}
                )
        amounts = {
            Line.Kind.SHORT: self.short,
            Line.Kind.HAIRCUT: {
                member: amount - self.repaid[layer.name, member]
                for layer, used in self.used
                if layer.source == "haircut"
                for member, amount in used.items()
            },
            Line.Kind.WITHHELD: {member: -amount for member, amount in self.withheld.items()},
            Line.Kind.CALL_BACK: {member: -amount for member, amount in back.items()},
            Line.Kind.CLIENT: {each.client.code: -each.returned for each in self.s.kept_apart()},
            Line.Kind.RECOVERED: {
                p: -n for (name, p), n in self.repaid.items() if name == PAID_SHORT
            },
        }
        return [
            Line(case=self.s.case, member=self.s.members.get(party), kind=kind, amount=amount)
            for kind, by_party in amounts.items()
            for party, amount in sorted(by_party.items())
            if amount
        ]

    @cached_property
    def net_funds(self) -> Counter[str]:
        """Each party's one figure: it pays (+) or receives (-)."""
        return totals(
            (self.s.code(x.member_id), x.amount) for x in [*self.fixed_lines, *self.lines]
        )

    def postings(self) -> dict[str, tuple[str, dict[str, int]]]:
        """By tag: the cause, and what each account should have given to the settlement account."""
        s, surplus = self.s, accounts.estate(self.s.matter, "surplus")
        cells = [
            (x.holdings[party].account, amount, self.repaid[x.name, party])
            for x, used in self.used
            if x.source not in (*CALLED, "haircut")
            for party, amount in used.items()
            if amount
        ]
        repaid = totals((account, -back) for account, _, back in cells)
        repaid[accounts.OUTSIDE] -= self.repaid[BEYOND, HOUSE]
        repaid[surplus] -= sum(self.recoveries) - self.repaid.total()
        spent = sum(cost.amount for cost in s.costs) - self.net_funds[HOUSE]
        return {
            DRAWN: ("Loss appropriated", totals((account, used) for account, used, _ in cells)),
            "calls": ("Calls paid", totals((call.account, call.paid) for call in s.calls)),
            "haircut": ("Kept from pay-outs", {accounts.OUTSIDE: sum(self.withheld.values())}),
            "clients": ("Client's margin", {each.account: each.margin for each in s.kept_apart()}),
            "uncovered": ("Borne beyond the waterfall", {accounts.OUTSIDE: self.beyond}),
            "costs": ("Costs, and what the clearing house took over", {accounts.OUTSIDE: -spent}),
            "gain": ("Net gain, to the estate", {surplus: -self.found.gain}),
            "recovered": ("Recovered from the defaulter", {accounts.OUTSIDE: sum(self.recoveries)}),
            REPAID: ("Repaid from recoveries", repaid),
        }

    def _by_party(self, kind: str) -> Counter[str]:
        return totals(
            (self.s.code(x.member_id), x.amount) for x in self.fixed_lines if x.kind == kind
        )


def as_settled(s: Situation, *more: int, revising: bool = False) -> Sharing:
    """For a settled case, with its recoveries so far and any more."""
    lines = list(s.case.lines.exclude(kind__in=Line.SHARED_OUT))
    recoveries = [*s.case.recoveries.values_list("amount", flat=True), *more]
    return Sharing(s, lines, recoveries, report=None if revising else s.report)


def recoveries_under(report: Report) -> list[tuple[Recovery, Working]]:
    """Each recovery that came while this report stood or earlier, as it was shared under it."""
    case = report.case
    workings = case.matter.workings.filter(rule__in=(WATERFALL.name, RECOVER.name)).order_by("pk")
    if revised := case.reports.filter(revision=report.revision + 1).first():
        workings = workings.filter(pk__lt=revised.working_id)
    recorded = list(case.matter.events.filter(verb="record-recovery").values_list("pk", flat=True))
    standing: list[Working] = []
    place = 0
    for working in workings if recorded else ():
        if working.rule == WATERFALL.name:
            place = 0  # A revision shares the earlier recoveries again, from the first.
        elif len(standing) < sum(event <= working.calculation.after for event in recorded):
            standing.append(working)
        else:
            standing[place] = working
            place += 1
    return list(zip(case.recoveries.all(), standing, strict=False))
