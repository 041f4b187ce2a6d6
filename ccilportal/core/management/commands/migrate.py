from typing import Any

from django.core.management.commands import migrate

from ccilportal.core import guards


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with guards.lifted(options["database"]):
            super().handle(*args, **options)
