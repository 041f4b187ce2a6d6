"""The ledger's accounts. An account is a path that starts with its kind, and a balance is a sum.

A function given no member returns the prefix that all such accounts share.
"""

from ccilportal.core.models import Matter

OUTSIDE = "outside"
"""The world beyond the clearing house's books."""
INSURER = f"{OUTSIDE}/insurer"
REMAINING = "layer/HOUSE/REMAINING"
"""SGF row 5: the corporation's resources outside every fund, which the segments share."""


def margin(segment: str, member: str = "") -> str:
    return f"margin/{segment}/{member}"


def prefunding(member: str = "") -> str:
    return f"prefunding/{member}"


def contribution(fund: str, member: str = "") -> str:
    return f"contribution/{fund}/{member}"


def layer(fund: str, pot: str = "") -> str:
    """Money that the clearing house or another sponsor has set aside."""
    return f"layer/{fund}/{pot}"


def estate(matter: Matter, part: str = "") -> str:
    """A defaulter's `margin`, `contribution`, `elsewhere` or `surplus`; a client's, by its code."""
    return f"estate/{matter.pk}/{part}"


def called(matter: Matter, member: str = "") -> str:
    return f"called/{matter.pk}/{member}"


def settlement(matter: Matter) -> str:
    """Where a case's money meets. It is at zero once everything has been paid."""
    return f"settlement/{matter.pk}"


def may_go_negative(account: str) -> bool:
    return account.partition("/")[0] in (OUTSIDE, "settlement")


def promised(fund: str) -> str:
    """SGF row 3: the corporation's own money, which is on no account here until it is used."""
    return f"{OUTSIDE}/corporation/{fund}"
