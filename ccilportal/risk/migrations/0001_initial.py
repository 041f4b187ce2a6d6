import django.db.models.deletion
from django.db import migrations, models

import ccilportal.core.models.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0004_replaced_by"),
        ("funds", "0006_when_margins_were_reported"),
    ]

    operations = [
        migrations.CreateModel(
            name="Affiliation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("member", models.CharField(help_text="Its code.", max_length=20)),
                ("group", models.CharField(blank=True, max_length=40)),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="affiliations",
                        to="core.book",
                    ),
                ),
            ],
            options={
                "ordering": ["effective", "pk"],
            },
        ),
        migrations.CreateModel(
            name="ScenarioList",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("scenarios", models.JSONField()),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scenario_lists",
                        to="core.book",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Sizing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "recomputation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sizing",
                        to="funds.recomputation",
                    ),
                ),
                (
                    "working",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.working",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "edition",
                    models.CharField(
                        help_text="The book's, and its day, when last seen.", max_length=50
                    ),
                ),
                ("inputs", models.CharField(help_text="Their fingerprint.", max_length=64)),
                ("fault", models.TextField(blank=True, help_text="Why they could not be tested.")),
                (
                    "alerted",
                    models.DateField(help_text="The last day whose alert was sent.", null=True),
                ),
                (
                    "fund",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stress_watch",
                        to="funds.fund",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SpotRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("rate", models.BigIntegerField()),
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="spot_rates",
                        to="core.book",
                    ),
                ),
            ],
            options={
                "ordering": ["date"],
                "constraints": [
                    models.UniqueConstraint(fields=("book", "date"), name="one_rate_a_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="StressDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("at", models.DateTimeField()),
                ("loss", models.BigIntegerField()),
                ("prefunded", models.BigIntegerField()),
                ("limit", models.BigIntegerField(help_text="A loss above it raises the alert.")),
                (
                    "defaulters",
                    models.JSONField(help_text="Each one's code and loss, the largest first."),
                ),
                (
                    "measures",
                    models.JSONField(
                        help_text="By member code: its margin, and its loss if known."
                    ),
                ),
                (
                    "found",
                    ccilportal.core.models.fields.OrderedJSONField(
                        help_text="Unless it was uploaded.", null=True
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stress_days",
                        to="funds.fund",
                    ),
                ),
                (
                    "working",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.working",
                    ),
                ),
            ],
            options={
                "ordering": ["-date"],
                "constraints": [
                    models.UniqueConstraint(fields=("fund", "date"), name="one_test_a_day")
                ],
            },
        ),
    ]
