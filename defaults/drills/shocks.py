"""Moving a drill's market: the shock that it starts with, and the move in mid-round."""

from dataclasses import replace

from auctions.services.rounds import give_notice
from ccilportal.core.models import Book
from ccilportal.market.queries import curves
from ccilportal.market.services.daily import load_curve
from ccilportal.members.models import FEED, Segment
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import dump
from defaults.drills import bidders, market, targets
from defaults.drills.scenarios import SCENARIOS
from defaults.models import Drill
from defaults.models.drills import Setup


def _move_text(rate: int) -> str:
    return f"{'up' if rate > 0 else 'down'} {grouped(abs(rate), 4, '₹')}" if rate else "unmoved"


def shock_text(setup: Setup) -> str:
    text = f"Spot {_move_text(setup.spot)}, and a year's premium {_move_text(setup.premia)}"
    return f"{text}; in mid-round, spot {_move_text(setup.mid_round)}" if setup.mid_round else text


def move_the_curve(book: Book, spot: int = 0, premia: int = 0) -> None:
    """The robot feed loads it, as of today."""
    curve, today = curves(book)[0], book.today()
    load_curve(
        by=book.roles.exclude(robot=None).get(kind=FEED),
        day=today,
        interest=curve.interest,
        points=market.shocked(curve.points, today, spot, premia),
        zero_curve=curve.zero_curve,
    )


def settle_on_the_shock(drill: Drill, segment: Segment) -> None:
    """Finds it, if there is a target, and says how deep it goes. The drill is not saved."""
    setup, scenario = drill.setup, SCENARIOS[drill.setup.scenario]
    if not scenario.has_waterfall:
        return
    defaulter = drill.book.members.get(code=drill.defaulters[0])
    if setup.target:
        loss = targets.loss_for(setup.target, scenario, segment, defaulter)
        spot, premia = targets.shock_for(loss, segment, defaulter)
        drill.setup = replace(setup, spot=spot, premia=premia)
        drill.terms = dump(drill.setup)
    drill.reach = targets.reach_text(segment, defaulter, drill.setup)


def move_in_mid_round(drill: Drill) -> None:
    """Once. Bidders are told, and the robots among them price their bids again."""
    move, now = drill.next_move(), drill.book.now()
    if not move or now < move[1]:
        return
    drill.moved_at = now
    drill.save(update_fields=["moved_at"])
    move_the_curve(drill.book, drill.setup.mid_round)
    give_notice(move[0], "The market has moved.", f"Spot is {_move_text(drill.setup.mid_round)}.")
    bidders.bid_again(move[0])
