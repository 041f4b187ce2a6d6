from typing import Any

from django.core.management.commands import flush

from ccilportal.core import guards


class Command(flush.Command):
    def handle(self, **options: Any) -> None:
        with guards.lifted(options["database"]):
            super().handle(**options)
