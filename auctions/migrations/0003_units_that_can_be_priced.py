from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0002_saved_draft"),
    ]

    operations = [
        migrations.AddField(
            model_name="lot",
            name="margin_is_estimated",
            field=models.BooleanField(default=False, help_text="On each taker's own book."),
        ),
        migrations.AddField(
            model_name="offer",
            name="figures",
            field=models.JSONField(help_text="What a ticket needs of `portfolio`.", null=True),
        ),
        migrations.AddField(
            model_name="offer",
            name="portfolio",
            field=models.JSONField(help_text="The whole lot, on the announced curve.", null=True),
        ),
        migrations.AddField(
            model_name="seat",
            name="own_book",
            field=models.JSONField(help_text="Its exposure when this was announced.", null=True),
        ),
    ]
