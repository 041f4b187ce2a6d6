import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("defaults", "0004_trades_that_were_put_back"),
        ("market", "0003_zero_curves_and_separate_amounts"),
    ]

    operations = [
        migrations.AddField(
            model_name="fill",
            name="after_pools",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="fill",
            name="near_rate",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="fill",
            name="parcel",
            field=models.PositiveSmallIntegerField(
                help_text="The pool that it then joined.", null=True
            ),
        ),
        migrations.AddField(
            model_name="fill",
            name="quotes",
            field=models.JSONField(default=dict, help_text="Competing prices, by member code."),
        ),
        migrations.AddField(
            model_name="hedge",
            name="lapsed",
            field=models.BooleanField(
                default=False, help_text="Its pool has been auctioned since."
            ),
        ),
        migrations.AddField(
            model_name="hedge",
            name="near_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="hedge",
            name="pool",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="defaults.pool",
            ),
        ),
        migrations.CreateModel(
            name="Part",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("usd", models.BigIntegerField()),
                (
                    "pool",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="defaults.pool",
                    ),
                ),
                (
                    "trade",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.trade",
                    ),
                ),
            ],
        ),
    ]
