#!/usr/bin/env python3
"""The checkout's `ccilportal` command."""

from ccilportal.cli import main

if __name__ == "__main__":
    main()
