"""A clearing house's portal for handling a member's default."""

from ccilportal import renamed

renamed.install()
