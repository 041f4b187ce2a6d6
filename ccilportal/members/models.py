from typing import Any

from django.db import models
from django.utils import timezone

from ccilportal.core.models import Book, Person
from ccilportal.rulebook.days import time_text

HOUSE = "HOUSE"
"""The clearing house's own code, wherever it stands among members."""


class Segment(models.Model):
    class Kind(models.TextChoices):
        FORWARD = "forward", "USD/INR forwards"
        SETTLEMENT = "settlement", "USD/INR settlement"
        CASH = "cash", "Equity or debt, with a Core SGF"
        DERIVATIVES = "derivatives", "Derivatives, with a Core SGF"
        SECURITIES = "securities", "Securities and tri-party repo"

    book = models.ForeignKey(Book, models.PROTECT, related_name="segments")
    code = models.CharField(max_length=20)
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=20, choices=Kind)
    committee: "models.ManyToManyField[Role, Any]" = models.ManyToManyField(
        "Role", related_name="seats_on", help_text="Its DMC."
    )
    quorum = models.PositiveSmallIntegerField(default=2)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(name="segment_code", fields=["book", "code"])]

    def __str__(self) -> str:
        return self.name


class Member(models.Model):
    """A clearing member, or a client of one. Either can hold trades and margin."""

    class Status(models.TextChoices):
        ACTIVE = "active"
        SUSPENDED = "suspended"
        RESIGNED = "resigned"

    book = models.ForeignKey(Book, models.PROTECT, related_name="members")
    code = models.CharField(max_length=20)
    name = models.CharField(max_length=100)
    lei = models.CharField("LEI", max_length=20, blank=True)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=30, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    in_default = models.BooleanField(default=False)
    segments = models.ManyToManyField(Segment, related_name="members")
    clearer = models.ForeignKey("self", models.PROTECT, null=True, related_name="clients")
    may_bid = models.BooleanField(default=False, help_text="For a client: its member allows it.")
    bid_limit = models.PositiveIntegerField(null=True, help_text="For a client: units a pool.")

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(name="member_code", fields=["book", "code"])]

    def __str__(self) -> str:
        return self.name

    @property
    def bank(self) -> "Member":
        """The clearing member that answers for it."""
        return self.clearer or self

    @property
    def standing(self) -> str:
        return "In default" if self.in_default else self.status.capitalize()


class Role(models.Model):
    """A person has one role in a book, for good: whoever has seen a reserve can never bid."""

    class Kind(models.TextChoices):
        ADMIN = "admin", "Admin"
        OFFICER = "officer", "Risk officer"
        DMC = "dmc", "DMC official"
        BIDDER = "bidder", "Member bidder"
        VIEWER = "viewer", "Member viewer"
        MANAGER = "manager", "Member administrator"
        CLIENT = "client", "Client"
        AUDITOR = "auditor", "Auditor"
        FEED = "feed", "Feed"

    book = models.ForeignKey(Book, models.PROTECT, related_name="roles")
    person = models.ForeignKey(Person, models.PROTECT, related_name="roles")
    kind = models.CharField(max_length=10, choices=Kind)
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="roles")
    active = models.BooleanField(default=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="one_role_in_a_book", fields=["book", "person"]),
            models.CheckConstraint(
                name="member_where_it_applies",
                condition=models.Q(kind__in=["admin", "officer", "auditor", "feed"])
                ^ models.Q(member__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.person}, {self.member}" if self.member else str(self.person)

    @property
    def party(self) -> Member:
        """The member or client that this role acts for."""
        if self.member is None:
            raise LookupError(f"{self.get_kind_display()} is no member's role.")
        return self.member

    @property
    def is_waiting(self) -> bool:
        """Invited, and yet to join."""
        real = self.active and self.kind != FEED and not self.person.invented
        return real and not self.person.has_usable_password()


ADMIN, OFFICER, DMC, BIDDER, VIEWER, MANAGER, CLIENT, AUDITOR, FEED = Role.Kind
STAFF = (ADMIN, OFFICER, AUDITOR)
BANK = (BIDDER, VIEWER, MANAGER)
PARTIES = (*BANK, CLIENT)
INSIDERS = (OFFICER, DMC, AUDITOR)
"""The roles that may see a reserve price."""
EVERYONE = (*STAFF, DMC, *PARTIES)


class Token(models.Model):
    """Lets a system use the API with a role's rights."""

    role = models.ForeignKey(Role, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=60)
    digest = models.CharField(max_length=64, unique=True, null=True, help_text="Once collected.")
    made_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    revoked = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"the token “{self.name}” of {self.role}"

    @property
    def is_expired(self) -> bool:
        return timezone.now() >= self.expires_at

    @property
    def state(self) -> str:
        if self.revoked or self.is_expired:
            return "Revoked" if self.revoked else "Expired"
        return f"Expires {time_text(self.expires_at)}" if self.digest else "Not yet collected"


class Holiday(models.Model):
    class City(models.TextChoices):
        MUMBAI = "mumbai", "Mumbai"
        NEW_YORK = "new_york", "New York"

    book = models.ForeignKey(Book, models.PROTECT, related_name="holidays")
    city = models.CharField(max_length=10, choices=City, default=City.MUMBAI)
    date = models.DateField()
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["date"]
        constraints = [
            models.UniqueConstraint(name="holiday_once", fields=["book", "city", "date"])
        ]


class Setting(models.Model):
    """One of the rulebook's parameters, from a date on."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="settings")
    name = models.CharField(max_length=50)
    effective = models.DateField()
    value = models.JSONField()

    class Meta:
        ordering = ["effective", "pk"]
