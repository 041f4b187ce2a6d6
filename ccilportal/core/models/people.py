from typing import ClassVar, Protocol

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils.crypto import salted_hmac

from ccilportal.core.models.books import Book


class People(BaseUserManager["Person"]):
    def get_by_natural_key(self, username: str | None) -> "Person":
        return self.get(email=(username or "").lower())


class Person(AbstractBaseUser):
    email = models.EmailField("e-mail", unique=True)
    name = models.CharField(max_length=100)
    phone = models.CharField(max_length=30, blank=True)
    invented = models.BooleanField(default=False, help_text="One of the demo's cast.")
    epoch = models.PositiveIntegerField(default=0, help_text="Raised to end all their sign-ins.")
    link_due = models.DateTimeField(null=True, db_index=True, help_text="When to mail a link.")
    enrol_by = models.DateTimeField(null=True, help_text="After a reset, to set up a new phone.")

    objects: ClassVar[People] = People()
    USERNAME_FIELD = EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.name

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Django checks this on each request, from the row that it has read anyway."""
        credentials = f"{self.epoch} {self.password}"
        return salted_hmac(__name__, credentials, secret, algorithm="sha256").hexdigest()


class Actor(Protocol):
    """A person in their role in a book: all that this app knows of `members.Role`."""

    @property
    def person(self) -> Person: ...
    @property
    def book(self) -> Book: ...
    @property
    def kind(self) -> str: ...
