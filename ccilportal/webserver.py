"""Gunicorn's settings: `gunicorn --config python:ccilportal.webserver`."""

import gc
import sys
from threading import Thread
from time import thread_time

wsgi_app = "ccilportal.wsgi"
preload_app = True
workers = 2
threads = 4
loglevel = "warning"

HEAVY_SECONDS = 0.15
"""Of the processor, for one page. No request at the bell comes near it."""


def post_worker_init(worker: object) -> None:
    from ccilportal.core.uptime import keep_pulsing

    # A bid waits this long for its turn after each query, while another thread draws a page.
    sys.setswitchinterval(0.001)
    Thread(target=keep_pulsing, name="pulse", daemon=True).start()


def pre_request(worker: object, request: object) -> None:
    vars(request)["began"] = thread_time()


def post_request(worker: object, request: object) -> None:
    """A large case's page leaves megabytes in cycles, and Python would let ten such pile up."""
    if thread_time() - vars(request)["began"] > HEAVY_SECONDS:
        gc.collect()
