from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandParser
from django.db import connection
from django.utils import timezone

from ccilportal.core import backups, database
from ccilportal.core.models import Matter
from ccilportal.rulebook.refusal import Refusal


class Command(BaseCommand):
    help = "Put a backup in the database, and check its trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--replace", action="store_true", help="even over data, which is backed up first"
        )

    def handle(self, *, file: Path, replace: bool, **options: Any) -> None:
        with backups.unpacked(file) as copy:
            tables = connection.introspection.table_names()
            if Matter._meta.db_table in tables and Matter.objects.exists():
                if not replace:
                    raise Refusal("not_empty", "The database holds data. Add --replace to lose it.")
                kept = settings.HOME / f"before-restore-{timezone.now():%Y%m%d-%H%M%S}.zip"
                backups.back_up(kept)
                self.stdout.write(f"What was there is kept in {kept}.")
            backups.restore(copy)
        call_command("migrate", verbosity=0)
        self.stdout.write(f"Restored {file}.")
        self.stdout.write(f"It is now in {database.in_words()}.")
        call_command("check_trail", stdout=self.stdout)
