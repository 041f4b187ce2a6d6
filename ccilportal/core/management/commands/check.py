from typing import Any

from django.core.management.commands import check

from ccilportal.core import database


class Command(check.Command):
    def handle(self, *labels: Any, **options: Any) -> None:
        if options["deploy"]:
            self.stdout.write(f"The data is in {database.in_words()}.")
        super().handle(*labels, **options)
