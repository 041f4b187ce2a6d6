"""One party's part of one layer of a loss."""

from dataclasses import dataclass

from ccilportal.funds.terms import CALLED, Resource

# Recoveries repay these two as if they were layers. Stored workings hold the names, so they stay.
BEYOND = "The clearing house, beyond the waterfall"
PAID_SHORT = "Members paid short"


@dataclass(frozen=True)
class LayerShare:
    layer: Resource
    party: str
    used: int
    repaid: int
    """From recoveries."""

    @property
    def borne(self) -> int:
        return self.used - self.repaid

    @property
    def is_prefunded(self) -> bool:
        """Its money lay in an account before the default. That of a call or a haircut did not."""
        return self.layer.source not in (*CALLED, "haircut")

    @property
    def account(self) -> str:
        return self.layer.holdings[self.party].account
