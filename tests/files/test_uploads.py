import re
import sys
from datetime import date, timedelta
from html import unescape
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from xlsxwriter import Workbook

from ccilportal.core.services.proposals import vote
from ccilportal.files.reader.kinds import PEOPLE
from ccilportal.funds import accounts
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.market.queries import cleared, current_snapshot, curves
from ccilportal.market.services.snapshots import Deal, load_trades, sides
from ccilportal.members.models import Role, Segment
from ccilportal.members.queries import by_code
from ccilportal.site.models import Upload, UploadPart
from ccilportal.site.services.uploads import flow
from tests.cast import Cast, browser_of, lakh, refused, run_due_jobs
from tests.files.sending import approved, errors, load, said, send

HEAD = "trade,member,counterparty,side,usd,rate,date\n"
BOTH_SIDES = f"{HEAD}N1,A,B,buy,100.01,85.5,30/06/2026\nN1,B,A,sell,100.01,85.5,30/06/2026\n"


def many_trades(count):
    return HEAD + "".join(f"N{n},A,B,buy,{n + 1},85.5,2026-06-30\n" for n in range(count))


def test_nothing_counts_until_the_preview_is_confirmed(cast):
    browser, before = browser_of(cast.officer), current_snapshot(cast.segment)
    file = SimpleUploadedFile("today.csv", BOTH_SIDES.encode())
    form = {"segment": "FF", "date": "14 May 2026", "file": file}
    preview = browser.post(f"{cast.book.url('uploads')}?kind=trades", form, follow=True)
    assert "1 deal listed from both sides" in preview.text
    assert "$100.01" in preview.text
    assert current_snapshot(cast.segment) == before

    upload = Upload.objects.get()
    for _ in range(2):
        done = browser.post(upload.get_absolute_url(), {"load": upload.seen})
        assert done.url == cast.book.url("market")
    assert cast.segment.snapshots.count() == 2
    assert not UploadPart.objects.exists()


def test_a_loaded_deal_is_the_same_two_trades_as_a_single_one(cast):
    load(cast.officer, "trades", BOTH_SIDES)
    deal = Deal("N1", "A", "B", 100_01, 85_5000, date(2026, 6, 30))
    names = ("reference", "member_id", "counterparty_id", "date", "usd", "inr", "rate")
    single = sides(cast.segment, deal, by_code(cast.book))
    stored = list(cleared(cast.segment).order_by("pk").values_list(*names))
    assert stored == [tuple(getattr(trade, name) for name in names) for trade in single]
    assert [row[5] for row in stored] == [-8550_86, 8550_86]


def test_the_same_file_twice_doubles_nothing(cast):
    for kind, text in {"trades": BOTH_SIDES, "margins": "member,margin\nA,7 lakh"}.items():
        load(cast.officer, kind, text)
        assert "sent this same file" in said(load(cast.officer, kind, text))
    assert cleared(cast.segment).count() == 2
    assert cast.balance(accounts.margin("FF", "A")) == lakh(7)


def test_every_error_is_listed_with_its_row_and_nothing_is_loaded(cast):
    rows = "N1,A,Z,buy,1,85,30/6/26\n\nN2,Y,B,hold,1.005,85,31/6/26\nN3,A,B,buy,1,85,30/6/26"
    upload = send(cast.officer, "trades", HEAD + rows)
    assert errors(upload) == [
        (2, "Counterparty", "Z"),
        (4, "Member", "Y"),
        (4, "Side", "hold"),
        (4, "USD", "1.005"),
        (4, "Date", "31/6/26"),
    ]
    assert flow.confirm(upload, upload.seen).state == "refused"
    assert cast.segment.snapshots.count() == 1


def test_columns_can_be_chosen_by_hand(cast):
    upload = send(cast.officer, "margins", "Report\nWho,Old,Held (₹ lakh)\nA,1,2\nB,3,4")
    browser, url = browser_of(cast.officer), upload.get_absolute_url()
    assert upload.state == "refused"
    assert "chosen twice" in browser.post(url, {"map": "", "member": 0, "amount": 0}).text
    browser.post(url, {"map": "", "member": 0, "amount": 2})
    upload.refresh_from_db()
    browser.post(url, {"load": upload.seen})
    assert cast.balance(accounts.margin("FF", "B")) == lakh(4)


def test_a_large_file_waits_for_a_worker_and_outlives_one_that_died(cast, clock):
    upload = send(cast.officer, "trades", many_trades(9000))
    assert "Waiting for a worker" in browser_of(cast.officer).get(upload.get_absolute_url()).text
    run_due_jobs()
    upload.refresh_from_db()
    poll = browser_of(cast.officer).get(upload.get_absolute_url(), headers={"HX-Request": "true"})
    assert poll["HX-Redirect"] == upload.get_absolute_url()
    assert flow.confirm(upload, upload.seen).state == "loading"

    Upload.objects.update(worked_at=timezone.now(), rows_done=2000)
    run_due_jobs()
    page = browser_of(cast.officer).get(upload.get_absolute_url())
    assert "Loaded 2,000 of 9,000" in page.text
    clock.shift(flow.SILENCE + timedelta(seconds=1))
    run_due_jobs()
    flow.work(upload.pk)
    assert (cast.segment.snapshots.count(), cleared(cast.segment).count()) == (2, 18_000)


def test_a_file_that_keeps_killing_its_worker_is_given_up_and_can_be_tried_again(cast, clock):
    upload = send(cast.officer, "trades", many_trades(9000))
    run_due_jobs()
    assert Upload.objects.get().tries == 1
    Upload.objects.update(state="reading", tries=flow.MOST_TRIES)
    clock.shift(flow.SILENCE + timedelta(seconds=1))
    run_due_jobs()
    upload = Upload.objects.get()
    assert upload.state == "refused"
    assert "stopped 3 times" in said(upload)
    flow.remap(upload, None)
    run_due_jobs()
    assert Upload.objects.get().state == "read"


def test_the_trades_of_a_load_that_was_killed_never_count_and_are_dropped(db, clock):
    live = Cast(kind="live", slug="live")
    segment, before = live.segment, live.segment.trades.count()
    deals = [Deal("N1", "A", "B", 100_00, 85_0000, date(2026, 6, 30))]
    with pytest.raises(SystemExit):
        load_trades(
            by=live.officer, segment=segment, day=live.book.today(), deals=deals, progress=sys.exit
        )
    run_due_jobs()
    assert (segment.trades.count(), cleared(segment).count()) == (before + 2, before)
    clock.shift(timedelta(hours=25))
    run_due_jobs()
    assert (segment.trades.count(), segment.snapshots.count()) == (before, 1)


def test_a_small_workbook_that_spans_many_cells_is_left_to_a_worker(cast):
    with Workbook(file := BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["member", "margin"])
        sheet.write_row(40_000, 0, ["A", 5])
    upload = send(cast.officer, "margins", file.getvalue())
    assert upload.state == "reading"
    run_due_jobs()
    assert Upload.objects.get().state == "read"


def test_a_file_over_the_limit_is_refused_unread(cast):
    with refused("too_large"):
        flow.receive(by=cast.admin, kind="members", name="", size=50 * 2**20 + 1, chunks=[])


def test_a_file_that_nobody_confirms_is_forgotten_after_a_day(cast, clock):
    send(cast.officer, "trades", BOTH_SIDES)
    run_due_jobs()
    assert UploadPart.objects.exists()
    clock.shift(timedelta(hours=25))
    run_due_jobs()
    assert (Upload.objects.get().state, UploadPart.objects.count()) == ("dropped", 0)


def test_a_curve_and_gross_positions_load(cast):
    load(cast.officer, "curve", "Value date;Outright\n14.05.2026;85,1\n14.05.2027;87,25")
    assert curves(cast.book).first().rates == {"2026-05-14": 85_1000, "2027-05-14": 87_2500}
    load(cast.officer, "gross", "Bank,As on,Gross (USD mn)\nBank X,12 May 2026,2.5")
    assert cast.segment.gross_positions.get(member__code="X").gross == 2_500_000_00
    ahead = send(cast.officer, "gross", "A\t15/05/2026\t1")
    assert errors(ahead) == [(1, "Date", "2026-05-15")]


@pytest.mark.parametrize(("who", "kind"), [("admin", "trades"), ("officer", "people")])
def test_each_kind_is_for_one_role(cast, who, kind):
    by = getattr(cast, who)
    assert browser_of(by).post(f"{cast.book.url('uploads')}?kind={kind}").status_code == 404
    with refused("not_allowed"):
        send(by, kind, "x")


def test_an_admins_table_takes_one_approval(cast):
    upload = load(cast.admin, "contributions", "member,amount\nA,1 crore\nB,0")
    assert cast.balance(accounts.contribution("FF", "A")) == lakh(10)
    assert cast.book.matter.proposals.get(state="open").key == upload.key
    approved(cast, "contributions", "member,amount\nA,1 crore\nB,0")
    assert cast.balance(accounts.contribution("FF", "A")) == lakh(100)


def test_contributions_go_to_the_fund_whose_page_they_were_sent_from(cast):
    cast.do(CreateSegment("SEC", "Securities", Segment.Kind.SECURITIES))
    cast.book.segments.get(code="SEC").members.add(cast.member("A"))
    browser = browser_of(cast.admin)
    actions = browser.get(cast.book.url("fund", "SEC-TPR")).context["actions"]
    [url] = [link.url for link in actions if link.text == "Upload contributions"]
    assert '<option value="SEC-TPR" selected>' in browser.get(url).text

    def sent(cells):
        return browser.post(url, {"fund": "SEC-TPR", "cells": cells}, follow=True)

    assert "a member of Securities" in sent("member,amount\nB,5").text
    page = sent("member,amount\nA,5")
    assert "For Tri-party repo default fund." in page.text
    flow.confirm(upload := page.context["upload"], upload.seen)
    proposal = cast.book.matter.proposals.get(key=upload.key)
    vote(by=cast.second_admin, proposal=proposal, choice="approve")
    held = [cast.balance(accounts.contribution(fund, "A")) for fund in ("SEC", "SEC-TPR")]
    assert held == [0, 500]


def test_figures_that_change_after_the_preview_are_shown_again(cast):
    upload = send(cast.admin, "contributions", "member,amount\nA,5")
    approved(cast, "contributions", "member,amount\nA,6")
    assert "things changed" in said(flow.confirm(upload, upload.seen))
    assert not cast.book.matter.proposals.filter(state="open")


def test_a_column_left_out_of_a_members_file_changes_nothing(cast):
    approved(cast, "members", "code,name,email,client of\nk,Client K,k@k.example,Bank A\nN,New,,")
    approved(cast, "members", "code,name\nK,Renamed")
    client = cast.member("K")
    assert (client.name, client.email, client.clearer.code) == ("Renamed", "k@k.example", "A")
    assert list(cast.member("N").segments.all()) == list(client.segments.all()) == [cast.segment]


def test_the_registrys_refusals_come_all_at_once(cast):
    members = "code,name,lei,segments\nN 1,One,,FF\nN2,Two,BAD,FF\nN3,Three,,ZZ"
    assert errors(send(cast.admin, "members", members)) == [
        (2, "Code", "N 1"),
        (3, "LEI", "BAD"),
        (4, "Segments", "ZZ"),
    ]
    people = "name,email,role,member\nP,p@a.example,bidder,\nQ,admin@test.example,officer,"
    assert errors(send(cast.admin, "people", f"{people}\nR,r,boss,Z")) == [
        (2, "Member", ""),
        (3, "E-mail", "admin@test.example"),
        (4, "E-mail", "r"),
        (4, "Role", "boss"),
        (4, "Member", "Z"),
    ]


def test_every_role_can_be_named_in_a_file():
    choices = PEOPLE.column("role").choices
    assert list(choices) == Role.Kind.values
    assert all(k.label.lower() in (k.value, *choices[k].split(", ")) for k in Role.Kind)


def test_pasted_or_uploaded_bids_fill_the_ticket_and_place_nothing(cast):
    play = cast.open_round()
    browser, url = browser_of(cast.bidders["A"]), cast.book.url("ticket", play.round.pk)
    cells = "all\t2\t(7,10,000)\nAll\t1\t₹12.50"
    file = SimpleUploadedFile("bids.xls", cells.encode("utf-16"))
    for given in ({"cells": cells}, {"cells_file": file}):
        page = browser.post(url, {"action": "paste", **given})
        form = page.context["form"]
        assert form.is_valid()
        assert [(bid.units, bid.price) for bid in form.bids] == [(2, -710000_00), (1, 12_50)]
        assert "Read 2 bids" in page.text
    assert not play.seat("A").standing
    assert not Upload.objects.exists()

    wrong = browser.post(url, {"action": "paste", "cells": "Far\t2\t1\nAll\t0\t<b>"}).text
    for words in ("Row 1, Pool", "Row 2, Units", "Row 2, Price: “&lt;b&gt;”", "Far\t2\t1"):
        assert words in wrong


def held_by(page):
    found = re.findall(r'name="(cells_held|cells_headings)" value="([^"]*)"', page)
    return {name: unescape(value) for name, value in found}


@pytest.mark.parametrize("as_file", [True, False])
def test_columns_that_the_ticket_does_not_know_are_chosen_by_hand(cast, as_file):
    browser, url = (
        browser_of(cast.bidders["A"]),
        cast.book.url("ticket", cast.open_round().round.pk),
    )
    cells = "Pool,Our <level>,Clips\nAll,-710000,2"
    sent = {"cells_file": SimpleUploadedFile("b.csv", cells.encode("utf-16"))} if as_file else {}
    page = browser.post(url, {"action": "paste", "cells": "" if as_file else cells, **sent}).text
    assert '<option value="1">Our &lt;level&gt;</option>' in page
    assert '<option value="0" selected>Pool</option>' in page
    held = held_by(page)
    assert ("cells_held" in held) == as_file
    again = {"action": "paste", "cells": "" if as_file else cells, **held}
    again |= {"cells_at_pool": 0, "cells_at_direction": "", "cells_at_price": 1}

    twice = browser.post(url, again | {"cells_at_units": 1}).text
    assert "is chosen twice" in twice
    assert held_by(twice) == held
    form = browser.post(url, again | {"cells_at_units": 2}).context["form"]
    assert form.is_valid()
    assert [(bid.units, bid.price) for bid in form.bids] == [(2, -710000_00)]


@pytest.mark.parametrize("as_file", [True, False])
@pytest.mark.parametrize(
    "second", ["Pool,Level,Clips\nAll,7,2", "Pool,Units,Price\nAll,2,7"], ids=["same", "mended"]
)
def test_chosen_columns_hold_only_while_the_headings_stay(cast, second, as_file):
    browser, url = (
        browser_of(cast.bidders["A"]),
        cast.book.url("ticket", cast.open_round().round.pk),
    )
    page = browser.post(url, {"action": "paste", "cells": "Pool,Level,Clips\nAll,1,1"}).text
    again = {"action": "paste", "cells_at_pool": 0, "cells_at_price": 1, "cells_at_units": 2}
    file = SimpleUploadedFile("b.csv", second.encode())
    again |= held_by(page) | ({"cells_file": file} if as_file else {"cells": second})
    form = browser.post(url, again).context["form"]
    assert form.is_valid()
    assert [(bid.units, bid.price) for bid in form.bids] == [(2, 7_00)]
