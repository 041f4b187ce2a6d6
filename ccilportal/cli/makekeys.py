"""Make whichever of the portal's keys are missing. Production never makes one unasked."""

from argparse import ArgumentParser

from ccilportal import home
from ccilportal.production import KEYS


def run(arguments: list[str]) -> None:
    ArgumentParser(prog="ccilportal makekeys", description=__doc__).parse_args(arguments)
    for name in KEYS:
        home.key(name)
    print(f"Keys that the environment does not give are in {home.folder() / 'keys'}. Back them up.")
