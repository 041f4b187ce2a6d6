"""No page asks the database more often because there is more data."""

from django.db import transaction

from ccilportal.funds.services.funding import SetContributions
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import BIDDER
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.risk.services.daily import run_if_changed
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import JUNE, MILLION, browser_of, lakh
from tests.queries import queries_asked

MOST = 100
PAGES = {
    "bidder": "home rounds room statements statement obligations messages prefunding own-risk",
    "officer": """home cases case outcome portfolio minutes proposals market gross ledger
        obligations risk scenarios stress-test stress-details""",
    "admin": "home members people funds fund",
}


def count_queries(cast, banks):
    codes = ["A", *(f"N{number}" for number in range(banks))]
    cast.do(SaveMembers([MemberTerms(code, code, ["FF"]) for code in codes]))
    cast.do(SetContributions("FF", dict.fromkeys(codes, lakh(90))))
    cast.load_trades([Deal(f"T{code}", "X", code, MILLION, 87_0000, JUNE) for code in codes])
    for code in codes[1:]:
        cast.role(code, BIDDER, code)
    run_if_changed(cast.book.funds.get().pk)
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 2 * len(codes), margin=1)]))
    play.announce(All=lakh(-20))
    for code in codes:
        play.bid(code, (1, -10), (1, -11))

    counts = {}
    arguments = {
        "room": [play.round.pk],
    }
    arguments |= {name: ["FF"] for name in ("fund", "gross", "stress-test", "stress-details")}
    arguments |= {name: [1] for name in ("statement", "case", "outcome", "portfolio", "minutes")}
    for stage, move_on in [("open", play.close), ("closed", play.finalise), ("final", play.pay)]:
        for role in (cast.bidders["A"], cast.officer, cast.admin):
            browser = browser_of(role)
            for name in PAGES[role.kind].split():
                with queries_asked() as queries:
                    assert (
                        browser.get(cast.book.url(name, *arguments.get(name, []))).status_code
                        == 200
                    )
                counts[stage, role.kind, name] = len(queries)
        move_on()
    return counts


def test_queries_do_not_grow_with_members_trades_bids_or_payments(cast):
    with transaction.atomic():
        few = count_queries(cast, 2)
        transaction.set_rollback(True)
    cast.book.refresh_from_db()
    many = count_queries(cast, 12)
    assert {page: (few[page], count) for page, count in many.items() if count > few[page]} == {}
    assert {page: count for page, count in many.items() if count > MOST} == {}
