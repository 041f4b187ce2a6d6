"""Cases: everything that happens from a member's default to the last recovery."""
