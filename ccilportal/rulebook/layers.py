"""The five kinds of layer in a waterfall: what each has, and who bears its use."""

from dataclasses import field
from math import floor
from typing import Annotated, Literal

from pydantic import Field

from ccilportal.rulebook.records import Amount, Code, Ratio, Record, Units
from ccilportal.rulebook.shares import pro_rata, with_caps


class Fixed(Record):
    name: Code
    amount: Amount
    kind: Literal["fixed"] = "fixed"

    def available(self) -> int:
        return self.amount


class Insurance(Record):
    name: Code
    per_member: Amount
    per_year: Amount
    paid_for_member: Amount = 0
    paid_this_year: Amount = 0
    kind: Literal["insurance"] = "insurance"

    def available(self) -> int:
        left = min(self.per_member - self.paid_for_member, self.per_year - self.paid_this_year)
        return max(left, 0)


class Mutualised(Record):
    """A layer that several parties bear, each weighed by its contribution."""

    name: Code
    contributions: dict[Code, Amount]
    caps: dict[Code, Amount] = field(default_factory=dict, kw_only=True)
    """The most that a party can still give, where that is less. Its weight stays whole."""

    def limits(self) -> dict[str, int]:
        held = self.contributions
        return {party: min(held[party], self.caps.get(party, held[party])) for party in held}

    def available(self) -> int:
        return sum(self.limits().values())


class ProRata(Mutualised):
    kind: Literal["pro_rata"] = "pro_rata"

    def share(self, used: int) -> dict[str, int]:
        if self.caps:
            return with_caps(used, self.contributions, self.limits())
        return pro_rata(used, self.contributions)


class Juniorised(Mutualised):
    ranks: dict[Code, dict[Code, Units]] = field(default_factory=dict)
    """By pool, then by member. Rank 1 is used last."""
    kind: Literal["juniorised"] = "juniorised"


class CappedCall(Record):
    name: Code
    contributions: dict[Code, Amount]
    multiple: Ratio
    cap: Amount | None = None
    scope: Literal["member", "segment"] = "member"
    kind: Literal["call"] = "call"

    def limits(self) -> dict[str, int]:
        most = {name: floor(held * self.multiple) for name, held in self.contributions.items()}
        if self.cap is None or self.scope == "segment":
            return most
        return {name: min(limit, self.cap) for name, limit in most.items()}

    def available(self) -> int:
        whole = sum(self.limits().values())
        return whole if self.cap is None or self.scope == "member" else min(whole, self.cap)

    def share(self, used: int) -> dict[str, int]:
        return with_caps(used, self.contributions, self.limits())


Layer = Annotated[
    Fixed | Insurance | ProRata | Juniorised | CappedCall, Field(discriminator="kind")
]
