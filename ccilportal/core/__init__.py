"""The ground under every app: books, people, matters, the audit trail, workings and proposals."""
