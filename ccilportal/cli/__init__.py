"""The `ccilportal` command: the commands in this package, and all of Django's."""

import os
import sys
from importlib import import_module

from ccilportal.rulebook.refusal import Refusal

# These run before Django is set up, so they touch no database and no data folder unasked.
COMMANDS = {
    "start": "Run the portal, with its web server and workers.",
    "makekeys": "Make the keys for a new production portal.",
    "calc": "Run one rule of the rulebook on a JSON file.",
    "checkfile": "Read a table as an upload would, and print what was understood.",
    "drill": "Play a drill with robots alone, and print its outcome.",
    "verify": "Check a case file or a signed receipt.",
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ccilportal.settings")
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("-h", "--help"):
        print("usage: ccilportal COMMAND [--help]\n")
        for command, purpose in {**COMMANDS, "help": "List the other commands."}.items():
            print(f"  {command:<11}{purpose}")
        return
    try:
        if name in COMMANDS:
            import_module(f"{__name__}.{name}").run(arguments)
        else:
            import_module("django.core.management").execute_from_command_line(sys.argv)
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(2)
