"""How robots play a shortage."""

from datetime import timedelta
from random import Random

from ccilportal.core.models import Book
from ccilportal.funds.models import Currency
from ccilportal.market.queries import curves
from ccilportal.rulebook.money import MILLION, rupee_leg
from ccilportal.rulebook.shares import pro_rata
from defaults.cases.robots import Playbook, Robots
from defaults.debts.collecting import CloseSettlementCase
from defaults.debts.robots import passing_on, prepare, sound_members
from defaults.models import Drill
from defaults.shortage.facts import SHORTFALL
from defaults.shortage.steps.interest import RecoverInterest
from defaults.shortage.steps.opening import Net, OpenShortage
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld

UNTIL_CUT_OFF = timedelta(minutes=5)
FED_FUNDS = 4_3300


def _spot(book: Book, *, shocked: bool) -> int:
    """The shock came between the day's settlement and the sale of what is withheld."""
    loaded = curves(book).order_by("-pk" if shocked else "pk")
    return loaded[0].points[0].rate


def shortage(drill: Drill) -> OpenShortage:
    """The defaulters owe the day's dollars, and pay only half."""
    book, random = drill.book, Random(drill.setup.seed)
    rate, segment = _spot(book, shocked=False), book.segments.get(code=drill.segment)
    owed = {code: random.randint(100, 300) * MILLION for code in drill.defaulters}
    weights = {code: random.randint(1, 20) for code in sound_members(drill, segment)}
    usd = owed | pro_rata(-sum(owed.values()), weights)
    inr = {code: rupee_leg(amount, rate) for code, amount in usd.items()}
    inr[drill.defaulters[0]] -= sum(inr.values())
    nets = [Net(code, usd[code], inr[code]) for code in usd]
    failed = {code: amount // 2 for code, amount in owed.items()}
    cut_off = book.now().replace(microsecond=0) + UNTIL_CUT_OFF
    return OpenShortage(
        segment.code, Currency.USD, book.today(), nets, failed, rate, FED_FUNDS, cut_off
    )


PLAYBOOK: Playbook = {
    Replenish: passing_on(Replenish),
    SellWithheld: lambda facts: SellWithheld(_spot(facts.book, shocked=True)),
    RecoverInterest: passing_on(RecoverInterest),
    CloseSettlementCase: lambda facts: CloseSettlementCase(),
}


ROBOTS = Robots(
    opening=lambda drill, member: shortage(drill),
    always_opens=True,
    prepare=prepare,
    playbook=PLAYBOOK,
    # The failing member does not replenish, so that the drill comes to the sale.
    left_unpaid=lambda facts: () if facts.day.sold_at_rate else [SHORTFALL],
    failed=lambda facts: [facts.case.member.code, *facts.failures],
)
