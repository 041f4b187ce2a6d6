"""Who bears a case's loss in the end, once recoveries are allowed for (FF 2.6 and 2.7).

This module only works the figures out. `statements` turns them into each member's lines, `entries`
into the ledger's entries, and `reporting` writes both.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from ccilportal.funds.terms import DEFAULTERS_OWN, Resource
from ccilportal.members.models import HOUSE
from ccilportal.rulebook.recover import RECOVER, Borne, Recovered, Repayment, recover
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.waterfall import WATERFALL, Loss, waterfall
from defaults.cases.facts import CaseFacts
from defaults.losses import entries, statements
from defaults.losses.shares import BEYOND, PAID_SHORT, LayerShare
from defaults.models import Line, Report


class LossAllocation:
    """`lines` are those that settlement fixed: for units, tear-ups and set-offs.

    With a `report`, the waterfall is read from it. With none it is run, on `loss` or else on the
    case as it stands.
    """

    def __init__(
        self,
        facts: CaseFacts,
        lines: Sequence[Line],
        recoveries: Sequence[int] = (),
        loss: Loss | None = None,
        *,
        report: Report | None = None,
    ) -> None:
        self.facts = facts
        self.fixed_lines = lines
        self.recoveries = recoveries
        self.report = report
        if report:
            self.loss = report.working.given(WATERFALL)
            self.found = report.working.found(WATERFALL)
        else:
            self.loss = loss or facts.loss(facts.losses())
            self.found = waterfall(self.loss)

    # The waterfall (FF 2.6)

    @cached_property
    def used(self) -> list[tuple[Resource, dict[str, int]]]:
        """Each layer in order, with what it takes from each party."""
        used = []
        for layer, use in zip(self.facts.resources, self.found.layers, strict=True):
            # The rule names no party for a layer that has one owner.
            used.append((layer, use.by_member or pro_rata(use.used, layer.amounts)))
        return used

    @cached_property
    def short(self) -> dict[str, int]:
        """FF 2.5.4: what no layer covers comes first off the tear-up compensation, pro rata."""
        if self.report:
            return self._by_party(self.facts.case.lines.all(), Line.Kind.SHORT)
        pays = self._by_party(self.fixed_lines, Line.Kind.TEAR_UP)
        due = -pays
        # Some holders pay in, and that money is always passed on. Only the net cost can be cut.
        net_cost = max(-pays.total(), 0)
        cut = min(self.found.uncovered, net_cost)
        paid = pro_rata(due.total() - cut, due)
        return {party: due[party] - paid[party] for party in due}

    @property
    def beyond(self) -> int:
        """What is still uncovered after that, which the clearing house bears itself."""
        return self.found.uncovered - sum(self.short.values())

    @property
    def claimable(self) -> int:
        """SGF row 2: what the layers ahead of the insurance leave, as far as the policy goes."""
        left = self.found.loss
        for layer, used in self.used:
            if layer.source == "insurance":
                break
            left -= sum(used.values())
        return min(left, self.facts.insured_for)

    @cached_property
    def withheld(self) -> dict[str, int]:
        """SGF row 8: the haircut as it was first made. Any later change is paid as a difference."""
        haircut = self.facts.layer("haircut")
        if not haircut:
            return {}
        first = self.facts.case.reports.first()
        found = first.working.found(WATERFALL) if first else self.found
        return found.layers[self.facts.resources.index(haircut)].by_member

    # Recoveries (FF 2.7)

    def _owed_back(self) -> dict[str, Counter[str]]:
        """Who bore the loss, in the order in which it fell on them. Recoveries start at the end."""
        owed, haircuts = {}, {}
        for layer, used in self.used:
            if layer.source == "haircut":
                haircuts[layer.name] = Counter(used)
            elif layer.source not in DEFAULTERS_OWN:
                owed[layer.name] = Counter(used)
        owed[BEYOND] = Counter({HOUSE: self.beyond})
        owed |= haircuts  # Members that lost a pay-out are repaid before the clearing house is.
        on_failed_members = self._by_party(self.fixed_lines, Line.Kind.MEMBER_SHORT)
        owed[PAID_SHORT] = Counter(self.short) + on_failed_members
        return owed

    @cached_property
    def _repayments(self) -> list[tuple[Recovered, Repayment]]:
        """In order. One that was shared out before stands, unless what was owed has changed."""
        owed = self._owed_back()
        stored = (each.working for each in self.facts.case.recoveries.select_related("working"))
        repayments = []
        for amount in self.recoveries:
            given = Recovered(amount, [Borne(name, dict(+owed[name])) for name in owed])
            working = next(stored, None)
            if working and working.given(RECOVER) == given:
                found = working.found(RECOVER)
            else:
                found = recover(given)
            repayments.append((given, found))
            for layer in found.layers:
                owed[layer.name].subtract(layer.repaid)
        return repayments

    @property
    def instalments(self) -> list[Recovered]:
        return [given for given, _ in self._repayments]

    @cached_property
    def repaid(self) -> Counter[tuple[str, str]]:
        """By layer and party."""
        repaid: Counter[tuple[str, str]] = Counter()
        for _, repayment in self._repayments:
            for layer in repayment.layers:
                for party, amount in layer.repaid.items():
                    repaid[layer.name, party] += amount
        return repaid

    @property
    def still_borne(self) -> int:
        """What recoveries have yet to repay."""
        return sum(owed.total() for owed in self._owed_back().values()) - self.repaid.total()

    # What follows from both

    @cached_property
    def shares(self) -> list[LayerShare]:
        shares = []
        for layer, used in self.used:
            for party, amount in used.items():
                if amount:
                    shares.append(LayerShare(layer, party, amount, self.repaid[layer.name, party]))
        return shares

    @cached_property
    def lines(self) -> list[Line]:
        """The statements' lines that follow from the waterfall, unsaved."""
        return statements.shared_lines(self)

    @cached_property
    def net_funds(self) -> Counter[str]:
        """FF 2.5.6: each party's one figure. It pays (+) or receives (-)."""
        return self._by_party([*self.fixed_lines, *self.lines])

    def postings(self) -> dict[str, tuple[str, dict[str, int]]]:
        """By tag: the cause, and what each account should have given to the settlement account."""
        return {entry.tag: (entry.cause, entry.given) for entry in entries.entries_of(self)}

    def _by_party(self, lines: Iterable[Line], kind: str | None = None) -> Counter[str]:
        sums: Counter[str] = Counter()
        for line in lines:
            if kind in (None, line.kind):
                sums[self.facts.code(line.member_id)] += line.amount
        return sums


def as_settled(facts: CaseFacts, *more: int, revising: bool = False) -> LossAllocation:
    """For a settled case, with its recoveries so far and any more."""
    lines = list(facts.case.lines.exclude(kind__in=Line.SHARED_OUT))
    recoveries = [*facts.case.recoveries.values_list("amount", flat=True), *more]
    return LossAllocation(facts, lines, recoveries, report=None if revising else facts.report)
