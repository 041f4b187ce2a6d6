"""Sealed-bid auctions of lots, in rounds. This app has never heard of a default."""
