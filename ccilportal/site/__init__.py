"""What needs every app: home pages, the page of every step, signing in, health, and the sweep."""
