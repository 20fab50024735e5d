import sys
from pathlib import Path

from dynadapt.entry.book import build
from dynadapt.entry.console import one_line
from dynadapt.errors import DynadaptError
from dynadapt.resources import ROOT

try:
    build(Path(sys.argv[1] if sys.argv[1:] else "results").expanduser(), ROOT / "_book")
except DynadaptError as error:
    sys.exit(f"dynadapt: error: {one_line(error)}")
print("Done: open _book/index.html")
