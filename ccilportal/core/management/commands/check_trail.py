from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ccilportal.core.models import Matter
from ccilportal.core.services import chain
from ccilportal.files.document import plural
from ccilportal.proof.fault import Fault


class Command(BaseCommand):
    help = "Check the hashes and signatures of every audit trail in the database."

    def handle(self, **options: Any) -> None:
        events = 0
        for matter in Matter.objects.order_by("pk"):
            try:
                events += chain.check(matter)
            except Fault as fault:
                raise CommandError(f"{matter}: {fault}") from None
        self.stdout.write(f"The trail is whole: {plural(events, 'chained event')}.")
