"""CO: a defaulter's positions end with its bilateral counterparties, who may claim their loss."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Annotated, Literal

from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import dollars, in_rupees, nearest
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Day, Money, Positive, Rate, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import pro_rata, totals


class Bilateral(Record):
    """`side` is the defaulter's."""

    counterparty: Code
    side: Literal["buy", "sell"]
    usd: Annotated[Money, Positive]
    date: Day

    @property
    def bought(self) -> int:
        return self.usd if self.side == "buy" else -self.usd


class Closing(Bilateral):
    """A close-out trade. `side` is the counterparty's."""

    price: Rate

    def loss(self, usd: int, rate: int) -> Fraction:
        """What the counterparty loses, in paise, by covering this much of it at this rate."""
        return in_rupees(usd if self.side == "buy" else -usd, self.price - rate)


class Covering(Record):
    counterparty: Code
    date: Day
    usd: Annotated[Money, Positive]
    rate: Rate
    admitted: bool = True


class Outstanding(Record):
    trades: Sequence[Bilateral]
    prices: dict[Day, Rate]
    covers: Sequence[Covering] = ()
    recovered: Amount = 0
    parameters: Parameters = Parameters()


class ClosedOut(Record):
    trades: list[Closing]
    due: dict[Code, Amount]
    paid: dict[Code, Amount]
    estate: Amount
    """What was recovered beyond all that is due."""


def closeout(given: Outstanding) -> ClosedOut:
    trades = list(_closing_trades(given))
    losses = _losses(trades, given.covers)
    due = {code: loss for code in sorted(losses) if (loss := nearest(losses[code])) > 0}
    shared = min(given.recovered, sum(due.values()))
    return ClosedOut(trades, due, pro_rata(shared, due), given.recovered - shared)  # CO 10


def bilateral_positions(trades: Iterable[Bilateral]) -> dict[date, dict[str, int]]:
    """CO 3: the dollars that the defaulter buys, net, by date and then by counterparty."""
    nets = totals(((trade.date, trade.counterparty), trade.bought) for trade in trades)
    found: dict[date, dict[str, int]] = defaultdict(dict)
    for (day, code), usd in sorted(nets.items()):
        found[day][code] = usd
    return dict(found)


def passed_through(
    defaulter: str, own: Mapping[str, int], flat: Mapping[str, Mapping[str, int]]
) -> dict[str, int]:
    """One date's bilateral positions, once those with members already closed out are passed on.

    Such a member must stay flat, so whoever buys from it is matched pro rata with whoever sells
    to it, as a second close-out of that member would do (CO 4).
    """
    buys: dict[str, Counter[str]] = defaultdict(Counter)
    for one, nets in (*flat.items(), (defaulter, own)):
        for other, usd in nets.items():
            buys[one][other], buys[other][one] = usd, -usd
    for middle in sorted(flat):
        for buyer, wanted in sorted((-buys[middle]).items()):
            sellers = +buys[middle]
            for seller, usd in pro_rata(min(wanted, sellers.total()), sellers).items():
                for one, other in ((buyer, seller), (seller, middle), (middle, buyer)):
                    buys[one][other] += usd
                    buys[other][one] -= usd
    return {code: usd for code, usd in sorted(buys[defaulter].items()) if usd}


def _closing_trades(given: Outstanding) -> Iterator[Closing]:
    for day, nets in bilateral_positions(given.trades).items():
        if not (net := sum(nets.values())):
            continue
        if day not in given.prices:
            raise bad_input("prices", f"There is no price for {day}.")
        spread = given.parameters.closeout_spread  # CO 6
        if (price := given.prices[day] + (-spread if net > 0 else spread)) <= 0:
            raise bad_input("prices", f"The price for {day} is not above the spread.")
        same_way = {code: abs(usd) for code, usd in nets.items() if usd * net > 0}
        for code, usd in pro_rata(abs(net), same_way).items():  # CO 4
            if usd:
                yield Closing(code, "buy" if net > 0 else "sell", usd, day, price)


def _losses(trades: Sequence[Closing], covers: Sequence[Covering]) -> dict[str, Fraction]:
    closed = {(trade.counterparty, trade.date): trade for trade in trades}
    room = {key: trade.usd for key, trade in closed.items()}
    losses: dict[str, Fraction] = defaultdict(Fraction)
    for index, cover in enumerate(covers):
        key, day = (cover.counterparty, cover.date), day_text(cover.date)
        if key not in closed:
            message = f"Nothing was closed out with {cover.counterparty} for {day}."
            raise bad_input(f"covers[{index}].date", message)
        room[key] -= cover.usd
        if room[key] < 0:
            message = (
                f"The covers for {day} are {dollars(-room[key])} more than the "
                f"{dollars(closed[key].usd)} closed out with {cover.counterparty}."
            )
            raise bad_input(f"covers[{index}].usd", message)
        if cover.admitted:  # CO 11
            losses[cover.counterparty] += closed[key].loss(cover.usd, cover.rate)
    return losses


CLOSEOUT = Rule("closeout", Outstanding, ClosedOut, closeout)
