"""The facts of a case at one moment. What may happen next is computed from them, never stored."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from ccilportal.funds.models import Claim, Obligation
from ccilportal.funds.queries.insurance import claimed, cover_left
from ccilportal.funds.resources import within_reach
from ccilportal.funds.terms import CALLED, DEFAULTERS_OWN, InsuranceCover, Resource, Source, sponsor
from ccilportal.members.models import HOUSE, Member
from ccilportal.members.queries import by_code, survivors
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.waterfall import WATERFALL, Loss
from defaults.models import Case, Cost, Line, Report


class Losses(NamedTuple):
    pools: dict[str, int]
    costs: int

    @property
    def total(self) -> int:
        return sum(self.pools.values()) + self.costs


@dataclass(frozen=True)
class KeptApart:
    """A liquidated client's margin, which meets only its own loss."""

    client: Member
    account: str
    margin: int
    loss: int

    @property
    def excess(self) -> int:
        return max(self.loss - self.margin, 0)

    @property
    def returned(self) -> int:
        return max(self.margin - self.loss, 0)


class CaseFacts:
    """Each fact is read once, so make a new one after writing. Each kind of case has a subclass."""

    def __init__(self, case: Case) -> None:
        self.case, self.matter = case, case.matter
        self.book = case.book = case.matter.book
        self.now = self.book.now()

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def declared_on(self) -> date:
        return self.case.declared_at.astimezone(IST).date()

    @cached_property
    def members(self) -> dict[str, Member]:
        return by_code(self.book)

    @cached_property
    def _codes(self) -> dict[int | None, str]:
        return {None: HOUSE} | {member.pk: code for code, member in self.members.items()}

    def code(self, member_id: int | None) -> str:
        return self._codes[member_id]

    def name(self, code: str) -> str:
        return self.members[code].name if code in self.members else sponsor(code)

    @cached_property
    def survivors(self) -> list[Member]:
        return list(survivors(self.case.segment))

    @cached_property
    def obligations(self) -> list[Obligation]:
        return list(self.matter.obligations.select_related("member"))

    @property
    def calls(self) -> list[Obligation]:
        return [o for o in self.obligations if o.kind == Obligation.Kind.CALL]

    @cached_property
    def costs(self) -> list[Cost]:
        return list(self.case.costs.all())

    @cached_property
    def resources(self) -> list[Resource]:
        return within_reach(self.matter, self.case.resources)

    def layer(self, *sources: Source) -> Resource | None:
        return next((layer for layer in self.resources if layer.source in sources), None)

    @cached_property
    def claim(self) -> Claim | None:
        return Claim.objects.filter(matter=self.matter).first()

    @property
    def cover(self) -> InsuranceCover | None:
        return layer.cover if (layer := self.layer("insurance")) else None

    @cached_property
    def insured_for(self) -> int:
        """What other cases' claims leave of the limits on the date of default."""
        taken = claimed(self.cover.policy, apart_from=self.matter) if self.cover else Counter()
        return cover_left(self.cover, taken, self.case.member.code)

    @cached_property
    def report(self) -> Report | None:
        """The final report's latest revision."""
        return self.case.reports.select_related("working").last() if self.case.settled_at else None

    @property
    def weighed(self) -> list[Resource]:
        """The layers by which parties are weighed. A revision keeps the final report's weights."""
        return self.case.resources.layers if self.case.settled_at else self.resources

    @property
    def available(self) -> int:
        """The prefunded layers, plus calls paid or set off. Once final, as the report has them."""
        if self.report:
            return sum(use.available for use in self.report.working.found(WATERFALL).layers)
        return sum(layer.as_layer({}).available() for layer in self.resources)

    @property
    def defaulters_own(self) -> int:
        own = [layer for layer in self.resources if layer.source in DEFAULTERS_OWN]
        return sum(sum(layer.amounts.values()) for layer in own)

    @property
    def needs_approval(self) -> bool:
        """SGF row 8: after a haircut, the funds are used only with the regulator's approval."""
        cuts = Line.objects.filter(case__fund=self.case.fund, kind=Line.Kind.WITHHELD)
        return (
            cuts.exclude(case=self.case).exists()
            and self.losses().total > self.defaulters_own
            and not self.case.approvals.exists()
        )

    def deadlines(self) -> list[datetime]:
        """Those that only this kind of case has."""
        return []

    def still_open(self) -> str:
        """What a member's statement says of a case that is not final."""
        return "The case is under way, so all of this is provisional."

    def estimated(self) -> str:
        """What a provisional report says of the figures in it that are not yet known."""
        return ""

    def may_bid_again(self) -> bool:
        """While a round can follow, DMC officials must not learn how any rival bid."""
        return False

    def losses(self) -> Losses:
        """What the case is committed to. No reserve is in it, so members can be called on it."""
        return Losses({}, sum(cost.amount for cost in self.costs))

    def likely_losses(self) -> Losses:
        """With an estimate for what is still open."""
        return self.losses()

    def ranks(self) -> dict[str, dict[str, int]]:
        return {}

    def kept_apart(self) -> list[KeptApart]:
        return []

    @property
    def gap(self) -> int:
        return max(self.losses().total - self.available, 0)

    @property
    def gap_at_calls(self) -> int:
        """The gap if the layers behind the calls are left alone, as they must be until then."""
        calls = self.layer(*CALLED)
        behind = self.resources[self.resources.index(calls) + 1 :] if calls else []
        up_to_the_calls = self.available - sum(layer.size for layer in behind)
        return max(self.losses().total - up_to_the_calls, 0)

    def loss(self, losses: Losses) -> Loss:
        """The waterfall's input."""
        ranks, pairs = self.ranks(), zip(self.resources, self.weighed, strict=True)
        layers = [layer.as_layer(ranks, weighed.amounts) for layer, weighed in pairs]
        return Loss(losses.pools, layers, losses.costs)
