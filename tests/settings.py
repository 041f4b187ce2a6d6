import os
from atexit import register
from shutil import rmtree
from tempfile import mkdtemp

os.environ["CCILPORTAL_HOME"] = mkdtemp(prefix="ccilportal-tests-")
register(rmtree, os.environ["CCILPORTAL_HOME"], ignore_errors=True)

from ccilportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
ALLOWED_HOSTS = ["testserver"]
WHITENOISE_AUTOREFRESH = True
REQUESTS_A_SECOND = 10_000
DATABASE_LIMITS = {}  # A whole test is one transaction, and may well stand idle.

# Runs side by side on one PostgreSQL server each get a database of their own.
if "postgresql" in DATABASES["default"]["ENGINE"]:  # noqa: F405
    DATABASES["default"]["TEST"] = {"NAME": f"ccilportal_test_{os.getpid()}"}  # noqa: F405
