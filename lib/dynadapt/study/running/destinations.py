"""Where new results go, so that they never replace results that another notebook, or other settings, have made."""

import hashlib
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from dynadapt.resources import listed
from dynadapt.study.running import folder, parts
from dynadapt.study.running.conclusions import Part
from dynadapt.study.running.folder import Folder

_LONGEST_NAME = 80
_published_here: set[tuple[Path, str]] = set()  # a kernel serves one notebook, so these results are its own


@dataclass(frozen=True)
class Destination:
    """The folder that results are meant for."""

    folder: Folder
    is_default: bool  # the user has not named it
    is_just_written: bool = False  # by the same command, whose results must not replace each other

    def publish(
        self, stage: Path, *, is_whole: bool = True, complete: Callable[[Folder], None] | None = None
    ) -> tuple[Folder, str]:
        """Publish there, or else in a folder apart. Returns the folder, and why it is another one.

        The caller holds the folder's stage. `is_whole` says that no cell was skipped. `complete` adds the files that
        depend on the folder's place.
        """
        new = parts.parts_in(stage)
        obstacle = self._obstacle(new, is_whole)
        target = self._apart(new) if obstacle else self.folder
        if complete:
            complete(target)
        if obstacle:
            target.require_usable(new)
            with target.stage() as own_stage:
                merge(stage, own_stage)
                target.publish(own_stage)
            for name in new:
                self.folder.forget_saved_runs(name)
        else:
            target.publish(stage)
        _published_here.update((target.path, name) for name in new)
        return target, obstacle and f"These results are kept apart, because {self.folder.shown} {obstacle}."

    def _obstacle(self, new: Mapping[str, Part], is_whole: bool) -> str:
        stored = parts.parts_in(self.folder.path, replaced=new)
        is_protected = self.folder.is_protected
        for name, part in new.items():
            if is_protected and (departure := why_not_the_reference(part)):
                return f"holds the reference run, and {name} is {departure}"
            for other in stored.keys() - new.keys():
                is_readers = part["own"] or stored[other].get("own")  # one of ours may take over a table of another
                if is_readers and (shared := set(part["files"]) & set(stored[other]["files"])):
                    return f"holds {min(shared)} of {other}"
            if (earlier := stored.get(name)) is None:
                continue
            if self._is_copy(part, earlier):
                return f"holds the results of {earlier.get('source') or name}, and this is another notebook"
            if (self.is_default or self.is_just_written) and not is_protected and _has_other_settings(part, earlier):
                differing = [
                    key for key, value in part["parameters"].items() if earlier["parameters"].get(key) != value
                ]
                return f"holds a run of {name} with other settings" + f" ({', '.join(differing)})" * bool(differing)
            lacking = [path for path in earlier["files"] if path not in part["files"] and "notebooks/" not in path]
            ran_the_same_cells = earlier.get("cells") and set(part["cells"]) >= set(earlier["cells"])
            if lacking and not is_whole and not ran_the_same_cells:
                return f"holds {lacking[0]}, which this run has not made"
        return ""

    def _is_copy(self, part: Part, earlier: Part) -> bool:
        if part["source"] and earlier.get("source"):
            return part["source"] != earlier["source"]
        if (self.folder.path, part["notebook"]) in _published_here:
            return False
        runs, earlier_runs = _run_digests(part), _run_digests(earlier)
        has_other_runs = any(runs.get(name, digest) != digest for name, digest in earlier_runs.items())
        if part["own"]:  # with other code under the same parameters, it may well be a copy
            has_other_code = has_other_runs or not set(earlier.get("cells", ())) <= set(part["cells"])
            return self.is_default and has_other_code and part["parameters"] == earlier["parameters"]
        if part["source"] not in (None, f"{part['notebook']}.ipynb") and not earlier.get("edited"):
            return True
        # We do not know the notebook's file. So we go by what only a changed notebook can do.
        has_added_parameters = bool(part["added"]) and earlier.get("added") == []
        is_changed = part["edited"] and earlier.get("edited") is False and has_other_runs
        return has_added_parameters or (is_changed and part["parameters"] == earlier["parameters"])

    def _apart(self, new: Mapping[str, Part]) -> Folder:
        """Its name follows from the run, so the same run goes to the same folder again."""
        marks = [
            (name, part["source"] or part["cells"], part["settings_digest"], part["files"])
            for name, part in sorted(new.items())
        ]
        first = next(iter(new.values()))
        label = Path(first["source"]).stem if first["source"] else first["notebook"]
        if self.folder.is_protected:
            path = folder.home() / "my-results" / f"edited-{_hash(marks)}"
        elif self.is_default:
            path = self.folder.path.with_name(f"{self.folder.path.name}-{_hash(marks)}")
        else:
            path = self.folder.path / "copies" / f"{folder_name(label)}-{_hash(marks)}"
        return Folder(folder.relative(path))


def why_not_the_reference(part: Part) -> str:
    """Empty if the part may stand in the reference run. Otherwise it names the kind of run."""
    if part["own"]:
        return "a notebook of your own"
    if part["changed"]:
        return f"a run with changed parameters ({', '.join(part['changed'])})"
    if part["other_runs"]:
        return f"a run that differs from it (in {', '.join(part['other_runs'])})"
    if part["source"] not in (None, f"{part['notebook']}.ipynb"):
        return "a copy of the notebook"
    return "a notebook with edited code" if part["edited"] else ""


def folder_name(words: str) -> str:
    """A name for these words. If it must be cut short, it ends in their hash."""
    name = re.sub(r"[^\w=.-]+", "-", words).lstrip(".")
    if len(name) <= _LONGEST_NAME and len(name.encode()) <= 2 * _LONGEST_NAME:
        return name
    return f"{name.encode()[: _LONGEST_NAME - 9].decode(errors='ignore')}-{_hash(words)}"


def merge(source: Path, target: Path) -> None:
    """Move every file of one stage into another."""
    for path in listed(source, "**/*"):
        goal = target / path.relative_to(source)
        goal.parent.mkdir(exist_ok=True)
        shutil.move(path, goal)


def _has_other_settings(part: Part, earlier: Part) -> bool:
    if "settings_digest" in earlier:
        return part["settings_digest"] != earlier["settings_digest"]
    return any(part["parameters"].get(name, value) != value for name, value in earlier["parameters"].items())


def _run_digests(part: Part) -> dict[str, str]:
    return {name: runs["digest"] for name, runs in part.get("runs", {}).items()}


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
