"""What a finished case left behind, in lakh, read from the raw rows."""

import json
from decimal import Decimal

from ccilportal.market.queries import cleared
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.money import LAKH
from ccilportal.rulebook.records import load
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.casefile import case_file
from defaults.cases.closing import CloseCase
from tests.cast import lakh
from tests.defaults.simulation.invariants import unmatched


def in_lakh(pairs):
    return {key: float(Decimal(paise) / LAKH) for key, paise in totals(pairs).items() if paise}


def units(play):
    return dict(
        totals(
            ((p.member.code if p.member else "", p.how), p.units)
            for pool in play.facts.pools
            for p in pool.placements
        )
    )


def ordered(play, kind):
    """What each member was told to pay (+) or is to receive (-)."""
    return in_lakh(play.matter.obligations.filter(kind=kind).values_list("member__code", "amount"))


def left_in_fund(cast):
    held = {code: f"contribution/FF/{code}" for code in "ABC"} | {
        n: f"layer/FF/TRANCHE-{n}" for n in (1, 2)
    }
    return in_lakh((name, cast.balance(account)) for name, account in held.items())


def dollars_held(cast):
    """In thousands, over all dates."""
    return {
        code: cents // 1000_00
        for code, cents in totals(cleared(cast.segment).values_list("member__code", "usd")).items()
        if cents
    }


def assert_matched_and_paid(cast, play):
    assert not unmatched(cleared(cast.segment))
    play.pay()
    assert cast.balance(f"settlement/{play.matter.pk}") == 0
    play.do(CloseCase())


def losses(play):
    return [report.working.found(WATERFALL).loss / lakh(1) for report in play.case.reports.all()]


def sold_out(cast, price=-6, **pool):
    play = cast.open_round(reserve=-20, **pool)
    play.bid("A", (5, price))
    play.bid("B", (3, price))
    play.bid("C", (2, price))
    play.close()
    return play


def assert_verifies(play):
    assert verify(load(Signed, json.loads(case_file(play.case))))
