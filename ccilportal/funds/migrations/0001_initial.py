import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.math
import django.db.models.lookups
from django.conf import settings
from django.db import migrations, models

import ccilportal.core.models.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("members", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Disclosure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(help_text="Its first day.")),
                ("at", models.DateTimeField()),
                ("document", ccilportal.core.models.fields.OrderedJSONField()),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disclosures",
                        to="core.book",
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
                "ordering": ["-month", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Fund",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=20)),
                ("name", models.CharField(max_length=120)),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="funds",
                        to="core.book",
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="funds",
                        to="members.segment",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Corpus",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("mrc", models.BigIntegerField(help_text="The minimum required corpus.")),
                ("approved", models.BigIntegerField(help_text="Row 6, as it is disclosed.")),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corpora",
                        to="funds.fund",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.CharField(max_length=80)),
                ("amount", models.BigIntegerField()),
                (
                    "floor",
                    models.BigIntegerField(
                        default=0, help_text="It draws only what lies above this."
                    ),
                ),
                (
                    "matter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="core.matter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Movement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.CharField(max_length=80)),
                ("amount", models.BigIntegerField()),
                ("effective", models.DateField()),
                ("cause", models.CharField(max_length=300)),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="core.book",
                    ),
                ),
            ],
            options={
                "ordering": ["effective", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Obligation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("call", "Assessment call"),
                            ("funds", "Funds"),
                            ("margin", "Margin"),
                            ("shortfall", "Shortfall"),
                            ("counter_value", "Counter-value"),
                            ("interest", "Interest"),
                            ("close_out", "Close-out losses"),
                            ("replenishment", "Replenishment"),
                        ],
                        max_length=20,
                    ),
                ),
                ("reason", models.CharField(max_length=300)),
                (
                    "currency",
                    models.CharField(
                        choices=[("INR", "Inr"), ("USD", "Usd")], default="INR", max_length=3
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        help_text="Where the money goes to or comes from.", max_length=80
                    ),
                ),
                ("amount", models.BigIntegerField()),
                ("paid", models.BigIntegerField(default=0, help_text="A size, as is the set-off.")),
                ("set_off", models.BigIntegerField(default=0)),
                ("issued_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                (
                    "lapsed",
                    models.BooleanField(
                        default=False, help_text="What is unpaid is no longer asked for."
                    ),
                ),
                (
                    "counts",
                    models.BooleanField(
                        default=True,
                        help_text="False for a call whose payer defaulted before it was used.",
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        help_text="If it is called for one.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calls",
                        to="funds.fund",
                    ),
                ),
                (
                    "matter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="obligations",
                        to="core.matter",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="obligations",
                        to="members.member",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="PastEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("used", "Survivors' contributions used"),
                            ("replenished", "A member's replenishment"),
                            ("held", "A member's contribution on that day"),
                        ],
                        max_length=20,
                    ),
                ),
                ("date", models.DateField()),
                ("amount", models.BigIntegerField()),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="past",
                        to="funds.fund",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="members.member",
                    ),
                ),
            ],
            options={
                "ordering": ["date", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=20)),
                ("insurer", models.CharField(max_length=100)),
                ("starts", models.DateField()),
                ("ends", models.DateField()),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="policies",
                        to="core.book",
                    ),
                ),
            ],
            options={
                "ordering": ["-starts", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Limits",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("segments", models.JSONField(help_text="Their codes.")),
                ("per_member", models.BigIntegerField()),
                ("per_year", models.BigIntegerField()),
                (
                    "policy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="limits",
                        to="funds.policy",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("filed_at", models.DateTimeField()),
                ("amount", models.BigIntegerField()),
                ("paid", models.BigIntegerField(default=0)),
                ("rejected", models.BigIntegerField(default=0)),
                (
                    "matter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="claim",
                        to="core.matter",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="members.member",
                    ),
                ),
                (
                    "policy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="claims",
                        to="funds.policy",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Recomputation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("required", models.JSONField(help_text="Paise, by member's code.")),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recomputations",
                        to="funds.fund",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Resignation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("cap", models.BigIntegerField()),
                ("received_at", models.DateTimeField(null=True)),
                (
                    "last_day",
                    models.DateField(help_text="On which it can still be called.", null=True),
                ),
                (
                    "called_before",
                    models.BigIntegerField(
                        default=0, help_text="The last call that is not capped."
                    ),
                ),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resignations",
                        to="members.member",
                    ),
                ),
                (
                    "segment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resignations",
                        to="members.segment",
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
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("date", models.DateField(help_text="The day from which it counts.")),
                ("source", models.CharField(max_length=80)),
                ("target", models.CharField(max_length=80)),
                (
                    "currency",
                    models.CharField(
                        choices=[("INR", "Inr"), ("USD", "Usd")], default="INR", max_length=3
                    ),
                ),
                ("amount", models.BigIntegerField()),
                ("cause", models.CharField(max_length=300)),
                (
                    "tag",
                    models.CharField(
                        blank=True, help_text="Groups what can be restated.", max_length=30
                    ),
                ),
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="core.book",
                    ),
                ),
                (
                    "matter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="core.matter",
                    ),
                ),
                (
                    "obligation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="funds.obligation",
                    ),
                ),
            ],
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
                ("seen", models.CharField(max_length=40)),
                (
                    "reached",
                    models.JSONField(default=dict, help_text="Whether each may resign, by code."),
                ),
                (
                    "segment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="watch",
                        to="members.segment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waterfall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective", models.DateField()),
                ("order", models.JSONField()),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="waterfalls",
                        to="funds.fund",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective", "-pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="fund",
            constraint=models.UniqueConstraint(fields=("book", "code"), name="fund_code"),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.UniqueConstraint(fields=("book", "account"), name="one_movement"),
        ),
        migrations.AddIndex(
            model_name="obligation",
            index=models.Index(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.math.Abs("amount"),
                        django.db.models.expressions.CombinedExpression(
                            models.F("paid"), "+", models.F("set_off")
                        ),
                    ),
                    ("lapsed", False),
                ),
                fields=["matter", "due_at"],
                name="unpaid",
            ),
        ),
        migrations.AddConstraint(
            model_name="obligation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("paid__gte", 0),
                    ("set_off__gte", 0),
                    models.Q(
                        (
                            "amount__gte",
                            django.db.models.expressions.CombinedExpression(
                                models.F("paid"), "+", models.F("set_off")
                            ),
                        ),
                        (
                            "amount__lte",
                            django.db.models.expressions.CombinedExpression(
                                django.db.models.expressions.CombinedExpression(
                                    models.F("paid"), "*", models.Value(-1)
                                ),
                                "-",
                                models.F("set_off"),
                            ),
                        ),
                        _connector="OR",
                    ),
                ),
                name="never_overpaid",
            ),
        ),
        migrations.AddConstraint(
            model_name="policy",
            constraint=models.UniqueConstraint(fields=("book", "code"), name="policy_code"),
        ),
        migrations.AddConstraint(
            model_name="claim",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "amount__gte",
                        django.db.models.expressions.CombinedExpression(
                            models.F("paid"), "+", models.F("rejected")
                        ),
                    )
                ),
                name="claim_never_overpaid",
            ),
        ),
        migrations.AddConstraint(
            model_name="resignation",
            constraint=models.UniqueConstraint(fields=("segment", "member"), name="resigns_once"),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(fields=["book", "id"], name="transfers_in_order"),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(fields=["book", "source"], name="transfers_from"),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(fields=["book", "target"], name="transfers_to"),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount__gt", 0), models.Q(("source", models.F("target")), _negated=True)
                ),
                name="transfer_moves_money",
            ),
        ),
    ]
