"""A forward default, with a file for each step of the notice RMD/FX-FF/20/75."""
