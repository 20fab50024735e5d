"""What sums up a folder of results: its article, scorecard, pages and manifest, made from each notebook's part."""

import json
import os
import platform
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from dynadapt.resources import IS_INSTALLED
from dynadapt.study.running import article, library_code, pages, scorecard, typesetting
from dynadapt.study.running.parts import FORMAT_VERSION

_PACKAGES = ("dynadapt", "joblib", "matplotlib", "numba", "numpy", "pandas", "papermill", "pyvrp", "scipy")
_NOT_IN_MANIFEST = (
    "format_version",
    "notebook",
    "cells",
    "claims",
    "page",
    "page_keys",
    "main",
    "abstract",
    "conclusion",
    "figures",
)


def environment() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {
        "versions": {"python": platform.python_version(), **library_code.versions(*_PACKAGES)},
        "code": library_code.CODE,
        "hardware": {"processor": processor, "cores": os.cpu_count(), "system": platform.system()},
    }


def json_text(content: dict[str, Any]) -> str:
    """Strict JSON, with null where a figure is missing."""
    plain = json.loads(json.dumps(content), parse_constant=lambda _: None)
    return json.dumps(plain, indent=1, ensure_ascii=False) + "\n"


def files(parts: dict[str, dict[str, Any]], is_reference: bool) -> dict[str, str]:
    rows = [{**row, "notebook": name} for name, part in parts.items() for row in part["claims"]]
    manifest = {
        "format_version": FORMAT_VERSION,
        "made_by": "dynadapt",
        "reference": is_reference,
        "notebooks": {
            name: {key: value for key, value in part.items() if key not in _NOT_IN_MANIFEST}
            for name, part in parts.items()
        },
    }
    data = {"manifest.json": json_text(manifest)}
    texts = {f"experiments/{name}.md": pages.experiment(name, part) for name, part in parts.items()}
    texts["README.md"] = _front_page(parts)
    if rows:
        texts["scorecard.md"] = scorecard.page(rows)
        data["tables/claims.csv"] = typesetting.csv_text(pd.DataFrame(rows).drop(columns="clocked", errors="ignore"))
    present = {*data, *texts, *(path for part in parts.values() for path in part["files"])}
    has_manual = is_reference and not IS_INSTALLED
    return data | {path: pages.relinked(text, path, present, has_manual) for path, text in texts.items()}


def _front_page(parts: dict[str, dict[str, Any]]) -> str:
    """The article speaks of our notebooks. Each of the reader's own gets a section after it."""
    ours = {name: part for name, part in parts.items() if not part.get("own")}
    blocks = [article.text(ours).rstrip() if ours else "# Results"]
    for name, part in parts.items():
        if name not in ours:
            shown = [part["page"][place] for place in part["main"]] or part["page"]
            source = f"[The experiment's page](experiments/{quote(name)}.md) has all its results, and what made them."
            blocks += [f"## {part['title']}", part.get("conclusion", ""), *shown, source]
    return "\n\n".join(filter(None, blocks)) + "\n"
