"""Trades that a case gave back stayed pinned. They join the snapshot, for the next to change."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Q


def unpin(apps: Apps, _: object) -> None:
    for segment in apps.get_model("members", "Segment").objects.all():
        snapshot = segment.snapshots.filter(ready=True).order_by("-date", "-pk").first()
        closed_out = segment.cases.filter(closure__working__isnull=False).values("member")
        in_default = Q(in_default=True) | Q(clearer__in_default=True)
        staying = segment.book.members.filter(
            in_default | Q(pk__in=closed_out) | Q(clearer__in=closed_out)
        )
        barred = set(staying.values_list("pk", flat=True))
        pinned = segment.trades.filter(snapshot=None)
        rows = list(pinned.values_list("pk", "reference", "member", "lifted_by", "made_by"))
        held = {name for _, name, party, lifted, made in rows if lifted or made or party in barred}
        free = [pk for pk, name, *_ in rows if name not in held]
        for start in range(0, len(free), 2000):
            pinned.filter(pk__in=free[start : start + 2000]).update(snapshot=snapshot)


class Migration(migrations.Migration):
    dependencies = [
        ("defaults", "0003_keys_for_prose"),
        ("market", "0002_doubts_and_rows_left_out"),
    ]
    operations = [migrations.RunPython(unpin, migrations.RunPython.noop)]
