from datetime import date

from ccilportal.funds.models import PastEntry
from ccilportal.funds.queries.ledger import balance, unpaid, unreplenished
from ccilportal.funds.queries.resignation import years
from ccilportal.funds.services.funding import SetContributions
from ccilportal.funds.services.monthly import CallReplenishment, left_to_call
from ccilportal.funds.services.obligations import CorrectReplenishment, RecordPayments
from ccilportal.funds.services.resignation import (
    EnterHistory,
    Past,
    Readmit,
    ReceiveResignation,
    resign,
)
from ccilportal.rulebook.resignation import Replenished, resignation
from ccilportal.site.todo import to_do
from defaults.losses.calls import CallGap
from defaults.losses.corrections import RecordCost
from tests.cast import browser_of, lakh, refused, run_due_jobs
from tests.defaults.checks import in_lakh, ordered
from tests.funds.house import lakhs


def standing(house, code="A"):
    return resignation(years(house.fund("SEC").segment)[code])


def replenish(house, fund):
    """Call and pay, and say what was called."""
    house.do(CallReplenishment(fund, house.later(hours=1)))
    calls = list(unpaid(house.book.matter.obligations.all()))
    house.do(RecordPayments({call.pk: call.amount for call in calls}))
    return in_lakh((call.member.code, call.amount) for call in calls)


def resigned(house):
    """The funds are 50 and A's part is 2, so its threshold is 100 and its cap 10."""
    house.fill_securities()
    day = date(2026, 1, 5)
    house.do(
        EnterHistory(
            [
                Past(PastEntry.Kind.USED, "SEC", day, lakh(100)),
                Past(PastEntry.Kind.REPLENISHED, "SEC", day, 1, "A"),
            ]
        )
    )
    segment = house.fund("SEC").segment
    resign(by=house.manager, segment=segment)
    assert [task.due for task in to_do(house.admin) if "resignation" in task.text] == [None]
    house.do(ReceiveResignation(segment.resignations.get().pk))


def test_the_ledger_brings_a_member_to_the_threshold_and_it_is_told_once(house):
    house.fill_securities()
    house.do(EnterHistory([Past(PastEntry.Kind.USED, "SEC", date(2025, 5, 15), lakh(60))]))
    play = house.default("X", "SEC", 39).finalise()
    run_due_jobs()
    assert standing(house).reached is None
    assert standing(house, "B").reached == "segment"  # It is in the one fund only.
    play.do(RecordCost(lakh(1), "Legal"))
    with refused("threshold_not_reached"):
        resign(by=house.manager, segment=play.case.segment)
    run_due_jobs()
    assert replenish(house, "SEC") == {"A": 1, "B": 39}
    run_due_jobs()
    house.do(SetContributions("EQ", lakhs(A=1)))
    run_due_jobs()
    told = house.viewer.person.messages.filter(text__contains="threshold").order_by("pk")
    assert [message.text.endswith("may resign") for message in told] == [False, True]

    url = house.book.url("resign", "SEC")
    assert url not in browser_of(house.viewer).get(house.book.url("exposure")).content.decode()
    browser_of(house.manager).post(url)
    assert not play.case.segment.resignations.exists()
    house.wait(days=1)  # The opening history drops out.
    assert standing(house).reached is None


def test_the_highest_contribution_is_of_both_funds_in_the_past_year(house):
    house.fill_securities()
    house.do(SetContributions("SEC", lakhs(A=6)))
    house.do(SetContributions("SEC", lakhs(A=1)))
    assert standing(house).member_threshold == lakh(28)
    house.do(
        EnterHistory(
            [
                Past(PastEntry.Kind.HELD, f, date(2026, 1, 5), lakh(4), "A")
                for f in ("SEC", "SEC-TPR")
            ]
        )
    )
    assert standing(house).member_threshold == lakh(32)
    house.wait(days=366)
    assert standing(house).member_threshold == lakh(8)


def test_one_cap_limits_every_call_in_both_funds(house):
    resigned(house)
    house.do(SetContributions("SEC", lakhs(A=7)))
    house.default("X", "SEC", 46).finalise()
    assert replenish(house, "SEC") == {"A": 7, "B": 39}
    play = house.default("X", "SEC-TPR", 10 + 50)
    play.do(CallGap(house.later(hours=1)))
    assert ordered(play, "call") == {"A": 3, "C": 47}
    play.pay()
    play.finalise()
    assert replenish(house, "SEC-TPR") == {"C": 9}
    assert (
        "Capped" in browser_of(house.auditor).get(house.book.url("resignations")).content.decode()
    )


def test_after_seven_days_it_is_not_called_until_it_is_readmitted(house):
    resigned(house)
    house.default("X", "SEC", 40).finalise()
    house.default("X", "SEC-TPR", 10).finalise()
    house.wait(days=6)
    assert replenish(house, "SEC") == {"A": 1, "B": 39}
    house.wait(days=1)
    assert replenish(house, "SEC-TPR") == {"C": 9}
    house.do(Readmit(house.member("A").resignations.get().pk))
    assert replenish(house, "SEC-TPR") == {"A": 1}


def test_a_replenishment_recorded_in_error_is_due_again_and_counts_for_nothing(house):
    house.fill_securities()
    house.default("X", "SEC", 40).finalise()
    house.do(SetContributions("SEC-TPR", lakhs(A=2)))  # With the payment, A would hold 3.
    replenish(house, "SEC")
    fund, call = house.fund("SEC"), house.member("A").obligations.get(kind="replenishment")
    house.wait(days=1)
    with refused("not_paid"):
        house.do(CorrectReplenishment(call.pk, lakh(1) + 1, "Typed twice"))
    house.do(CorrectReplenishment(call.pk, lakh(1), "Another bank's payment"))

    assert house.member("A").obligations.get(pk=call.pk).outstanding == lakh(1)
    assert unreplenished(house.book, "contribution/SEC/") == {"contribution/SEC/A": lakh(1)}
    assert left_to_call(fund) == 0  # The first call stands.
    assert (standing(house).member_loss, standing(house).member_threshold) == (0, lakh(4 * 2))
    assert house.viewer.person.messages.filter(text__contains="in error").count() == 1

    house.do(RecordPayments({call.pk: 700}))
    house.do(RecordPayments({call.pk: 300}))
    house.do(CorrectReplenishment(call.pk, 400, "Misread"))
    assert years(fund.segment)["A"].member.replenished == [Replenished(house.book.today(), 600)]


def test_a_replenishment_that_a_case_counts_on_or_has_used_cannot_be_taken_back(house):
    house.fill_securities()
    house.default("X", "SEC", 40).finalise()
    replenish(house, "SEC")
    call = house.member("B").obligations.get(kind="replenishment")
    play = house.default("Y", "SEC", 20)
    with refused("passed_on"):
        house.do(CorrectReplenishment(call.pk, 1, "Misread"))
    play.finalise()
    with refused("passed_on"):
        house.do(CorrectReplenishment(call.pk, lakh(39) // 2 + 1, "Misread"))
    house.do(CorrectReplenishment(call.pk, lakh(39) // 2, "Misread"))
    assert balance(house.book, call.account) == 0
