from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from ccilportal.core import database
from ccilportal.core.backups import back_up


class Command(BaseCommand):
    help = "Copy the database to one file, while the portal runs. The keys are not in it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        back_up(file)
        self.stdout.write(f"Backed up to {file}. It needs the keys, which you must keep apart.")
        self.stdout.write(f"It is of {database.in_words()}.")
