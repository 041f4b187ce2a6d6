"""Sharing money that comes in instalments, so that rounding never builds up."""

from collections.abc import Mapping

from ccilportal.rulebook.shares import pro_rata


def next_shares(amount: int, due: Mapping[str, int], had: Mapping[str, int]) -> dict[str, int]:
    """Shares of `amount` that leave each within a paisa of its pro rata share of the whole.

    A larger whole can round one share a paisa lower. Rather than ask for that paisa back, we give
    a paisa less to someone who is getting more, for as long as there is such a one.
    """
    whole = pro_rata(amount + sum(had.values()), due)
    shares = {code: whole[code] - had.get(code, 0) for code in sorted(due)}
    ahead = [code for code, share in shares.items() if share < 0]
    behind = [code for code, share in shares.items() if share > 0]
    for keeper, giver in zip(ahead, behind, strict=False):
        shares[keeper] += 1
        shares[giver] -= 1
    return shares
