"""Only its reason said whether a margin order held an estimate or the clearing system's figure."""

from django.apps.registry import Apps
from django.db import migrations, models


def mark_estimates(apps: Apps, _: object) -> None:
    orders = apps.get_model("funds", "Obligation").objects.filter(kind="margin", lapsed=False)
    orders.exclude(reason__startswith="The clearing system's figure.").update(is_estimate=True)


class Migration(migrations.Migration):
    dependencies = [
        ("funds", "0003_balances_of_waiting_changes"),
    ]

    operations = [
        migrations.AddField(
            model_name="obligation",
            name="is_estimate",
            field=models.BooleanField(default=False, help_text="No firm figure has replaced it."),
        ),
        migrations.RunPython(mark_estimates, migrations.RunPython.noop),
    ]
