"""A browser tab on the room, with no JavaScript. It knows only what the page says."""

import re
from html import unescape
from html.parser import HTMLParser

from django.utils.html import strip_tags

from tests.cast import browser_of


class _TicketForm(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.fields, self.buttons, self.states, self._open = {}, set(), [], None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        said = dict(attrs)
        if tag == "input" and said.get("type") != "file":
            self.fields[said["name"]] = said.get("value") or ""
        elif tag in ("select", "textarea"):
            self._open = tag, said["name"]
        elif tag == "option" and ("selected" in said or self._open[1] not in self.fields):
            self.fields[self._open[1]] = said["value"]
        elif tag == "button":
            self.buttons.add((said["name"], said.get("value") or ""))
        elif "data-state" in said:
            self.states.append(said["data-state"])

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self.fields[self._open[1]] = data

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None


class Tab:
    def __init__(self, role, auction_round):
        self.role, self.browser = role, browser_of(role)
        self.room, self.url = (
            auction_round.get_absolute_url(),
            auction_round.book.url("ticket", auction_round.pk),
        )
        self.reload()

    def reload(self):
        self._draw(self.browser.get(self.room))
        return self

    def _draw(self, response):
        assert response.status_code == 200
        self.page = response.text
        self.html = re.search(r'(?s)<section [^>]*id="ticket".*</form>', self.page)[0]
        self.text = " ".join(unescape(strip_tags(self.html.replace("<", " <"))).split())
        form = _TicketForm(self.html)
        self.fields, self.buttons, self.states = form.fields, form.buttons, form.states

    @property
    def is_reviewing(self):
        return ("action", "place") in self.buttons

    def rows(self):
        """The state, units and price of each row that is not blank."""
        return [
            (state, self.fields[f"units-{line}"], self.fields[f"price-{line}_1"])
            for line, state in enumerate(self.states)
            if state != "blank"
        ]

    def type(self, line, units=None, price=None, lot=None):
        for name, value in (
            (f"units-{line}", units),
            (f"price-{line}_1", price),
            (f"lot-{line}", lot),
        ):
            if value is not None:
                assert name in self.fields
                self.fields[name] = str(value)
        return self

    def add(self, units, price, lot=None):
        self.press("action", "add")
        return self.type(len(self.states) - 1, units, price, lot)

    def press(self, name, value="", *, lost=False):
        """If the answer is `lost`, the tab goes on showing what it showed."""
        assert (name, value) in self.buttons, self.text
        response = self.browser.post(self.url, {**self.fields, name: value}, follow=not lost)
        if not lost:
            self._draw(response)
        return self

    def press_on(self, line, name, **options):
        return self.press(name, self.fields[f"row-{line}"], **options)

    def save(self):
        """As the script does, after a keystroke or a refresh. True if nothing had to be redrawn."""
        data, headers = {**self.fields, "action": "save"}, {"HX-Request": "true"}
        response = self.browser.post(self.url, data, headers=headers)
        if "In-Step" not in response:
            self._draw(response)
        return "In-Step" in response

    def paste(self, cells, button="paste-more", **options):
        self.fields["cells"] = cells
        return self.press("action", button, **options)

    def review(self):
        return self.press("action", "review")

    def place(self, **options):
        return self.review().press("action", "place", **options)
