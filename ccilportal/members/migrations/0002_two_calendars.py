"""Stored holidays become Mumbai's. New York's start from the usual ones, for the same years."""

from django.apps.registry import Apps
from django.db import migrations, models

from ccilportal.members.usual_holidays import usual_holidays


def seed_new_york(apps: Apps, _: object) -> None:
    holiday = apps.get_model("members", "Holiday")
    for book, year in set(holiday.objects.values_list("book", "date__year")):
        holiday.objects.bulk_create(
            holiday(book_id=book, city="new_york", date=day, name=name)
            for day, name in usual_holidays("new_york", [year]).items()
        )


def drop_new_york(apps: Apps, _: object) -> None:
    apps.get_model("members", "Holiday").objects.filter(city="new_york").delete()


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_replaced_by"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="holiday",
            name="holiday_date",
        ),
        migrations.AddField(
            model_name="holiday",
            name="city",
            field=models.CharField(
                choices=[("mumbai", "Mumbai"), ("new_york", "New York")],
                default="mumbai",
                max_length=10,
            ),
        ),
        migrations.AddConstraint(
            model_name="holiday",
            constraint=models.UniqueConstraint(
                fields=("book", "city", "date"), name="holiday_once"
            ),
        ),
        migrations.RunPython(seed_new_york, drop_new_york),
    ]
