import atexit
import gc

from django.apps import AppConfig
from django.db.backends.signals import connection_created


class Site(AppConfig):
    name = "ccilportal.site"

    def ready(self) -> None:
        from ccilportal.core.database import set_limits
        from ccilportal.core.steps import STEPS
        from ccilportal.site.catalogue import FORMS

        STEPS.update({slug: form.step for slug, form in FORMS.items()})
        connection_created.connect(set_limits)

        gc.set_threshold(50_000)  # We make many short-lived objects, and little garbage in cycles.
        atexit.register(gc.freeze)  # A last collection would take a third of a command's time.
