"""Read what each notebook has stored in a folder of results: its part, `parts/NAME.json`."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from dynadapt.errors import InputError
from dynadapt.resources import listed
from dynadapt.study.running.parameters import notebook_names

FORMAT_VERSION = 3
MISSING = "is missing"

# What every release has stored, and what later ones have added.
_REQUIRED = {"format_version": int, "title": str, "parameters": dict, "changed": list, "comparable": bool}
_REQUIRED |= {"versions": dict, "files": list, "claims": list, "page": list}
_OPTIONAL = {"clocked": list, "main": list, "figures": dict, "conclusion": str, "runs": dict, "heuristics": dict}
_ITEMS = {"changed": str, "files": str, "claims": dict, "page": str, "clocked": str, "main": int}
_OF_A_CLAIM = {"claim", "paper", "ours", "ours_low", "ours_high", "unit", "verdict", "rule", "runs"}


def manifest_in(folder: Path) -> dict[str, Any]:
    """Empty if it is missing, damaged or somebody else's."""
    with suppress(OSError, ValueError):
        manifest = json.loads((folder / "manifest.json").read_bytes())
        has_our_form = isinstance(manifest, dict) and manifest.get("made_by") == "dynadapt"
        if has_our_form and isinstance(manifest.get("format_version"), int):
            return manifest if isinstance(manifest.get("notebooks"), dict) else {**manifest, "notebooks": {}}
    return {}


def parts_in(folder: Path, replaced: Collection[str] = ()) -> dict[str, dict[str, Any]]:
    """By notebook. A part that is damaged or missing is an error, unless its notebook is about to be `replaced`."""
    parts, faults = survey(folder)
    if faults := {name: fault for name, fault in faults.items() if name not in replaced}:
        name = min(faults)
        others = f", and so are {len(faults) - 1} more parts" if len(faults) > 1 else ""
        raise InputError(
            f"{folder / 'parts' / name}.json {faults[name]}{others}. Restore it, or run {', '.join(sorted(faults))} "
            "again into this folder. To go on without those results, delete that part and manifest.json"
        )
    return parts


def survey(folder: Path) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """The sound parts, and what is wrong with the others. A stray copy of a part is in neither."""
    expected = manifest_in(folder).get("notebooks", {}).keys()
    known = {*expected, *notebook_names()}
    parts = {}
    faults = dict.fromkeys(expected, MISSING)
    for path in listed(folder, "parts/*.json"):
        try:
            part = _checked(json.loads(path.read_bytes()))
        except (OSError, ValueError) as error:
            if path.stem in known:
                faults[path.stem] = f"is damaged ({error})"
            continue
        # Before format 3 a part did not hold its notebook's name, and only our notebooks had parts.
        if part["notebook"] == path.stem if "notebook" in part else path.stem in known:
            parts[path.stem] = part
            faults.pop(path.stem, None)
    return parts, faults


def _checked(part: Any) -> dict[str, Any]:
    if not isinstance(part, dict):
        raise ValueError("it is not a part")
    for key, kind in (_REQUIRED | _OPTIONAL).items():
        if (key in part or key in _REQUIRED) and not isinstance(part.get(key), kind):
            raise ValueError(f"it has no usable {key!r}")
    for key, kind in _ITEMS.items():
        if not all(isinstance(item, kind) for item in part.get(key, ())):
            raise ValueError(f"it has no usable {key!r}")
    if not all(claim.keys() >= _OF_A_CLAIM for claim in part["claims"]):
        raise ValueError("one of its claims is incomplete")
    if any(place >= len(part["page"]) for place in part.get("main", ())):
        raise ValueError("its page is incomplete")
    return part
