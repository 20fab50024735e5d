"""The API chapter: a page for each public name, which Sphinx's autodoc fills from its docstring."""

import inspect
from pathlib import Path

import dynadapt
from dynadapt.entry.book import contents

# A name belongs to the first group that has its module, or a package above that module.
_GROUPS = {
    "Problems, files and pictures": (
        "core.tsp",
        "toolkit.fleets.problem",
        "toolkit.fleets.plan",
        "toolkit.inventory.problem",
        "toolkit.inventory.plan",
        "toolkit.loading",
        "toolkit.saving",
        "toolkit.pictures",
        "toolkit.playground",
    ),
    "Consistency and adaptation": ("core.consistency", "core.chance", "core.adaptation", "core.best_of"),
    "Heuristics": ("core.genetic", "toolkit.tours", "toolkit.fleets", "toolkit.inventory"),
    "Replanning": ("toolkit.replanning", "toolkit.plans"),
    "Experiments": ("study", "estimates"),
    "For problems and heuristics of your own": ("core.protocols",),
    "Errors": ("errors",),
}
_OTHERS = "Other names"


def write(source: Path) -> str:
    """Write the names' pages below `source`, and return the tables that list them, for the chapter's first page."""
    groups: dict[str, list[str]] = {title: [] for title in [*_GROUPS, _OTHERS]}
    for name in sorted(vars(dynadapt)["__all__"], key=lambda name: (name[0].isupper(), name)):
        groups[_group_of(name)].append(name)
        page = source / _page_of(name)
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(_text_of(name), encoding="utf-8")
    sections = []
    for title, names in groups.items():
        if names:
            summary = [".. currentmodule:: dynadapt", "", ".. autosummary::", "   :nosignatures:", ""]
            summary += [f"   {name}" for name in names]
            sections.append("\n".join([f"\n## {title}\n", "```{eval-rst}", *summary, "```"]))
            sections.append(contents.toctree(map(_page_of, names)))
    return "\n".join(sections)


def _group_of(name: str) -> str:
    module = f"{getattr(getattr(dynadapt, name), '__module__', '')}."
    for title, packages in _GROUPS.items():
        if module.startswith(tuple(f"dynadapt.{package}." for package in packages)):
            return title
    return _OTHERS


def _page_of(name: str) -> str:
    """Two folders, because `consistency` and `Consistency` would be one file on a Mac or on Windows."""
    return f"api/{'classes' if name[0].isupper() else 'functions'}/{name}.rst"


def _text_of(name: str) -> str:
    value = getattr(dynadapt, name)
    if inspect.isclass(value):
        kind = "exception" if issubclass(value, BaseException) else "class"
        directive = f".. auto{kind}:: {name}\n   :members:"
        # The docstring lists the fields. One whose default is a function would also appear as a method.
        if fields := getattr(value, "__dataclass_fields__", None):
            directive += f"\n   :exclude-members: {', '.join(fields)}"
    else:
        directive = f".. auto{'function' if callable(value) else 'data'}:: {name}"
    title = f"da.{name}"
    return f"{title}\n{'=' * len(title)}\n\n.. currentmodule:: dynadapt\n\n{directive}\n"
