"""A change that waits did not keep the balance that it was approved on. Today's stands in."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Sum


def note_balances(apps: Apps, _: object) -> None:
    transfers = apps.get_model("funds", "Transfer").objects.filter(currency="INR")
    for movement in apps.get_model("funds", "Movement").objects.all():
        paid_in, paid_out = (
            transfers.filter(book=movement.book_id, **{end: movement.account}).aggregate(
                sum=Sum("amount", default=0)
            )["sum"]
            for end in ("target", "source")
        )
        movement.approved_on = paid_in - paid_out
        movement.save(update_fields=["approved_on"])


class Migration(migrations.Migration):
    dependencies = [("funds", "0002_movement_approved_on")]
    operations = [migrations.RunPython(note_balances, migrations.RunPython.noop)]
