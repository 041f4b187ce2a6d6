from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("members", "0002_two_calendars"),
    ]

    operations = [
        migrations.AddField(
            model_name="segment",
            name="margins_loaded_at",
            field=models.DateTimeField(null=True),
        ),
    ]
