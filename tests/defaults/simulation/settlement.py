"""The simulation's moves and invariants in a shortage and in a close-out."""

from collections import Counter
from datetime import timedelta
from types import SimpleNamespace

from ccilportal.funds.models import Currency
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.money import rupee_leg
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.shortage import equivalent
from defaults.cases.notifications import RecordNotification
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.decisions import CoverDecision, DecideCovers, RecordRange
from defaults.closeout.steps.declaration import WithdrawCloseOut
from defaults.closeout.steps.losses import LOSS, FixLosses, RecoverLoss
from defaults.debts import collecting
from defaults.debts.correcting import CorrectSettlementPayment
from defaults.debts.facts import DEBTS
from defaults.shortage.facts import INTEREST, SHORTFALL, drawn_on
from defaults.shortage.steps.allocation import fix_shortage
from defaults.shortage.steps.corrections import CorrectShortage, WithdrawShortage
from defaults.shortage.steps.credit import SetCreditLine
from defaults.shortage.steps.escalation import Escalate
from defaults.shortage.steps.interest import ChooseCompensation, RecoverInterest
from defaults.shortage.steps.late_money import RecordFailure, RecordLateMoney
from defaults.shortage.steps.opening import Net
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld
from defaults.shortage.steps.sale_correction import CorrectSale
from tests.cast import MILLION
from tests.defaults.debts.desk import END, MONDAY, START, TUESDAY, Desk, SettlementPlay, leftovers
from tests.defaults.simulation.invariants import balances


def part_of(game, amount):
    return game.random.choice([amount, amount, game.random.randint(1, amount)])


def set_up(game):
    desk, random = Desk(game.cast), game.random
    deals = [
        Deal(
            f"S{number}",
            random.choice("XXXY") if other != "Y" else "X",
            other,
            random.randrange(1, 5 * MILLION) * random.choice([1, 1, -1]),
            85_0000 + random.randint(-5000, 5000),
            random.choice([MONDAY, TUESDAY, TUESDAY + timedelta(30)]),
        )
        for number, other in enumerate(random.choices("ABCKY", k=random.randint(1, 12)))
    ]
    desk.load_trades(deals)
    return desk


def begin_shortage(game):
    desk, random = set_up(game), game.random
    currency = random.choice(list(Currency))
    game.cast.do(SetCreditLine("Second", currency, random.choice([0, 7, 2 * MILLION])))
    nets = {
        code: random.randrange(2, 9 * MILLION) * (1 if code in "XY" else -1) for code in "XYABC"
    }
    other = {code: rupee_leg(n, random.choice([0, 80_0000, 90_0000])) for code, n in nets.items()}
    usd, inr = (nets, other) if currency == Currency.USD else (other, nets)
    failed = {code: part_of(game, nets[code]) for code in random.choice(["X", "XY"])}
    listed = [Net(code, usd[code], inr[code]) for code in nets]
    desk.shortage(currency=currency, nets=listed, **failed)


def in_a_shortage(game, facts):
    check_shortage(facts)
    if not facts.case.settled_at and facts.now >= facts.day.cut_off:
        fix_shortage(facts.case.pk)
        return "cut-off"
    if facts.may_choose(code := game.random.choice("ABC")) and game.chance(0.15):
        step = ChooseCompensation(code, game.chance(0.7))
        SettlementPlay(game.cast, facts.case).say(step)
        return "choice"
    return days_pass(game, facts)


def in_a_close_out(game, facts):
    code = game.random.choice("ABC")
    if facts.takes_covers and facts.uncovered(code) and game.chance(0.8):
        reported = [
            (
                day,
                part_of(game, usd),
                facts.closings[code, day].price + game.random.randint(-3000, 3000),
            )
            for day, usd in facts.uncovered(code).items()
        ]
        SettlementPlay(game.cast, facts.case).cover(code, *reported, replacing=game.chance(0.2))
        return "covers"
    return days_pass(game, facts)


def days_pass(game, facts):
    if facts.case.settled_at and game.chance(0.2):
        game.cast.wait(days=game.random.choice([1, 4]))
        return "days pass"
    return None


def late_money(game, facts):
    code = game.random.choice([code for code, short in facts.shortfalls.items() if short])
    return RecordLateMoney(code, game.random.randint(1, facts.shortfalls[code]))


def failure(game, facts):
    code = game.random.choice("XY")
    late = facts.failures[code].late if code in facts.failures else 0
    payable = facts.day.nets[facts.currency][code] - late
    amount = game.random.choice([0, game.random.randint(0, payable)])
    return None if amount == facts.shortfalls.get(code, 0) else RecordFailure(code, amount)


def collect(step):
    return lambda game, facts: step(
        {code: part_of(game, n) for code, n in step.owing(facts).items()}
    )


def payments(game, facts):
    """Now and then a debt is confirmed here too, and so waits to be passed on."""
    owing = [o for o in facts.obligations if o.outstanding]
    owing = [o for o in owing if o.amount < 0 or o.kind == "funds" or game.chance(0.2)]
    return RecordPayments({o.pk: part_of(game, o.outstanding) for o in owing}) if owing else None


def correction(game, facts):
    if not (paid := [o for o in facts.obligations if o.paid and o.counts and not o.lapsed]):
        return None
    wrong = game.random.choice(paid)
    return CorrectSettlementPayment(wrong.pk, part_of(game, wrong.paid), "A slip")


def close_out(game, facts):
    game.cast.load_curve(85_0000 + game.random.randint(-5000, 5000))
    return CloseOutTrades(END if game.insisting or game.chance(0.5) else START)


def decide(game, facts):
    return DecideCovers(
        {cover.pk: CoverDecision(game.chance(0.8), "As judged") for cover in facts.undecided}
    )


def resale(game, facts):
    return CorrectSale(facts.day.sold_at_rate + game.random.choice([-9_0000, 9_0000]), "A slip")


def days_figures(game, facts):
    day, nets = facts.day, facts.day.nets
    listed = [Net(code, nets["USD"][code], nets["INR"][code]) for code in nets["USD"]]
    doubled = [Net(x.member, 2 * x.usd, 2 * x.inr) if x.member == "A" else x for x in listed]
    figures = {
        "rate": day.rate + 1_0000,
        "benchmark": game.random.choice([day.benchmark // 2, day.benchmark + 9000]),
        "cut_off": day.cut_off + timedelta(hours=game.random.choice([-1, 20])),
        "nets": doubled,
    }
    name = game.random.choice(list(figures))
    return CorrectShortage("A slip", **{name: figures[name]})


MOVES = {
    "record-late-money": (0.3, late_money),
    "record-failure": (0.45, failure),
    "replenish": (0.5, collect(Replenish)),
    "sell-withheld": (
        0.7,
        lambda g, facts: SellWithheld(g.random.randint(60, 120) * 10**4),
    ),
    "correct-sale": (0.45, resale),
    "correct-shortage": (0.45, days_figures),
    "withdraw-shortage": (0.1, lambda g, facts: WithdrawShortage("In error")),
    "recover-interest": (0.5, collect(RecoverInterest)),
    "escalate-shortage": (
        0.3,
        lambda g, facts: Escalate(Escalate.candidates(facts)[0].code),
    ),
    "close-out-trades": (1, close_out),
    "withdraw-close-out": (0.3, lambda g, facts: WithdrawCloseOut("In error")),
    "record-notification": (0.3, lambda g, facts: RecordNotification("RBI", "By phone", facts.now)),
    "record-range": (0.4, lambda g, facts: RecordRange(84_9000, 85_1000)),
    "decide-covers": (0.6, decide),
    "fix-losses": (1, lambda g, facts: FixLosses()),
    "recover-loss": (0.6, collect(RecoverLoss)),
    "record-payments": (0.6, payments),
    "correct-settlement-payment": (0.45, correction),
    "write-off-debts": (1, lambda g, facts: collecting.WriteOffDebts("It will not pay")),
    "close-settlement-case": (1, lambda g, facts: collecting.CloseSettlementCase()),
    "choose-compensation": (0, None),  # Members take these two, among the things that happen.
    "report-covers": (0, None),
}


def check_shortage(facts):
    """After every move."""
    found, given = facts.found, facts.given
    assert found.credit_drawn + sum(found.allocated.values()) + found.unallocated == given.shortfall
    over = [n - given.receivables[code] // 2 for code, n in found.allocated.items()]
    assert not (any(n > 0 for n in over) and any(n < 0 for n in over))
    assert all(0 <= n <= line.limit for line, n in drawn_on(facts.book, facts.currency).items())
    assert all(facts.waiting(kind) >= 0 for kind in DEBTS)
    assert not (facts.day.sold_at_rate and facts.short)
    held = balances(facts.matter.transfers)
    for code in "ABC":
        short = facts.short.get(code, 0) if facts.case.settled_at else 0
        retained = held[f"retained/{facts.matter.pk}/{code}", facts.other]
        assert retained == equivalent(short, facts.currency, facts.day.rate)


def check_shared(facts, kind):
    recovered = sum(debt.paid + debt.set_off for debt in facts.debts(kind).values())
    had, at_once = facts.had(kind), pro_rata(recovered, facts.due(kind))
    assert had.total() == recovered
    assert all(abs(had[code] - share) <= 1 for code, share in at_once.items())


def check_ended_shortage(facts):
    check_shortage(facts)
    check_shared(facts, INTEREST)
    assert not leftovers(facts.case)
    assert facts.had(SHORTFALL) == Counter(facts.found.allocated)
    assert facts.lent.total() == sum(facts.owed.values())
    orders = [o for o in facts.obligations if o.kind == "funds"]
    # What a correction asked back, and was then written off, counts as returned.
    paid = totals(
        (o.member.code, o.paid + o.set_off if o.amount < 0 else -o.amount) for o in orders
    )
    for code, short in facts.found.allocated.items():
        in_cash = code not in facts.in_good_value(INTEREST)
        assert paid[code] == short + facts.had(INTEREST)[code] * in_cash


def check_ended_close_out(facts):
    assert not leftovers(facts.case)
    check_shared(facts, LOSS)
    assert not facts.matter.lifted_trades.exists()
    if facts.closure.date and facts.case == facts.book.cases.filter(kind=facts.case.kind).first():
        own = cleared(facts.case.segment).filter(
            member=facts.case.member, date__gt=facts.closure.date
        )
        assert not any(totals(own.values_list("date", "usd")).values())


def kind(weight, begin, happen, check):
    fair = ("passed_on", "bad_cut_off", "no_curve", "outside_curve")
    return SimpleNamespace(
        WEIGHT=weight, begin=begin, happen=happen, check=check, MOVES=MOVES, FAIR_REFUSALS=fair
    )


KINDS = {
    "shortage": kind(2, begin_shortage, in_a_shortage, check_ended_shortage),
    "close_out": kind(
        1, lambda game: set_up(game).declare(), in_a_close_out, check_ended_close_out
    ),
}
