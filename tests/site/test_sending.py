"""What the server tells a form that was sent by script."""

import pytest
from django.test import Client


@pytest.fixture
def send(cast):
    def post(signed_in, drawn_for, token="x" * 32, checks=True):
        browser = Client(enforce_csrf_checks=checks)
        browser.cookies["csrftoken"] = "y" * 32
        if signed_in:
            browser.force_login(signed_in.person)
        headers = {"Drawn-For": str(drawn_for.person_id)}
        data = {"csrfmiddlewaretoken": token, "may_bid-K": "on"}
        return browser.post(cast.book.url("clients"), data, headers=headers)

    return post


def test_a_stale_token_is_renewed_for_the_same_person_and_the_retry_works(cast, send):
    refusal = send(cast.manager, cast.manager)
    assert (refusal.status_code, cast.member("K").may_bid) == (403, False)
    done = send(cast.manager, cast.manager, refusal["Fresh-Token"])
    assert (done.status_code, done["HX-Redirect"]) == (200, cast.book.url("clients"))
    assert cast.member("K").may_bid


def test_one_persons_page_is_never_sent_in_anothers_name(cast, send):
    refusal = send(cast.bidders["A"], cast.manager)
    assert "now signed in as bidder-A" in refusal.text
    assert "Fresh-Token" not in refusal


@pytest.mark.parametrize("checks", [True, False])
def test_someone_who_is_signed_out_is_told_so_and_not_led_away(cast, send, checks):
    refusal = send(None, cast.manager, checks=checks)
    assert (refusal.status_code, "Nothing was done" in refusal.text) == (401, True)
