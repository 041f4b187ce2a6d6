from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0002_doubts_and_rows_left_out"),
    ]

    operations = [
        migrations.AddField(
            model_name="curve",
            name="zero_rates",
            field=models.JSONField(default=dict, help_text="Scaled as `interest` is, by ISO date."),
        ),
        migrations.AddField(
            model_name="leftout",
            name="rupees",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="leftout",
            name="reason",
            field=models.CharField(
                choices=[
                    ("held", "It is in the book already, where a case holds it."),
                    ("differs", "Refused: a case holds another trade under this reference."),
                    (
                        "barred",
                        "Refused: it is new or changed since a party was declared in default.",
                    ),
                    ("rupees", "Refused: a case holds this trade, with another separate amount."),
                    ("unknown", "Refused: no case has made this trade with the clearing house."),
                ],
                max_length=10,
            ),
        ),
    ]
