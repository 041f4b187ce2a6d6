import json
from io import StringIO

import pytest
from cryptography.fernet import Fernet
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import IntegrityError, transaction

from auctions.reports.signed import signed_receipt
from ccilportal import home
from ccilportal.core import guards, health, sealing
from ccilportal.core.models import Event, Link
from ccilportal.core.services import chain
from ccilportal.core.signing import public_keys
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from defaults.cases.casefile import case_file
from tests.cast import Cast, browser_of, lakh, refused, run_due_jobs


def manage(*arguments):
    call_command(*arguments, stdout=(said := StringIO()))
    return said.getvalue()


def looks(play):
    return list(play.matter.events.filter(verb="looked").values_list("person__name", "text"))


def test_the_sweep_chains_every_event_once_even_one_that_commits_late(cast):
    play = cast.open_round()
    run_due_jobs()  # So that no job's own event takes one of the ids below.
    late = Event.objects.latest("pk").pk + 1
    for pk in (late + 1, late):
        Event.objects.create(pk=pk, matter=play.matter, at=cast.book.now(), verb="v", text="t")
        run_due_jobs()
        chain.chain(play.matter.pk)
    assert play.matter.links.last().event_id == late
    assert not chain.matters_to_chain()
    assert f"{Event.objects.count()} chained events" in manage("check_trail")
    with pytest.raises(IntegrityError), transaction.atomic():
        Link.objects.update(digest="")


def test_an_event_changed_behind_the_guards_is_found(transactional_db, clock):
    cast = Cast()
    run_due_jobs()
    with guards.lifted():
        Event.objects.filter(link__number=3).update(person=cast.auditor.person)
    with pytest.raises(CommandError, match="Link 3 of the trail"):
        manage("check_trail")


def test_an_insiders_look_is_an_event_and_a_bidders_is_not(cast):
    play = cast.open_round()
    play.bid("A", (10, -6))
    play.close()
    outcome = cast.book.url("outcome", play.case.number)
    browser_of(cast.bidders["A"]).get(play.round.get_absolute_url())
    browser_of(cast.officer).get(cast.book.url("ledger"))
    assert not looks(play)
    for role in (cast.officer, cast.officer, cast.dmc[0]):
        browser_of(role).get(outcome)
    assert [name for name, _ in looks(play)] == ["officer", "officer", "dmc-A"]
    assert all(outcome in text and "workings" in text for _, text in looks(play))


def test_a_look_does_not_make_the_case_page_refresh_itself(cast):
    play, officer = cast.open_round(), browser_of(cast.officer)
    url = play.case.get_absolute_url()
    shown = {"Shown-Version": officer.get(url).context["version"]}
    assert "reserve prices" in looks(play)[0][1]
    assert officer.get(url, headers=shown).status_code == 204
    play.bid("A", (1, -6))
    assert officer.get(url, headers=shown).status_code == 200
    assert len(looks(play)) == 1


def test_the_auditor_searches_the_trail_of_finished_cases(cast):
    play, auditor = cast.open_round(), browser_of(cast.auditor)
    play.bid("A", (5, -6))
    receipt = play.bid("B", (5, -6))

    def found(**asked):
        table = auditor.get(cast.book.url("trail"), asked).context["blocks"][0]
        return [row[0] for row in table.rows]

    assert not found(kind="bids")
    play.close()
    play.finalise()
    assert len(found(kind="bids", matter=play.matter.pk, day="2026-05-14")) == 2
    assert found(words="receipt BIDDER-b") == [f"Receipt {receipt.pk} for Bank B"]
    assert not found(day="2026-05-13")
    assert not found(day="soon")


def test_a_bidder_downloads_a_receipt_signed_with_the_published_key(cast, client):
    made = cast.open_round().bid("A", (4, -6))
    file = browser_of(cast.viewer).get(cast.book.url("signed-receipt", made.pk)).json()
    assert verify(Signed(**file))[1] == "All, 4 units: the bidder receives ₹6,00,000.00 for each"
    assert file["key"] in client.get("/keys/").text


def test_after_rotation_the_old_seal_key_opens_nothing(
    cast, clock, settings, tmp_path, monkeypatch
):
    monkeypatch.setenv("CCILPORTAL_HOME", str(tmp_path))
    settings.SEAL_KEYS = [home.key("seal_keys"), *settings.SEAL_KEYS]
    play = cast.open_round()
    play.bid("A", (4, -6))
    health.beat("quick")
    manage("rotate_keys", "seal")
    new, old = home.key("seal_keys").split(",")
    settings.SEAL_KEYS = [new, *settings.SEAL_KEYS]
    with refused("not_restarted"):
        manage("rotate_keys", "rewrap")
    clock.shift(31)
    health.beat("quick")
    manage("rotate_keys", "rewrap")

    def prices_with(key):
        settings.SEAL_KEYS = [key]
        sealing.unwrap.cache_clear()
        return [bid.price for bid in play.seat("A").standing]

    assert prices_with(new) == [lakh(-6)]
    with pytest.raises(ImproperlyConfigured):
        prices_with(old)
    monkeypatch.setenv("CCILPORTAL_SEAL_KEYS", new)
    with refused("key_in_environment"):
        manage("rotate_keys", "seal")


def test_a_case_file_verifies_across_a_change_of_signing_key(cast, settings):
    play = cast.open_round()
    earlier = signed_receipt(play.bid("A", (10, -6)))
    run_due_jobs()
    settings.SIGNING_KEYS = [Fernet.generate_key().decode(), *settings.SIGNING_KEYS]
    play.close()
    play.finalise()
    file = Signed(**json.loads(case_file(play.case)))
    assert verify(file)
    assert [file.key, earlier.key] == public_keys()
