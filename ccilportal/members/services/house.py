"""The clearing house's own name."""

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts
from ccilportal.members.services.steps import AdminStep

UNNAMED_HOUSE = "Clearing house"
"""What a new portal calls it."""


class NameTheHouse(AdminStep):
    slug = "name-the-house"
    page = "disclosure"
    title = "Name the clearing house"
    about = "The name heads the pages, and the disclosures that are published from now on."
    remedy = corrected_by("name-the-house")

    name: str

    def plan(self, book: Book) -> Blocks:
        return [Facts({"Before": book.name, "After": self.name})]

    def apply(self, book: Book, by: Person) -> str:
        book.name = book.matter.title = self.name
        book.save(update_fields=["name"])
        book.matter.save(update_fields=["title"])
        return book.url("disclosure")
