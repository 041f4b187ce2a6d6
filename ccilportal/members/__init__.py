"""The registry: segments, members and their clients, roles, holidays and parameters."""
