"""Version 1 of the API. Its formats are a promise: add to them, and change nothing."""
