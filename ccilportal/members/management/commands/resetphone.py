from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import record
from ccilportal.members.services.credentials import forget_phone, home_book
from ccilportal.members.services.invitations import real_people
from ccilportal.rulebook.refusal import Refusal


class Command(BaseCommand):
    help = "Reset a lost phone from the server, for when fewer than two admins can sign in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, email: str, **options: Any) -> None:
        if not (person := real_people().filter(email=email.lower()).first()):
            raise Refusal("no_such_person", f"Nobody signs in as {email}.")
        book, text = home_book(person), f"The phone of {person} was reset from the server"
        with book_transaction(book):
            forget_phone(person)
            record(book.matter, None, "person.reset", text)
        self.stdout.write(f"For one hour, {person}'s password lets them set up another phone.")
