from ccilportal.settings import *  # noqa: F403

ROOT_URLCONF = "bench.urls"
REQUESTS_A_SECOND = 10_000  # One officer asks for page after page, as no person could.
