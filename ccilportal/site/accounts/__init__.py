"""Joining, signing in, and looking after one's own password, phone and tokens."""
