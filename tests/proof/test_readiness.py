import json
import logging
import socket
import ssl
from datetime import timedelta

import pytest
from kombu import Connection
from prometheus_client.parser import text_string_to_metric_families

from ccilportal import broker, logs
from ccilportal.core import health, uptime
from defaults.forward.steps.announcement import AnnounceRound
from tests.cast import browser_of, run_due_jobs


def all_alive():
    uptime.pulse()
    health.beat("quick", "slow")


def test_the_page_names_what_is_down_and_what_is_overdue(cast, clock):
    def page():
        return browser_of(cast.admin).get(cast.book.url("readiness")).text

    cast.open_round()
    run_due_jobs()
    all_alive()
    assert "Every part is working." in page()
    clock.shift(timedelta(minutes=31))
    uptime.pulse()
    assert "The quick worker is down." in page()
    assert "The job “close-round” is overdue." in page()


def test_an_officer_is_warned_before_a_round_if_the_broker_is_down(cast, settings):
    facts, step = cast.declare().facts, AnnounceRound(cast.later(hours=1))
    all_alive()
    assert not step.advice(facts, cast.officer)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.REDIS_URL = f"redis://127.0.0.1:{deaf.getsockname()[1]}"
        [warning] = step.advice(facts, cast.officer)
    assert warning.text.startswith("The broker is down (Redis does not answer).")


def test_metrics_need_their_token(cast, client, settings):
    made = cast.open_round().bid("A", (1, -6))
    health.beat("quick")
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "right"
    assert client.get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 404
    text = client.get("/metrics", headers={"Authorization": "Bearer right"}).text
    samples = [
        sample for family in text_string_to_metric_families(text) for sample in family.samples
    ]
    found = {(sample.name, *sample.labels.values()): sample.value for sample in samples}
    assert (found["ccilportal_up", "quick worker"], found["ccilportal_up", "slow worker"]) == (1, 0)
    assert found["ccilportal_work_overdue", "open-round"] == 1
    assert found["ccilportal_receipts_total",] == made.pk


def test_logs_hold_routes_and_kinds_of_error_but_nothing_typed(db, client, caplog):
    typed = "7123456"
    with caplog.at_level(logging.INFO, "ccilportal"):
        client.get(f"/join/1/{typed}/?price={typed}")
        try:
            int(f"{typed}x")
        except ValueError as error:
            logs.log.exception("It raised %r", error)
    request, error = (json.loads(logs.Json().format(record)) for record in caplog.records)
    assert (request["route"], request["status"]) == ("join/<int:person_id>/<str:token>/", 404)
    assert error["message"] == "builtins.ValueError"
    assert typed not in json.dumps([request, error])


@pytest.mark.parametrize(
    "address", ["redis+socket://{folder}/none.sock", "sentinel://{deaf}", "rediss://{deaf}/0"]
)
def test_a_broker_at_any_kind_of_address_is_down_and_raises_nothing(
    db, settings, tmp_path, address
):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.REDIS_URL = address.format(
            folder=tmp_path, deaf=f"127.0.0.1:{deaf.getsockname()[1]}"
        )
        assert [part.up for part in health.parts() if part.name == "broker"] == [False]


def test_a_brokers_certificate_is_checked_unless_its_address_says_not(settings):
    for query, wanted in (("", ssl.CERT_REQUIRED), ("?ssl_cert_reqs=none", ssl.CERT_NONE)):
        settings.REDIS_URL = f"rediss://127.0.0.1/0{query}"
        assert Connection(broker.url()).ssl["ssl_cert_reqs"] == wanted
