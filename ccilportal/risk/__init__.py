"""Is each fund big enough? Daily stress tests, alerts and sizing. It knows no case."""
