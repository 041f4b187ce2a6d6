"""Somebody who signs in through the real pages, with Django's test client for a browser."""

import re

from django.test import Client

from ccilportal.core.models import Person
from ccilportal.members.services.invitations import invitation_path
from tests.phone import PASSWORD, Phone


def text(response):
    return response.content.decode()


def link_in(mail):
    return re.search(r"https?://[^/\s]+(/\S+)", mail.body)[1]


class User:
    def __init__(self, role, clock):
        self.role, self.clock, self.email = role, clock, role.person.email
        self.browser = Client()

    def code(self):
        self.clock.shift(30)
        return self.phone.code()

    def scan(self, url, **fields):
        """Set up a phone on this page."""
        self.phone = Phone(re.search(r'id="key">(.+?)<', text(self.browser.get(url)))[1])
        said = {"secret": self.phone.key, "new_code": self.phone.code(), **fields}
        page = text(self.browser.post(url, said, follow=True))
        self.recovery_codes = re.findall(r"<li><code>(.+?)<", page)
        assert len(self.recovery_codes) == 8, page
        return self

    def join(self, link=None):
        link = link or invitation_path(Person.objects.get(email=self.email))
        return self.scan(link, password=PASSWORD, again=PASSWORD)

    def give_password(self, password=PASSWORD, **options):
        return self.browser.post(
            "/sign-in/", {"email": self.email, "password": password}, **options
        )

    def give_code(self, code=None):
        return self.browser.post("/sign-in/code/", {"code": code or self.code()})

    def new_browser(self, **options):
        self.browser = Client(**options)
        return self

    @property
    def is_in(self):
        return self.browser.get(self.role.book.url("account")).status_code == 200
