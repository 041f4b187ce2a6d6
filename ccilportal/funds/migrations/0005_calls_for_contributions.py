from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("funds", "0004_margins_that_are_estimates"),
    ]

    operations = [
        migrations.AlterField(
            model_name="obligation",
            name="kind",
            field=models.CharField(
                choices=[
                    ("call", "Assessment call"),
                    ("funds", "Funds"),
                    ("margin", "Margin"),
                    ("shortfall", "Shortfall"),
                    ("counter_value", "Counter-value"),
                    ("interest", "Interest"),
                    ("close_out", "Close-out losses"),
                    ("replenishment", "Replenishment"),
                    ("contribution", "Contribution"),
                ],
                max_length=20,
            ),
        ),
    ]
