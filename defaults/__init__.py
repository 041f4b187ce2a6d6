"""Cases: everything that happens from a member's default to the last recovery."""

import ccilportal  # noqa: F401  It installs the old names of this package's modules too.
