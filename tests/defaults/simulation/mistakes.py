"""Now and then a step is first taken on a wrong figure, and then corrected.

Each party must then stand just where the right figure would have left it.
"""

from collections import Counter
from dataclasses import replace

from django.db import transaction

from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.obligations import RecordPayments
from defaults import autopilot
from defaults.cases.kinds import reload_case
from defaults.debts.correcting import CorrectSettlementPayment
from defaults.forward.steps.reallocation import CorrectAllocation
from defaults.forward.steps.tearup_withdrawal import WithdrawTearUp
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.losses.recoveries import CorrectRecovery
from defaults.shortage.steps.corrections import CorrectShortage
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld
from defaults.shortage.steps.sale_correction import CorrectSale
from tests.cast import lakh
from tests.defaults.simulation.invariants import balances

OWN_ACCOUNTS = ("contribution", "margin", "prefunding")


def fortunes(book):
    """By party and currency: what it holds here, less all that it has paid in or is to."""
    found = Counter()
    for (account, currency), held in balances(book.transfers).items():
        kind, last = account.split("/")[0], account.split("/")[-1]
        if kind in OWN_ACCOUNTS:
            found[last, currency] += held
        elif kind in ("layer", "estate", "retained"):
            found[account, currency] += held
        elif account.startswith(("outside/house", "outside/credit")):
            found["the clearing house and its lenders", currency] += held
    for o in Obligation.objects.filter(matter__book=book).select_related("member"):
        if o.kind == "counter_value":  # Its own money, which was kept from it for a while.
            continue
        awaited = 0 if o.account.startswith(OWN_ACCOUNTS) else o.outstanding
        found[o.member.code, o.currency] -= (o.paid + awaited) * (1 if o.amount > 0 else -1)
    return {key: amount for key, amount in found.items() if amount}


def slipped(game, figure):
    return game.random.choice([figure * 10, max(figure // 10, 1)])


def recovery(game, facts, right):
    number = facts.case.recoveries.count() + 1
    yield replace(right, amount=slipped(game, right.amount))
    yield CorrectRecovery(number, right.amount, "A slip")


def cost(game, facts, right):
    yield replace(right, amount=right.amount + lakh(9))
    yield RecordCost(-lakh(9), "A slip")


def proceeds(game, facts, right):
    yield RecordProceeds(right.amount + lakh(9))
    yield right


def sale(game, facts, right):
    yield SellWithheld(slipped(game, right.rate))
    yield CorrectSale(right.rate, "A slip")


def allocation(game, facts, right):
    yield replace(right, prices={name: price - 777 for name, price in right.prices.items()})
    if not CorrectAllocation.obstacle(reload_case(facts.case)):  # It may have placed no unit.
        yield CorrectAllocation(right.prices, right.margin_due, right.allocate_unsold)


def tear_up(game, facts, right):
    yield replace(right, shift=85_0500)
    yield WithdrawTearUp("", "A slip")
    yield right


def days_figures(game, facts, right):
    """The rate and the benchmark are wrong while money is passed on."""
    rate = None if facts.security_is_sold else facts.day.rate
    yield CorrectShortage("A slip", rate and slipped(game, rate), 10 * facts.day.benchmark)
    if isinstance(right, Replenish) and right.amounts:
        yield right
        yield CorrectShortage("Put right", rate, facts.day.benchmark)
    else:
        yield CorrectShortage("Put right", rate, facts.day.benchmark)
        if right.amounts or reload_case(facts.case).waiting(right.debt):
            yield right


def instalment(game, facts, right):
    """All that is owed is recorded and passed on, although only a part came."""
    owing = right.owing(facts)
    yield type(right)(owing)
    for code, owed in owing.items():
        if not_paid := owed - right.amounts[code]:
            yield CorrectSettlementPayment(facts.debts(right.debt)[code].pk, not_paid, "A slip")


MISTAKES = {
    "record-recovery": recovery,
    "record-cost": cost,
    "record-proceeds": proceeds,
    "sell-withheld": sale,
    "allocate": allocation,
    "tear-up": tear_up,
    "replenish": days_figures,
    "recover-interest": days_figures,
    "recover-loss": instalment,
}


def has_mistake(facts, step):
    """A corrected benchmark also passes on interest that waits, which `Replenish` would not."""
    return step.slug in MISTAKES and not (step is Replenish and facts.waiting("interest"))


def take_by_mistake(game, facts, right):
    """Whatever the wrong figure ordered paid out may have been paid before it is noticed."""
    with transaction.atomic():
        autopilot.carry(facts.matter, right)
        expected = standing(game, facts)
        transaction.set_rollback(True)
    for step in MISTAKES[right.slug](game, facts, right):
        autopilot.carry(facts.matter, step)
        pay_outs = unpaid(facts.matter.obligations.filter(kind="funds", amount__lt=0))
        if (amounts := {o.pk: o.outstanding for o in pay_outs}) and game.chance(0.5):
            autopilot.carry(facts.matter, RecordPayments(amounts))
    found = standing(game, facts)
    apart = {key: (found.get(key, 0), expected.get(key, 0)) for key in {*found, *expected}}
    # Two instalments can round a share a paisa apart from one.
    wrong = {key: pair for key, pair in apart.items() if abs(pair[0] - pair[1]) > 1}
    assert not wrong, (right, wrong, game.log)


def standing(game, facts):
    """Until settlement, the loss as it stands decides who will pay."""
    now = reload_case(facts.case)
    secured = {("withheld", x): now.withheld[x] for x in getattr(now, "owed", ())}
    return fortunes(game.book) | secured | {"the loss": now.losses().total}
