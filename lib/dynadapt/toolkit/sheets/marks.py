"""Rows that a sheet marks: depots, cancelled orders and stops that are done."""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from dynadapt.errors import InputError
from dynadapt.formats.labels import folded, loosely
from dynadapt.formats.numerals import number
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import clock, columns, contents, headers
from dynadapt.toolkit.sheets.cells import Cells
from dynadapt.toolkit.sheets.contents import looks_cancelled

COUNTERS = {"", "#", "no", "order", "seq", "sequence", "position"}
_LIVE = {"active", "include", "included", "enabled", "confirmed", "aktiv"}
_ENDS = {"end", "finish", "destination", "ziel"}


def depots(cells: Cells) -> list[int]:
    """The rows that a column marks as depots. In a plan that we wrote, each route begins at one."""
    if "depot" not in cells.roles:
        ours = {name: column for column, name in columns.our_own(cells.header.cells).items()}
        return [row for row, cell in enumerate(cells.column(ours["order"])) if cell == "0"] if "vehicle" in ours else []
    written = cells.of("depot")

    def marked(marking: set[str]) -> list[int]:
        fitting = {cell for cell in set(written) if contents.marks(cell, marking) or cell.casefold() in marking}
        return [row for row, cell in enumerate(written) if cell in fitting]

    flags = {cell.casefold() for cell in written} <= contents.YES | contents.NO | {""}
    perhaps = marked(contents.PERHAPS_DEPOT)
    found = marked(contents.YES if flags else contents.DEPOT) or perhaps * (len(perhaps) == 1)
    return found if len(found) < len(written) else []


def collected(cells: Cells) -> list[int]:
    """The rows that a column of kinds marks as pickups."""
    kinds = (cells.column(k) for k, title in enumerate(cells.header.cells) if headers.suggests(title, "depot"))
    return sorted({row for kind in kinds for row, cell in enumerate(kind) if contents.marks(cell, contents.COLLECTION)})


def kept_rows(cells: Cells, wanted: Sequence[object]) -> list[int]:
    """All but cancelled orders, and a depot's row where it comes again, as it does in a list of routes."""
    cancelled = _cancelled(cells)
    if len(cancelled) == len(cells.rows):
        raise InputError(f"{cells.table.origin}: every row is cancelled")
    if cancelled:
        lines = ", ".join(str(cells.rows[row].line) for row in cancelled[1:11])
        more = f", as are {len(cancelled) - 1} more ({lines})" if lines else ""
        note(f"{cells.where(cancelled[0])}: this stop is cancelled and is left out{more}")
    labels = list(zip(cells.of("id"), cells.of("name"), strict=True))
    if ours := columns.our_own(cells.header.cells):
        homes = list(range(len(labels)))  # routes may also share their end
    elif wanted:
        names = set(map(folded, wanted))
        homes = [row for row, pair in enumerate(labels) if names & set(map(folded, pair))]
    else:
        homes = depots(cells) or [0] * any(labels[0])
    varying = {*ours, *(cells.roles.get(role) for role in ("depot", "done", "done_at", "arrived_at"))}
    described = [k for k, title in enumerate(cells.header.cells) if k not in varying and folded(title) not in COUNTERS]
    facts = list(map(itemgetter(*described or [0]), (row.cells for row in cells.rows)))
    first = {facts[row]: row for row in reversed(homes)}
    again = [row for row, fact in enumerate(facts) if first.get(fact, row) != row]
    if again and not ours:
        note(f"{cells.where(again[0])}: this row repeats the depot, and is not counted as a stop")
    return sorted(set(range(len(facts))).difference(cancelled, again))


def _cancelled(cells: Cells) -> list[int]:
    """By a status, or by a mark under a header such as `cancelled`. What only looks like it draws a note."""
    found, doubts = set(), {}
    for column, title in enumerate(cells.header.cells):
        written = cells.column(column)
        sure, doubtful = _called_off(title, set(written) - {""}, is_status=column == cells.roles.get("done"))
        found |= {row for row, cell in enumerate(written) if cell in sure}
        doubts[column] = [row for row, cell in enumerate(written) if cell in doubtful]
    for column, rows in doubts.items():
        if rows := [row for row in rows if row not in found]:
            cell, more = cells.rows[rows[0]].cells[column], f" and in {len(rows) - 1} more row(s)" * (len(rows) > 1)
            note(
                f"{cells.where(rows[0])}: {cell[:40]!r} under {cells.header.cells[column]!r} may be a cancellation, "
                f"but has no effect here{more}; to cancel a stop, delete its row or give it the status cancelled"
            )
    return sorted(found)


def _called_off(title: str, cells: set[str], is_status: bool) -> tuple[set[str], set[str]]:
    """The cells of a column that surely cancel their stop, and those that may."""
    words = [word for word in headers.words(title) if word not in ("is", "order", "flag", "at", "on", "date", "y", "n")]
    if contents.cancels(" ".join(words)) and len(words) == 1 + ("off" in words):
        marked = {cell for cell in cells if cell.casefold() not in contents.NO | clock.NO_BOUND}
        past = not words[0].endswith(("cancel", "ion"))  # a date under `cancellation` may be the last day for one
        dated = {cell for cell in marked if past and clock.read(cell)}
        sure = {cell for cell in marked if cell.casefold() in contents.YES or contents.cancels(cell)} | dated
        return sure, marked - sure
    if set(words) & _LIVE and len(words) == 1:
        return set(), {cell for cell in cells if cell.casefold() in contents.NO or looks_cancelled(cell)}
    doubtful = set(filter(looks_cancelled, cells)) if looks_cancelled("\n".join(cells)) else set()
    if looks_cancelled(title):  # such as `cancellation reason` or `skip`
        doubtful |= {cell for cell in cells if cell.casefold() not in contents.NO | clock.NO_BOUND}
    sure = set(filter(contents.cancels, doubtful)) if is_status or "status" in words else set()
    return sure, doubtful - sure


def planned_depots(cells: Cells, planned: Sequence[Mapping[str, str]]) -> list[int]:
    """The rows that a plan has as its depots, wherever sorting has put them: by id, by name, or else by position."""

    def fitting(depot: Mapping[str, str]) -> Iterator[int]:
        for roles in (("id",), ("name",), *headers.PAIRS):
            if all(role in cells.roles and depot.get(cells.title(role)) for role in roles):
                wanted = [loosely(depot[cells.title(role)]) for role in roles]
                listed = zip(*map(cells.of, roles), strict=True)
                yield from (row for row, own in enumerate(listed) if list(map(loosely, own)) == wanted)

    def has_demand(row: int) -> bool:  # then it only has the depot's old id
        return number(cells.of("demand")[row].replace(",", ".")) > 0

    rows = (min(fitting(depot), key=has_demand, default=None) for depot in planned)
    return sorted({row for row in rows if row is not None})


def note_depots(cells: Cells, ids: Sequence[object], marked: list[int], has_end: bool) -> None:
    """Say where the vehicles start, if that is not the first row or if another row seems meant."""
    if len(marked) > 1:
        listed = ", ".join(repr(ids[row]) for row in marked[:10])
        note(f"{cells.table.origin}: {len(marked)} rows are marked as depots, and each has its own vehicles: {listed}")
    elif marked and marked != [0]:
        note(f"{cells.where(marked[0])}: {ids[marked[0]]!r} is marked as the depot; set depot to choose another")
    elif not marked:
        if "depot" in cells.roles and not any(cell.casefold() in contents.PERHAPS_DEPOT for cell in cells.of("depot")):
            note(
                f"{cells.table.origin}: {cells.title('depot')!r} marks no row as the depot, so the first "
                "row is taken as the depot"
            )
        names = [name or str(id_) for name, id_ in zip(cells.of("name"), ids, strict=True)]
        called = [row for row, name in enumerate(names) if name.casefold() in ("depot", "dépôt", "warehouse")]
        called += [row for row, cell in enumerate(cells.of("depot")) if cell.casefold() in contents.PERHAPS_DEPOT]
        if called and 0 not in called:
            row = called[0]
            note(f'{cells.where(row)}: the depot is the first stop, {ids[0]!r}; --depot "{ids[row]}" would start here')
    for row in [row for row, cell in enumerate(cells.of("depot")) if cell.casefold() in _ENDS and not has_end][:1]:
        note(f'{cells.where(row)}: routes return to the depot; --end "{ids[row]}" would end them here')


def done(cells: Cells, ids: Sequence[Any]) -> dict[Any, bool]:
    """For each stop whose cell says anything, whether it is done."""
    written = [cell.casefold() for cell in cells.of("done")]
    known = contents.YES | contents.NO | contents.DONE | contents.AHEAD | {""}
    unknown = [cell for cell in dict.fromkeys(written) if cell not in known]
    unknown = [cell for cell in unknown if not looks_cancelled(cell) and not contents.failed(cell)]
    if unknown:
        others = "".join(f", and so was {cell[:40]!r}" for cell in unknown[1:10])
        note(
            f"{cells.where(written.index(unknown[0]))}: {unknown[0][:40]!r} under {cells.title('done')!r} was taken "
            f"to mean not done{others}; for a stop that is done, write 'done'"
        )
    yes = contents.YES | contents.DONE
    return {id_: cell in yes for id_, cell in zip(ids, written, strict=True) if cell}
