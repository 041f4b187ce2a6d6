"""What the portal signs, and how anyone checks it. No Django and no database."""
