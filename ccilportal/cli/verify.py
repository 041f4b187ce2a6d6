"""Check a case file, a receipt, a result or a head of the trail, with no database.

Files given after a case file must also agree with it. The exit code is 1 if anything is wrong.
"""

import sys
from argparse import ArgumentParser

from ccilportal.cli.calc import read_json
from ccilportal.proof.casefile import CASE_FILES, CaseFile
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal


def run(arguments: list[str]) -> None:
    parser = ArgumentParser(prog="ccilportal verify", description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--key", action="append", default=[], help="a public key that you trust, from /keys/"
    )
    options = parser.parse_args(arguments)
    trusted, case = [key.strip().lower() for key in options.key], None
    for name in options.files:
        try:
            signed = _read(name)
            said = verify(signed, case)
            require(
                signed.key in (trusted or [signed.key]),
                f"It is signed with {signed.key}, which is not a key that you gave.",
            )
        except Fault as fault:
            sys.exit(f"{name}: FAILED. {fault}")
        if signed.format in CASE_FILES:
            case = load(CaseFile, signed.body)
        said.append(f"Signed with {signed.key}")
        if not trusted:
            said.append("Anyone can sign a file: compare that key with /keys/, or give --key")
        print(f"{name}: verified.", *said, sep="\n  ")


def _read(name: str) -> Signed:
    data = read_json(name, parse_float=float)
    try:
        return load(Signed, data)
    except Refusal as refusal:
        raise Fault(f"This is not a file that the portal signs. {refusal}") from None
