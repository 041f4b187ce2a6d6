from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand

from ccilportal.core import database
from ccilportal.site.services.first_run import prepare


class Command(BaseCommand):
    help = "Bring the tables up to date, open the live book, and print the first admins' links."

    def handle(self, **options: Any) -> None:
        self.stdout.write(f"The data is in {database.in_words()}.")
        call_command("migrate", verbosity=0)
        for line in prepare(settings.PORTAL_URL, empty=True) or ["The database is ready."]:
            self.stdout.write(line)
