import socket

import pytest
from django.test import Client

from ccilportal.core.services.proposals import propose
from ccilportal.members.models import ADMIN, BIDDER, FEED, OFFICER
from ccilportal.members.services.colleagues import InviteColleague, RemoveColleague
from ccilportal.members.services.invitations import MAIL_LINKS, invitation_path
from ccilportal.members.services.people import Invitee, InvitePeople, RemovePerson
from ccilportal.members.services.resets import ResetAccess
from ccilportal.members.services.tokens import IssueFeedToken, make_token, token_for
from tests.access.user import User, link_in, text
from tests.cast import Cast, browser_of, join_everyone, refused, run_due_jobs


@pytest.fixture
def live(cast):
    return Cast(kind="live", slug="live")


def invite(cast, email, kind=OFFICER):
    cast.do(InvitePeople([Invitee(email, "Guest", kind)]))
    return cast.book.roles.get(person__email=email)


def shows_link(viewer, role, page="people"):
    return f"/join/{role.person_id}/" in text(browser_of(viewer).get(viewer.book.url(page)))


def test_with_a_mail_server_no_admin_sees_an_invitation(cast, clock, settings, mailoutbox):
    run_due_jobs()  # The cast's stress alert goes to the admins that there are.
    third = invite(cast, "third@house.example", ADMIN)
    assert shows_link(cast.admin, third)
    assert shows_link(cast.manager, cast.viewer, "colleagues")
    assert not shows_link(cast.viewer, cast.manager, "colleagues")
    settings.LINKS_BY_MAIL = True
    assert not shows_link(cast.admin, third)
    assert not shows_link(cast.manager, cast.viewer, "colleagues")
    run_due_jobs()
    run_due_jobs()
    [mail] = [m for m in mailoutbox if m.to == ["third@house.example"]]
    assert User(third, clock).join(link_in(mail)).is_in
    assert Client().get(link_in(mail)).status_code == 404


def test_a_drill_cannot_show_or_reset_a_live_persons_sign_in(cast, live):
    in_drill = invite(cast, live.officer.person.email)
    assert shows_link(live.admin, live.officer)
    assert not shows_link(cast.admin, in_drill)
    with refused("other_book"):
        cast.do(ResetAccess(in_drill.pk, "Called back.", password_too=True))


def test_a_drill_cannot_sign_a_live_person_out(cast, live, clock):
    officer = User(live.officer, clock).join()
    cast.do(RemovePerson(invite(cast, officer.email).pk))
    assert officer.is_in


@pytest.mark.parametrize("kind", ["live", "drill"])
def test_an_address_taken_up_in_one_book_gains_no_role_in_another(cast, clock, kind):
    squatter = User(invite(cast, "head@house.example"), clock).join()
    squatter.role = invite(Cast(kind=kind, slug="next"), squatter.email)
    assert not squatter.is_in
    assert "do not match" in text(squatter.give_password())


def test_a_link_from_a_drill_dies_when_the_live_book_invites(cast, live):
    link = invitation_path(invite(cast, "head@house.example").person)
    invite(live, "head@house.example")
    assert Client().get(link).status_code == 404


def test_a_demo_sign_in_gains_no_live_role(live):
    browser = browser_of(invite(Cast(kind="demo", slug="demo"), "head@house.example"))
    assert not invite(live, "head@house.example").person.invented
    assert browser.get(live.book.url("home")).status_code == 302


def test_a_feed_and_a_removed_person_cannot_join(cast):
    cast.do(RemovePerson(cast.viewer.pk))
    for role in (cast.viewer, cast.role("feed", FEED)):
        assert Client().get(invitation_path(role.person)).status_code == 404


@pytest.mark.parametrize("remover", ["admins", "manager"])
def test_removal_ends_sign_ins_and_tokens_for_good(cast, asha, remover):
    secret, pk = make_token(by=asha.role, name="Desk", days=1), asha.role.pk
    cast.do(RemovePerson(pk) if remover == "admins" else RemoveColleague(cast.manager.pk, pk))
    assert asha.browser.get(cast.book.url("home")).url.startswith("/sign-in/")
    assert "do not match" in text(asha.give_password())
    cast.do(InvitePeople([Invitee(asha.email, "Asha", BIDDER, "A")]))
    assert "do not match" in text(asha.give_password())
    with refused("token_revoked"):
        token_for(secret)


def test_a_manager_invites_to_its_own_member_and_its_people_are_told(cast):
    browser, url = browser_of(cast.manager), cast.book.matter.step_url("invite-colleague")
    said = {"name": "New", "email": "New@test.example", "role": "bidder"}
    confirm = browser.post(url, said).context["confirm"].initial
    browser.post(url, {**said, **confirm, "step_confirm": ""})
    assert cast.book.roles.get(person__email="new@test.example").member.code == "A"
    assert "Invite New" in cast.viewer.person.messages.latest("pk").text


def test_a_manager_reaches_no_further_than_its_own_people(cast):
    own = cast.manager.pk
    for role in (cast.bidders["B"], cast.dmc[0], cast.officer, cast.manager):
        with refused("not_a_colleague"):
            cast.do(RemoveColleague(own, role.pk))
    for email in ("dealer@rival.example", cast.bidders["B"].person.email):
        with refused("not_your_address"):
            cast.do(InviteColleague(own, "New", email, BIDDER))
    with refused("not_allowed"):
        cast.do(InviteColleague(own, "New", "new@test.example", ADMIN))
    rival = cast.role("rival-manager", "manager", "B")
    with refused("not_allowed"):
        propose(by=rival, matter=cast.book.matter, step=RemoveColleague(own, cast.viewer.pk))


def test_leaving_the_live_book_ends_a_drills_role_and_tokens(cast, live):
    in_drill = invite(cast, live.officer.person.email)
    secret = make_token(by=in_drill, name="Desk", days=1)
    live.do(RemovePerson(live.officer.pk))
    assert not cast.book.roles.get(pk=in_drill.pk).active
    with refused("token_revoked"):
        token_for(secret)


def test_removing_an_admin_warns_of_the_feeds_token_that_they_know(cast):
    cast.role("admin3", ADMIN)
    join_everyone(cast)
    cast.do(IssueFeedToken(cast.role("feed", FEED).pk, "Primary", 90))
    assert "Primary" in RemovePerson(cast.admin.pk).plan(cast.book)[-1].text
    assert len(RemovePerson(cast.second_admin.pk).plan(cast.book)) == 1


def test_an_invitation_waits_for_a_mail_server_that_is_down(cast, clock, settings, mailoutbox):
    working, settings.LINKS_BY_MAIL = settings.EMAIL_BACKEND, True
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = deaf.getsockname()
        MAIL_LINKS.run(0)
    assert not MAIL_LINKS.due()
    assert "not yet mailed" in text(browser_of(cast.admin).get(cast.book.url("people")))
    settings.EMAIL_BACKEND = working
    clock.shift(60)
    MAIL_LINKS.run(0)
    assert len(mailoutbox) == cast.book.roles.count()
