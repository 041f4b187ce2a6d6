"""Drills: the real code on a book of their own, with robots in the empty seats."""
