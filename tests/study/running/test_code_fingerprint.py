import shutil

from dynadapt.resources import PACKAGE
from dynadapt.study.running import library_code


def test_an_edit_in_any_folder_of_the_library_outdates_the_saved_runs(tmp_path, monkeypatch):
    copy = shutil.copytree(PACKAGE, tmp_path / "dynadapt", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(library_code, "PACKAGE", copy)
    seen = [library_code.source_digest()]
    for source in {source.parent: source for source in sorted(copy.rglob("*.py"))}.values():
        source.write_bytes(source.read_bytes() + b"edited = True\n")
        seen.append(library_code.source_digest())
    assert len(set(seen)) == len(seen) > 15
