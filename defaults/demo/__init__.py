"""The demo: a book of invented banks and people, made through the real services."""
