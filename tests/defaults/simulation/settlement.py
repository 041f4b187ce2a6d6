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
from defaults.queries.settlement import DEBTS, drawn_on
from defaults.queries.shortage import INTEREST, SHORTFALL
from defaults.services.settlement import allocation, closing, collecting, covers, making_whole
from defaults.services.settlement.credit import SetCreditLine
from defaults.tasks import fix_shortage
from tests.cast import MILLION
from tests.settlement.desk import END, MONDAY, START, TUESDAY, Desk, SettlementPlay, leftovers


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
    listed = [allocation.Net(code, usd[code], inr[code]) for code in nets]
    desk.shortage(currency=currency, nets=listed, **failed)


def in_a_shortage(game, s):
    check_shortage(s)
    if not s.case.settled_at and s.now >= s.day.cut_off:
        fix_shortage(s.case.pk)
        return "cut-off"
    if s.may_choose(code := game.random.choice("ABC")) and game.chance(0.15):
        step = making_whole.ChooseCompensation(code, game.chance(0.7))
        SettlementPlay(game.cast, s.case).say(step)
        return "choice"
    return days_pass(game, s)


def in_a_close_out(game, s):
    code = game.random.choice("ABC")
    if s.takes_covers and s.uncovered(code) and game.chance(0.8):
        reported = [
            (
                day,
                part_of(game, usd),
                s.closings[code, day].price + game.random.randint(-3000, 3000),
            )
            for day, usd in s.uncovered(code).items()
        ]
        SettlementPlay(game.cast, s.case).cover(code, *reported, replacing=game.chance(0.2))
        return "covers"
    return days_pass(game, s)


def days_pass(game, s):
    if s.case.settled_at and game.chance(0.2):
        game.cast.wait(days=game.random.choice([1, 4]))
        return "days pass"
    return None


def late_money(game, s):
    code = game.random.choice([code for code, short in s.shortfalls.items() if short])
    return allocation.RecordLateMoney(code, game.random.randint(1, s.shortfalls[code]))


def failure(game, s):
    code = game.random.choice("XY")
    amount = game.random.choice([0, game.random.randrange(s.day.nets[s.currency][code])])
    return None if amount == s.shortfalls.get(code, 0) else allocation.RecordFailure(code, amount)


def collect(step):
    return lambda game, s: step({code: part_of(game, n) for code, n in step.owing(s).items()})


def payments(game, s):
    """Now and then a debt is confirmed here too, and so waits to be passed on."""
    owing = [o for o in s.obligations if o.outstanding and (o.amount < 0 or game.chance(0.2))]
    return RecordPayments({o.pk: part_of(game, o.outstanding) for o in owing}) if owing else None


def correction(game, s):
    wrong = game.random.choice([o for o in s.obligations if o.paid])
    return collecting.CorrectSettlementPayment(wrong.pk, part_of(game, wrong.paid), "A slip")


def close_out(game, s):
    game.cast.load_curve(85_0000 + game.random.randint(-5000, 5000))
    return closing.CloseOutTrades(END if game.insisting or game.chance(0.5) else START)


def decide(game, s):
    return covers.DecideCovers(
        {cover.pk: covers.Decision(game.chance(0.8), "As judged") for cover in s.undecided}
    )


MOVES = {
    "record-late-money": (0.3, late_money),
    "record-failure": (0.45, failure),
    "replenish": (0.5, collect(making_whole.Replenish)),
    "sell-withheld": (
        0.7,
        lambda g, s: making_whole.SellWithheld(g.random.randint(60, 120) * 10**4),
    ),
    "recover-interest": (0.5, collect(making_whole.RecoverInterest)),
    "escalate-shortage": (
        0.3,
        lambda g, s: closing.Escalate(closing.Escalate.candidates(s)[0].code),
    ),
    "close-out-trades": (1, close_out),
    "withdraw-close-out": (0.3, lambda g, s: closing.WithdrawCloseOut("In error")),
    "record-range": (0.4, lambda g, s: covers.RecordRange(84_9000, 85_1000)),
    "decide-covers": (0.6, decide),
    "fix-losses": (1, lambda g, s: covers.FixLosses()),
    "recover-loss": (0.6, collect(covers.RecoverLoss)),
    "record-payments": (0.6, payments),
    "correct-settlement-payment": (0.45, correction),
    "write-off-debts": (1, lambda g, s: collecting.WriteOffDebts("It will not pay")),
    "close-settlement-case": (1, lambda g, s: collecting.CloseSettlementCase()),
    "choose-compensation": (0, None),  # Members take these two, among the things that happen.
    "report-covers": (0, None),
}


def check_shortage(s):
    """After every move."""
    found, given = s.found, s.given
    assert found.credit_drawn + sum(found.allocated.values()) + found.unallocated == given.shortfall
    over = [n - given.receivables[code] // 2 for code, n in found.allocated.items()]
    assert not (any(n > 0 for n in over) and any(n < 0 for n in over))
    assert all(0 <= n <= line.limit for line, n in drawn_on(s.book, s.currency).items())
    assert all(s.waiting(kind) >= 0 for kind in DEBTS)
    assert not (s.day.sold_at_rate and s.short)


def check_shared(s, kind):
    recovered = sum(debt.paid for debt in s.debts(kind).values())
    had, at_once = s.had(kind), pro_rata(recovered, s.due(kind))
    assert had.total() == recovered
    assert all(abs(had[code] - share) <= 1 for code, share in at_once.items())


def check_ended_shortage(s):
    check_shortage(s)
    check_shared(s, INTEREST)
    assert not leftovers(s.case)
    assert s.had(SHORTFALL) == Counter(s.found.allocated)
    assert s.lent.total() == sum(s.owed.values())
    paid = totals((o.member.code, o.paid) for o in s.obligations if o.amount < 0)
    for code, short in s.found.allocated.items():
        in_cash = code not in s.in_good_value(INTEREST)
        assert paid[code] == short + s.had(INTEREST)[code] * in_cash


def check_ended_close_out(s):
    assert not leftovers(s.case)
    check_shared(s, covers.LOSS)
    assert not s.matter.lifted_trades.exists()
    if s.closure.date and s.case == s.book.cases.filter(kind=s.case.kind).first():
        own = cleared(s.case.segment).filter(member=s.case.member, date__gt=s.closure.date)
        assert not any(totals(own.values_list("date", "usd")).values())


def kind(weight, begin, happen, check):
    fair = ("passed_on", "no_curve", "outside_curve")
    return SimpleNamespace(
        WEIGHT=weight, begin=begin, happen=happen, check=check, MOVES=MOVES, FAIR_REFUSALS=fair
    )


KINDS = {
    "shortage": kind(2, begin_shortage, in_a_shortage, check_ended_shortage),
    "close_out": kind(
        1, lambda game: set_up(game).declare(), in_a_close_out, check_ended_close_out
    ),
}
