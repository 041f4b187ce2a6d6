"""A system that calls the API with a role's token."""

from datetime import timedelta
from hashlib import sha256
from uuid import uuid4

from django.test import Client
from django.utils import timezone

from ccilportal.funds.models import Obligation
from ccilportal.site.api.root import api

TRADE = {
    "reference": "N1",
    "member": "A",
    "counterparty": "B",
    "side": "sell",
    "usd": "1000000.01",
    "rate": "85.1234",
    "settles_on": "2026-06-30",
}
POINTS = [{"date": "2026-05-14", "rate": "85"}, {"date": "2027-05-14", "rate": "87.1234"}]
BODIES = {
    "place_bids": {"bids": []},
    "confirm_payment": {"amount": "0.01", "reference": "UTR 1"},
    "set_margin_calls": {
        "due_at": "2026-05-20T12:00:00+05:30",
        "figures": [{"member": "A", "direction": "pay", "amount": "500.25"}],
    },
    "load_trades": {"date": "2026-05-14", "trades": [TRADE]},
    "load_curve": {"date": "2026-05-14", "interest": "6.5", "points": POINTS},
    "load_margins": {"margins": [{"member": "A", "amount": "1234.56"}]},
    "load_gross_positions": {"positions": [{"member": "A", "date": "2026-05-12", "usd": "7.07"}]},
    "ask_the_gate": TRADE,
}


class System:
    def __init__(self, role, secret=None):
        """With no secret, the token is planted, so that even a role that can get none has one."""
        self.secret = secret or uuid4().hex
        if role and not secret:
            role.tokens.create(
                name="Planted",
                digest=sha256(self.secret.encode()).hexdigest(),
                made_by=role.person,
                expires_at=timezone.now() + timedelta(1),
            )

    def send(self, method, path, body="", key=None):
        headers = {"Authorization": f"Bearer {self.secret}", "Idempotency-Key": key or uuid4().hex}
        send = getattr(Client(enforce_csrf_checks=True), method.lower())
        return send(f"/api/v1{path}", body, content_type="application/json", headers=headers)

    def ok(self, *call, **options):
        response = self.send(*call, **options)
        assert response.status_code == 200, response.json()
        return response.json()

    def error(self, *call, **options):
        response = self.send(*call, **options)
        return response.status_code, response.json().get("error")


def operations():
    for path, methods in api.get_openapi_schema()["paths"].items():
        for method, operation in methods.items():
            yield operation["operationId"], method, path.removeprefix("/api/v1")


def arguments(scene):
    matter, now = scene.play.matter, scene.cast.book.now()
    owed = matter.obligations.first() or Obligation.objects.create(
        matter=matter, member=scene.cast.member("A"), amount=1, issued_at=now, due_at=now
    )
    given = scene.arguments()
    return given | {"pool_id": given["lot_id"], "obligation_id": owed.pk}


def calls(scene):
    given = arguments(scene)
    for name, method, path in operations():
        yield name, method, path.format(**given), BODIES.get(name, "")
