"""Gunicorn's settings: `gunicorn --config python:ccilportal.webserver`."""

from threading import Thread

wsgi_app = "ccilportal.wsgi"
preload_app = True
workers = 2
threads = 4
loglevel = "warning"


def post_worker_init(worker: object) -> None:
    from ccilportal.core.uptime import keep_pulsing

    Thread(target=keep_pulsing, name="pulse", daemon=True).start()
