"""Gunicorn's settings: `gunicorn --config python:ccilportal.webserver`."""

import sys
from threading import Thread

wsgi_app = "ccilportal.wsgi"
preload_app = True
workers = 2
threads = 4
loglevel = "warning"


def post_worker_init(worker: object) -> None:
    from ccilportal.core.uptime import keep_pulsing

    # A bid waits this long for its turn after each query, while another thread draws a page.
    sys.setswitchinterval(0.001)
    Thread(target=keep_pulsing, name="pulse", daemon=True).start()
