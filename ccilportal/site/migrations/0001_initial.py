import uuid

import django.db.models.deletion
from django.db import migrations, models

import ccilportal.core.models.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                (
                    "key",
                    models.UUIDField(
                        default=uuid.uuid4, help_text="Of the proposal that it may become."
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                ("name", models.CharField(max_length=200)),
                ("size", models.PositiveIntegerField()),
                ("digest", models.CharField(max_length=64)),
                ("date", models.DateField(null=True)),
                ("interest", models.BigIntegerField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("reading", "Being read"),
                            ("refused", "Has errors"),
                            ("read", "Awaits your check"),
                            ("loading", "Being loaded"),
                            ("done", "Done"),
                            ("dropped", "Discarded"),
                        ],
                        db_index=True,
                        default="reading",
                        max_length=10,
                    ),
                ),
                (
                    "worked_at",
                    models.DateTimeField(
                        help_text="The last sign of life of its reader.", null=True
                    ),
                ),
                (
                    "tries",
                    models.PositiveSmallIntegerField(
                        default=0, help_text="Readers that took it up."
                    ),
                ),
                ("rows", models.PositiveIntegerField(default=0)),
                ("rows_done", models.PositiveIntegerField(default=0)),
                ("headings", models.JSONField(default=list)),
                ("places", models.JSONField(default=dict)),
                (
                    "mapped",
                    models.BooleanField(default=False, help_text="Its places were chosen by hand."),
                ),
                ("report", ccilportal.core.models.fields.OrderedJSONField(null=True)),
                (
                    "seen",
                    models.CharField(
                        blank=True, help_text="The preview's fingerprint.", max_length=64
                    ),
                ),
                ("result_url", models.CharField(blank=True, max_length=200)),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uploads",
                        to="members.role",
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="members.segment",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="UploadPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.BinaryField()),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="site.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
    ]
