from typing import Any

from django.core.management.commands import migrate

from ccilportal.core import guards
from ccilportal.core.database import without_limits


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with without_limits(options["database"]), guards.lifted(options["database"]):
            super().handle(*args, **options)
