"""Sealed-bid auctions of lots, in rounds. This app has never heard of a default."""

import ccilportal  # noqa: F401  It installs the old names of this package's modules too.
