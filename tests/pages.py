"""A step's page, sent as a browser would send it."""

import re
from html import unescape

from ccilportal.core.models import Proposal
from tests.cast import browser_of


def drawn(page):
    """What the page's boxes, menus and hidden fields hold."""
    held = {}
    for tag in re.findall(r"<input [^>]*>", page):
        said = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        if "name" in said and (said["type"] not in ("checkbox", "radio") or " checked" in tag):
            name, value = said["name"], said.get("value", "on" * (said["type"] == "checkbox"))
            held.setdefault(name, []).append(unescape(value))
    for name, options in re.findall(r'<select[^>]* name="([^"]+)"(.*?)</select>', page, re.S):
        chosen = re.search(r'value="([^"]*)" selected', options)
        held[name] = [unescape((chosen or re.search(r'<option value="([^"]*)"', options))[1])]
    for name, text in re.findall(r'<textarea name="([^"]+)"[^>]*>\n?(.*?)</textarea>', page, re.S):
        held[name] = [unescape(text)]
    held.pop("csrfmiddlewaretoken", None)
    return {name: values if values[1:] else values[0] for name, values in held.items()}


def words(role, url):
    response = browser_of(role).get(url)
    assert response.status_code == 200, url
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


class Page:
    def __init__(self, role, url):
        role.person.refresh_from_db()
        self.browser, self.url = browser_of(role), url
        self.html = self.browser.get(url).text

    @classmethod
    def of(cls, role, matter, slug, query=""):
        return cls(role, f"{matter.step_url(slug)}?{query}")

    @property
    def text(self):
        return unescape(self.html)

    def send(self, typed=None, **more):
        """Beside a preview there are two forms: the step's own, and the one that confirms it."""
        own, _, preview = self.html.partition('id="preview"')
        held = drawn(preview if preview and "step_confirm" in more else own)
        sent = self.browser.post(self.url, held | (typed or {}) | more, follow=True)
        self.html = sent.text
        return self

    def confirm(self, *, meant=False):
        """Returns the proposal, if it made one."""
        before = Proposal.objects.count()
        tick = re.search(r'name="step_meant" value="(\w+)"', self.html)
        self.send({"step_meant": tick[1]} if meant else {}, step_confirm="")
        return Proposal.objects.latest("pk") if Proposal.objects.count() > before else None
