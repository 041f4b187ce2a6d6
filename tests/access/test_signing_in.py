from datetime import timedelta

import pytest
from django.core import serializers
from django.test import Client

from ccilportal.core.models import Authenticator, Person
from ccilportal.core.services.proposals import propose
from ccilportal.members.services.credentials import forget_phone
from ccilportal.members.services.invitations import invitation_path
from ccilportal.members.services.resets import ResetAccess
from tests.access.user import User, link_in, text
from tests.cast import run_due_jobs
from tests.phone import PASSWORD

NEW = {"password": "another long password", "again": "another long password"}


def test_a_password_alone_signs_nobody_in(asha):
    assert asha.is_in
    asha.new_browser().give_password()
    assert not asha.is_in
    asha.give_code()
    assert asha.is_in


def test_a_code_alone_signs_nobody_in(asha):
    asha.new_browser().give_password("wrong")
    asha.give_code()
    assert not asha.is_in


def test_a_password_waits_ten_minutes_for_its_code(asha, clock):
    asha.new_browser().give_password()
    clock.shift(timedelta(minutes=10))
    asha.give_code()
    assert not asha.is_in


def test_nobody_joins_without_a_working_phone(cast):
    person = cast.viewer.person
    said = {"password": PASSWORD, "again": PASSWORD, "secret": "A" * 32, "new_code": "१२३४५६"}
    assert "not this key" in text(Client().post(invitation_path(person), said))
    person.refresh_from_db()
    assert not person.has_usable_password()


@pytest.mark.parametrize("kind", ["app", "recovery"])
def test_a_code_works_once(asha, kind):
    code = asha.code() if kind == "app" else asha.recovery_codes[0].lower()
    for works in (True, False):
        asha.new_browser().give_password()
        asha.give_code(code)
        assert asha.is_in == works


def test_the_database_holds_neither_the_key_nor_a_recovery_code(asha):
    stored = serializers.serialize("json", Authenticator.objects.all()).replace("-", "")
    assert not [
        secret
        for secret in (asha.phone.key, *asha.recovery_codes)
        if secret.replace("-", "") in stored
    ]


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/test/rounds/", "/test/rounds/"), ("//elsewhere.example/", "/"), ("sign-out", "/")],
)
def test_signing_in_leads_back_but_only_to_our_own_pages(asha, wanted, reached):
    asked = asha.new_browser().give_password(query_params={"next": wanted})
    assert asha.browser.post(asked.url, {"code": asha.code()}).url == reached


def guess(browser, email, times, **options):
    said = {"email": email, "password": "a guess"}
    return [text(browser.post("/sign-in/", said, **options)) for _ in range(times)]


def test_a_rival_who_guesses_is_stopped_and_the_owner_is_not(asha):
    answers = guess(Client(REMOTE_ADDR="192.0.2.9"), asha.email, 11)
    assert ["Too many" in answer for answer in answers] == [False] * 10 + [True]
    assert asha.new_browser().give_password().status_code == 302


def test_a_known_browser_gets_in_past_a_rival_at_its_own_address(asha, clock):
    asha.browser.post("/sign-out/")
    guess(Client(), asha.email, 10)
    assert asha.give_password().status_code == 302
    assert "Too many" in text(asha.new_browser().give_password())
    clock.shift(timedelta(minutes=15))
    assert asha.give_password().status_code == 302


def test_one_address_cannot_try_every_account(cast):
    answers = [guess(Client(), f"{n}@test.example", 1)[0] for n in range(101)]
    assert ["Too many" in answer for answer in answers] == [False] * 100 + [True]


def test_only_our_own_proxy_is_believed_about_an_address(asha, settings):
    settings.PROXIES = 1
    guess(Client(), asha.email, 10, headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.9"})
    [answer] = guess(Client(), asha.email, 1, headers={"X-Forwarded-For": "192.0.2.2, 192.0.2.9"})
    assert "Too many" in answer
    own = asha.new_browser().give_password(headers={"X-Forwarded-For": "192.0.2.1"})
    assert own.status_code == 302


def test_codes_cannot_be_guessed_by_starting_again(asha):
    for _ in range(5):
        asha.new_browser().give_password()
        assert "wrong" in text(asha.give_code("no code"))
    assert "Too many" in text(asha.give_code())


def mail_to(user, mailoutbox):
    mailoutbox.clear()
    Client().post("/sign-in/forgotten/", {"email": user.email.upper()})
    run_due_jobs()
    return [m for m in mailoutbox if m.to == [user.email] and "password" in m.subject]


def test_a_new_password_takes_the_link_and_a_code_and_ends_other_sign_ins(asha, mailoutbox):
    [mail] = mail_to(asha, mailoutbox)
    other = Client()
    assert "wrong" in text(other.post(link_in(mail), {**NEW, "code": "no code"}))
    assert asha.is_in
    assert other.post(link_in(mail), {**NEW, "code": asha.code()}).status_code == 302
    assert not asha.is_in
    assert other.get(link_in(mail)).status_code == 404
    assert asha.give_password(NEW["password"]).status_code == 302


def test_a_wrong_code_does_not_wipe_the_new_password(asha, mailoutbox):
    [mail] = mail_to(asha, mailoutbox)
    page = Client().post(link_in(mail), {**NEW, "code": "000000"})
    assert list(page.context["form"].errors) == ["code"]
    assert page.text.count(f'value="{NEW["password"]}"') == 2
    assert "no-store" in page["Cache-Control"]


def test_a_reset_link_is_no_invitation(asha, mailoutbox):
    [mail] = mail_to(asha, mailoutbox)
    assert Client().get(link_in(mail).replace("/sign-in/reset/", "/join/")).status_code == 404


def test_asking_for_links_cannot_flood_a_mailbox(asha, mailoutbox):
    assert [len(mail_to(asha, mailoutbox)) for _ in range(4)] == [1, 1, 1, 0]


def test_a_lost_phone_takes_two_admins_and_the_password(asha, cast):
    step = ResetAccess(asha.role.pk, "Called back.")
    propose(by=cast.admin, matter=cast.book.matter, step=step)
    assert asha.is_in
    cast.do(step)
    assert not asha.is_in
    assert asha.browser.get("/sign-in/code/").status_code == 302
    asha.give_password()
    assert asha.scan("/sign-in/code/").is_in


def test_a_reset_phone_must_be_replaced_within_the_hour(asha, cast, clock, mailoutbox):
    cast.do(ResetAccess(asha.role.pk, "Called back."))
    [advice] = mail_to(asha, mailoutbox)
    assert link_in(advice) == "/sign-in/"
    clock.shift(timedelta(hours=1))
    asha.new_browser().give_password()
    assert "has passed" in text(asha.browser.get("/sign-in/code/", follow=True))


def test_whoever_lost_everything_is_invited_afresh(asha, cast, clock, mailoutbox):
    cast.do(ResetAccess(asha.role.pk, "Called back.", password_too=True))
    assert "do not match" in text(asha.new_browser().give_password())
    run_due_jobs()
    [mail] = [m for m in mailoutbox if m.to == [asha.email]]
    assert User(asha.role, clock).join(link_in(mail)).is_in


def test_changing_the_password_takes_the_old_one_and_keeps_this_sign_in(asha, cast):
    url = cast.book.url("change-password")
    refused = asha.browser.post(url, {**NEW, "current": "wrong"})
    assert refused.context["form"].errors == {"current": ["That is not your present password."]}
    asha.browser.post(url, {**NEW, "current": PASSWORD})
    assert asha.is_in
    assert asha.new_browser().give_password(NEW["password"]).status_code == 302


def test_a_new_phone_ends_the_old_recovery_codes(asha, cast):
    first, second, *_ = asha.recovery_codes
    asha.scan(cast.book.url("change-phone"), current=PASSWORD, code=first)
    asha.new_browser().give_password()
    assert "wrong" in text(asha.give_code(second))
    asha.give_code()
    assert asha.is_in


def test_an_ipv6_network_counts_as_one_address(asha):
    answers = [guess(Client(REMOTE_ADDR=f"2001:db8::{n}"), asha.email, 1)[0] for n in range(11)]
    assert "Too many" in answers[-1]


def test_the_recovery_codes_can_be_loaded_again_until_they_are_kept(asha):
    assert asha.recovery_codes[0] in asha.browser.get("/sign-in/recovery-codes/").text
    asha.browser.post("/sign-in/recovery-codes/")
    page = asha.browser.get("/sign-in/recovery-codes/").text
    assert asha.recovery_codes[0] not in page
    assert "are saved" in page


def test_a_new_phone_ends_the_other_sign_ins_and_keeps_this_one(asha):
    other = asha.browser
    asha.new_browser().give_password()
    asha.give_code()
    asha.scan(asha.role.book.url("change-phone"), current=PASSWORD, code=asha.recovery_codes[0])
    assert asha.is_in
    asha.browser = other
    assert not asha.is_in


def test_a_forgotten_password_after_a_phone_reset_gets_advice(asha, mailoutbox):
    forget_phone(Person.objects.get(email=asha.email))
    assert "reset your password too" in mail_to(asha, mailoutbox)[0].body
