"""The one reader of tables: `read` takes a kind from `kinds` and the bytes of a file."""
