from typing import NamedTuple


class Size(NamedTuple):
    members: int
    portfolio: int
    book: int
    pools: int
    bids: int


SIZES = {
    "usual": Size(50, 10_000, 100_000, 4, 500),
    "large": Size(500, 100_000, 1_000_000, 20, 20_000),
}
IMPORTED = 100_000
