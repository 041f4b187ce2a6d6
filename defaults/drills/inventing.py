"""A drill's invented banks, money and trades, all from its seed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import chain, count
from random import Random

from ccilportal.core.locks import book_transaction
from ccilportal.funds import accounts
from ccilportal.funds.queries.funds import fund_of, layers_of
from ccilportal.funds.services.funding import load_margins
from ccilportal.funds.services.ledger import set_balances
from ccilportal.market.models import Curve
from ccilportal.market.queries import cleared, curves
from ccilportal.market.services.daily import load_gross_positions
from ccilportal.market.services.snapshots import Deal, book_trades, load_trades, sides
from ccilportal.members.models import Role, Segment
from ccilportal.members.queries import by_code, calendars, survivors
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.money import CRORE, in_rupees
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import price_on
from defaults.autopilot import carry
from defaults.drills import market
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.targets import AS_THE_SCENARIO, USUAL, loss_for, worth_after
from defaults.models import Drill

RIVERS = "Beas Chambal Ghaghara Indravati Kosi Luni Mahi Netravati Periyar Sharavati Teesta Vaigai"
SIZES = (40, 60, 100, 150, 200, 300, 400, 600)
"""Contributions, in crore."""
CLIENTS = {"Jasmine Textiles": Fraction(2), "Saffron Freight": Fraction(1, 2)}
"""Each one's margin, as a multiple of what the shock costs it."""


def banks(segment: str) -> Iterator[MemberTerms]:
    for lap in count(1):
        for river in RIVERS.split():
            name = river if lap == 1 else f"{river} {lap}"
            yield MemberTerms(name.upper().replace(" ", "-"), f"{name} Bank", [segment])


def invent_figures(drill: Drill, segment: Segment, by: Role) -> None:
    """Contributions, margins, gross positions and both sides of every trade."""
    book, setup, fund = drill.book, drill.setup, fund_of(segment)
    random, today = Random(setup.seed), book.today()
    sizes = {member.code: random.choice(SIZES) for member in survivors(segment)}
    money = {accounts.contribution(fund.code, code): n * CRORE for code, n in sizes.items()}
    money |= {accounts.margin(segment.code, code): 2 * n * CRORE for code, n in sizes.items()}
    if not setup.copy:
        pots = [layer.pot for layer in layers_of(fund) if layer.pot]
        money |= {accounts.layer(fund.code, pot): sum(sizes.values()) * CRORE // 8 for pot in pots}
    with book_transaction(book):
        set_balances(book.matter, money, "Invented for the drill")
    load_gross_positions(by=by, segment=segment, rows=market.gross_positions(today, sizes))

    curve, sound = curves(book)[0], [code for code in sizes if code not in drill.defaulters]
    each = max(setup.trades // len(sizes), 1)
    draw = partial(market.deals, random, today, holidays=calendars(book))
    deals = [_on_curve(draw(code, sound, each), curve, today) for code in sound]
    buying = 0.15 if (setup.spot or setup.premia) > 0 else 0.85
    for code in drill.defaulters:
        drawn = draw(code, sound, max(each, 60), buying=buying)
        defaulter = book.members.get(code=code)
        loss = loss_for(AS_THE_SCENARIO, SCENARIOS[setup.scenario], segment, defaulter)
        deals.append(_losing(_on_curve(drawn, curve, today), loss, today))
    load_trades(by=by, segment=segment, day=today, deals=chain(*deals))


def invent_clients(drill: Drill, segment: Segment, by: Role) -> None:
    """For the first defaulter, unless it has its own. Both are on the losing side of the shock."""
    book, setup, clearer = drill.book, drill.setup, drill.defaulters[0]
    if cleared(segment).filter(member__clearer__code=clearer).exists():
        return
    names = {name.upper().replace(" ", "-"): name for name in CLIENTS}
    joining = [MemberTerms(c, name, [segment.code], clearer=clearer) for c, name in names.items()]
    carry(book.matter, SaveMembers(joining))
    members, today, margins = by_code(book), book.today(), {}
    sound = [each.code for each in survivors(segment) if each.code not in drill.defaulters]
    draw = partial(market.deals, Random(setup.seed), today, holidays=calendars(book))
    for code, name in names.items():
        drawn = draw(code, sound, 20, buying=(setup.spot or setup.premia) < 0)
        with book_transaction(book):
            for deal in _on_curve(drawn, curves(book)[0], today):
                book_trades(sides(segment, deal, members))
        loss = -worth_after(segment, members[code])(setup.spot, setup.premia)
        margins[code] = max(round(loss * CLIENTS[name]), 0)
    load_margins(by=by, segment=segment, amounts=margins)


def _on_curve(deals: Iterator[Deal], curve: Curve, today: date) -> list[Deal]:
    """Dealt at the curve before the shock, so that the shock alone makes the loss."""
    first, last = curve.points[0].date, curve.points[-1].date
    priced = [deal for deal in deals if first <= deal.date <= last]
    return [replace(deal, rate=price_on(deal.date, curve.points)) for deal in priced]


def _losing(deals: Sequence[Deal], loss: Fraction, today: date) -> list[Deal]:
    """Sized for the usual shock, so that a harder one costs more."""
    shocks = ((d.usd, market.shift((d.date - today).days, USUAL.spot, USUAL.premia)) for d in deals)
    if not (lost := abs(sum(round(in_rupees(usd, shift)) for usd, shift in shocks))):
        raise Refusal("short_curve", "The curve is too short to generate trades on.")
    sized = [replace(deal, usd=round(round(deal.usd * loss / lost), -5)) for deal in deals]
    return [deal for deal in sized if deal.usd]
