from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand

from ccilportal.site.services.first_run import prepare


class Command(BaseCommand):
    help = "Bring the tables up to date, open the live book, and print the first admins' links."

    def handle(self, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        for line in prepare(settings.PORTAL_URL, empty=True) or ["The database is ready."]:
            self.stdout.write(line)
