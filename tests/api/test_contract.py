"""The API against its own OpenAPI document, and against its manual."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, given, settings
from schemathesis.specs.openapi.checks import positive_data_acceptance

from tests.api.system import System, arguments
from tests.cast import lakh
from tests.site.scene import Scene

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "api.md"
EXAMPLES = int(os.environ.get("API_EXAMPLES", 10))


@pytest.fixture
def schema(db, settings):
    """As Django's own test client does, this keeps the test's connection open across requests."""
    settings.ALLOWED_HOSTS = ["localhost"]
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    # Each request gets a real token, which would undo a case made invalid by having none.
    schema.config.generation.update(with_security_parameters=False)
    yield schema
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=str)
def test_schemathesis_finds_no_fault(cast, schema, mode):
    scene = Scene(cast, "open")
    real, statuses = arguments(scene), set()
    bidder, feed = System(cast.bidders["A"]), System(scene.visitors["feed"])

    def fuzz(operation):
        system = feed if "Feed" in operation.definition.raw["description"] else bidder

        @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
        @given(operation.as_strategy(generation_mode=mode))
        def run(case):
            if mode == schemathesis.GenerationMode.POSITIVE:
                case.path_parameters = {name: real[name] for name in case.path_parameters or ()}
            with transaction.atomic():
                # A schema cannot say that a rate is above zero, or that a year is within reach.
                response = case.call_and_validate(
                    headers={"Authorization": f"Bearer {system.secret}"},
                    excluded_checks=[positive_data_acceptance],
                )
                transaction.set_rollback(True)
            statuses.add(response.status_code)

        run()

    for found in schema.get_all_operations():
        described = found.ok().definition.raw
        takes_input = described.get("parameters") or described.get("requestBody")
        if takes_input or mode == schemathesis.GenerationMode.POSITIVE:
            fuzz(found.ok())
    assert statuses >= ({200, 409} if mode == schemathesis.GenerationMode.POSITIVE else {422})


def test_the_manuals_bid_works_as_written(cast, live_server, settings):
    if not shutil.which("curl"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No curl is on PATH.")
    settings.ALLOWED_HOSTS = ["localhost"]
    play = cast.open_round()
    example = re.search(r"## Place a bid.*?```sh\n(.*?)```", MANUAL.read_text(), re.S)[1]
    env = {
        "PATH": os.environ["PATH"],
        "PORTAL": live_server.url,
        "TOKEN": System(cast.bidders["A"]).secret,
        "ROUND": str(play.round.pk),
        "POOL": str(play.round.offers.get().lot_id),
    }
    done = subprocess.run(["sh", "-c", example], env=env, capture_output=True, check=True)
    seat = play.seat("A")
    assert json.loads(done.stdout)["receipt"] == seat.latest_id
    assert [(bid.units, bid.price) for bid in seat.standing] == [(5, -lakh("7.3"))]
