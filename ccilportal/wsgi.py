import gc
import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ccilportal.settings")
application = get_wsgi_application()
import_module(settings.ROOT_URLCONF)  # Now, so that no bidder waits for it.
gc.freeze()

if settings.PRODUCTION:
    from ccilportal.site.services.first_run import refuse_the_demo

    refuse_the_demo()
    connection.close()  # A server that forks must not share it.
