"""Where the bundled data and notebooks are: beside `lib/` in a checkout, inside the package once installed."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
IS_INSTALLED = (PACKAGE / "_bundled").is_dir()
ROOT = PACKAGE / "_bundled" if IS_INSTALLED else PACKAGE.parents[1]
DATA = ROOT / "data"
NOTEBOOKS = ROOT / "notebooks"

_HIDDEN = (".", "~$", "#", "__MACOSX", "__pycache__")


def listed(folder: Path, pattern: str) -> list[Path]:
    """The files below `folder` that match `pattern`, sorted. Whatever lists files goes through here.

    It passes over what other programs leave lying around: JupyterLab's `.ipynb_checkpoints`, a Mac's `._NAME`,
    the lock files of editors and of Excel, and links that lead nowhere.
    """
    return sorted(
        path
        for path in folder.glob(pattern)
        if path.is_file() and not any(part.startswith(_HIDDEN) for part in path.relative_to(folder).parts)
    )
