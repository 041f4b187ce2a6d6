"""Scenes that are made through the services once, and whose rows are put back for later tests."""

import pickle

from django.apps import apps
from django.db import transaction
from django.db.models import QuerySet

from ccilportal.core.models import Book


def once(build):
    """Decorates a function that fills an empty database, at the time of the `clock` fixture."""
    kept = {}

    def again(*arguments):
        if Book.objects.exists():
            return build(*arguments)
        if arguments not in kept:
            made = build(*arguments)
            kept[arguments] = pickle.dumps((made, _rows()))
            return made
        made, rows = pickle.loads(kept[arguments])
        with transaction.atomic():
            for own in rows:
                QuerySet(type(own[0])).bulk_create(own)
        return made

    return again


def _rows():
    models = apps.get_models(include_auto_created=True)
    ours = (m for m in models if m._meta.app_label not in ("auth", "contenttypes"))
    return [rows for model in ours if (rows := list(QuerySet(model)))]
