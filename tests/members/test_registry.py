import csv

import pytest

from ccilportal.members.models import BIDDER, CLIENT, OFFICER
from ccilportal.members.services.people import Invitee, InvitePeople, RemovePerson, SeatCommittee
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from tests.cast import browser_of, join_everyone, refused


@pytest.mark.parametrize(
    ("terms", "refusal"),
    [
        (MemberTerms("a/b", "Slash"), "bad_code"),
        (MemberTerms("HOUSE", "House"), "bad_code"),
        (MemberTerms("N", "New", lei="00000000000000000002"), "bad_lei"),
        (MemberTerms("N", "New", ["NOPE"]), "no_such_segment"),
        (MemberTerms("N", "New", clearer="K"), "no_such_member"),
        (MemberTerms("K", "Moved", clearer="B"), "clearer_fixed"),
    ],
)
def test_a_bad_member_is_refused(cast, terms, refusal):
    with refused(refusal):
        cast.do(SaveMembers([terms]))


def test_a_members_name_stays_text_on_the_page(cast):
    cast.do(SaveMembers([MemberTerms("N", "<b>O'Neil & Co</b>", lei="00000000000000000098")]))
    page = browser_of(cast.admin).get(cast.book.url("members")).content.decode()
    assert "&lt;b&gt;O&#x27;Neil &amp; Co&lt;/b&gt;" in page


def test_whoever_could_see_a_reserve_can_never_become_a_bidder(cast):
    join_everyone(cast)
    cast.do(RemovePerson(cast.dmc[0].pk))
    with refused("one_role"):
        cast.do(InvitePeople([Invitee(cast.dmc[0].person.email.upper(), "Again", BIDDER, "A")]))


@pytest.mark.parametrize(
    ("role", "member"), [(BIDDER, None), (BIDDER, "K"), (CLIENT, "A"), (OFFICER, "A")]
)
def test_a_role_must_fit_its_member(cast, role, member):
    with refused("role_and_member"):
        cast.do(InvitePeople([Invitee("new@test.example", "New", role, member)]))


def test_two_admins_must_remain(cast):
    with refused("last_admins"):
        cast.do(RemovePerson(cast.second_admin.pk))


def test_a_quorum_cannot_exceed_the_seats(cast):
    with refused("bad_quorum"):
        cast.do(SeatCommittee("FF", [cast.dmc[0].pk], 2))


def test_a_search_finds_a_role_and_a_standing_by_the_words_on_the_page(cast):
    cast.declare()
    browser = browser_of(cast.admin)
    people = browser.get(cast.book.url("people"), {"people.q": "Risk officer"}).text
    assert "officer2@" in people
    assert "admin2@" not in people
    members = browser.get(cast.book.url("members"), {"members-and-clients.q": "In default"}).text
    assert ">Bank X<" in members
    assert ">Bank B<" not in members


def test_people_are_found_and_sorted_by_the_role_that_is_shown(cast):
    def roles(query):
        url = f"{cast.book.url('people')}?download=people.csv&{query}"
        table = browser_of(cast.admin).get(url).getvalue().decode("utf-8-sig")
        return [row["Role"] for row in csv.DictReader(table.splitlines())]

    assert roles("people.q=risk officer") == ["Risk officer"] * 2
    assert roles("people.sort=1") == sorted(roles(""), key=str.casefold)


def test_removing_one_of_two_officers_comes_with_a_warning(cast):
    removal = RemovePerson(cast.officer.pk)
    assert "two risk officers" in removal.plan(cast.book)[-1].text
    cast.role("third", cast.officer.kind)
    join_everyone(cast)
    assert len(removal.plan(cast.book)) == 1
