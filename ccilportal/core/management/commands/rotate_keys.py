from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.db import transaction

from ccilportal import home
from ccilportal.core import health, sealing
from ccilportal.core.models import Matter
from ccilportal.core.services.trail import record
from ccilportal.rulebook.refusal import Refusal


class Command(BaseCommand):
    help = "Put a new seal or signing key first; or wrap every case's key with the first seal key."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("step", choices=["seal", "signing", "rewrap"])

    def handle(self, *, step: str, **options: Any) -> None:
        if step != "rewrap":
            path = home.add_key(f"{step}_keys")
            then = ", then run: rotate_keys rewrap" if step == "seal" else "."
            self.stdout.write(f"A new key is first in {path}. Copy that to every machine and to")
            self.stdout.write(f"where you keep the keys, and restart the portal{then}")
            return
        if health.runs_on_another_seal_key():
            raise Refusal(
                "not_restarted",
                "The portal is still running on the old seal key, and could open no case. "
                "Restart every service, wait half a minute, and run this again.",
            )
        for matter in Matter.objects.select_related("book"):
            with transaction.atomic():
                matter.wrapped_key = sealing.rewrap(matter.wrapped_key)
                matter.save(update_fields=["wrapped_key"])
                record(matter, None, "key.rotated", "Its key was wrapped anew", quiet=True)
        self.stdout.write("Every case now needs only the first seal key. Old backups need theirs.")
