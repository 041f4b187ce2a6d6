"""The process that `pdf.write` starts: JSON in, PDF out."""

import os
import sys
from pathlib import Path

import typst

if __name__ == "__main__":
    os.nice(5)
    layout = Path(__file__).with_name("document.typ")
    sys.stdout.buffer.write(typst.compile(layout, sys_inputs={"document": sys.stdin.read()}))
