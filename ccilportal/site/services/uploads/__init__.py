"""Uploads: who may send each kind of table, and its way from a file to the records."""
