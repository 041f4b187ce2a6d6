import json
import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.company import Company
from tests.browser.visitor import Visitor

PATIENCE = 60_000
NEW_DEMO = "from defaults.demo.book import new_demo; new_demo()"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def chromium():
    """One for each test: while Playwright's event loop runs, Django refuses database calls."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No Chromium is on PATH. For one: apt install chromium-headless-shell")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def demo(chromium, unstarted, made_once):
    made_once(unstarted, "shell", "-c", NEW_DEMO)
    with unstarted.running() as portal:
        yield portal


@pytest.fixture
def visit(chromium):
    """Gives a new visitor to a portal. None of them may meet a script error."""
    visitors = []

    def new_visitor(portal, **options):
        context = chromium.new_context(**options)
        context.set_default_timeout(PATIENCE)
        visitors.append(Visitor(context.new_page(), portal.url))
        return visitors[-1]

    yield new_visitor
    errors = [error for visitor in visitors for error in visitor.errors]
    assert not [e for e in errors if not any(lost in e for lost in ("ERR_CONNECTION", "htmx:"))]


@pytest.fixture
def company(chromium, unstarted, visit):
    @contextmanager
    def gather(scene):
        with unstarted.running("--empty") as portal:
            yield Company(portal, visit, json.loads(portal.stage(scene)))

    return gather
