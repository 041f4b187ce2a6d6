"""A clearing house's portal for handling a member's default."""
