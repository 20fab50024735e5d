"""Give the columns of a sheet of stops their roles, and tell of any that looks like a constraint and has none."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from dynadapt.errors import InputError
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import contents, headers
from dynadapt.toolkit.sheets.contents import Contents
from dynadapt.toolkit.sheets.headers import PAIRS, ROLES, WINDOW

Chosen = Mapping[str, str | None]  # role -> header, or None to do without the role
_TIMES = ("clock", "duration")


def _spelled(header: Sequence[str], role: str, chosen: Chosen) -> list[int]:
    """The columns with the user's choice of header, or else with the best of our spellings."""
    if role in chosen:
        wanted = str(chosen[role] or "").strip().casefold()
        return [column for column, cell in enumerate(header) if wanted and cell.casefold() == wanted]
    taken = {str(cell).strip().casefold() for cell in chosen.values()}
    worded = ((column, cell) for column, cell in enumerate(header) if cell.strip("0123456789.,+-eE"))
    ranks = {column: headers.spelling_rank(cell, role) for column, cell in worded if cell.casefold() not in taken}
    best = min((rank for rank in ranks.values() if rank is not None), default=-1)
    return [column for column, rank in ranks.items() if rank == best]


def coordinate_roles(header: Sequence[str], chosen: Chosen) -> tuple[str, str] | None:
    """The pair of coordinates that this row names, if any. Latitude and longitude go before x and y."""
    for pair in [pair for pair in PAIRS if any(chosen.get(role) for role in pair)] or PAIRS:
        first, second = (_spelled(header, role, chosen) for role in pair)
        if first and second and first != second:
            return pair
    return None


def names_stops(header: Sequence[str], chosen: Chosen) -> bool:
    return any(_spelled(header, role, chosen) for role in ("id", "name")) or any(map(headers.names_an_order, header))


def axes(header: Sequence[str], chosen: Chosen, where: str) -> dict[str, int]:
    pair = coordinate_roles(header, chosen) or ()
    return {role: _only(_spelled(header, role, chosen), header, role, where) for role in pair}


def _only(columns: list[int], header: Sequence[str], role: str, where: str) -> int:
    if len(columns) > 1:
        rivals = " and ".join(repr(header[column]) for column in columns)
        raise InputError(f"{where}: the columns {rivals} could each be the {role}; rename one, or set columns")
    return columns[0]


def our_own(header: Sequence[str]) -> dict[int, str]:
    """The columns that `save_plan` put around the user's, if it wrote this sheet: results, not constraints."""
    names = [cell.replace("route_", "") for cell in header]
    first = 2 if names[:2] == ["vehicle", "order"] else 1 if names[:1] == ["order"] else 0
    legs = [column for column, name in enumerate(names) if name.endswith("_to_next")]
    if not first or not legs:
        return {}
    arrivals = [column for column, name in enumerate(names) if name == "arrival"]
    start = arrivals[-1] if first == 2 and arrivals else legs[-1]
    later = [
        column
        for column in range(legs[-1] + 1, len(names))
        if names[column].startswith(("return", "back", "end", "made_with"))
    ]
    return {column: names[column] for column in (*range(first), *range(start, legs[-1] + 1), *later)}


def roles(header: Sequence[str], held: Sequence[Contents], chosen: Chosen, where: str) -> dict[str, int]:
    """The column of each role. A spelling that we know goes before a header's words, and both must fit the cells."""
    found = axes(header, chosen, where)
    ours, others = our_own(header), [role for role in ROLES if not any(role in pair for pair in PAIRS)]
    for role in others:
        fitting = [
            title if role in chosen or (column not in ours and _may_hold(role, held[column])) else ""
            for column, title in enumerate(header)
        ]
        if columns := _spelled(fitting, role, chosen):
            found[role] = columns[0] if role in ("name", *WINDOW) else _only(columns, header, role, where)
    for role, title in chosen.items():
        if title and role not in found:
            raise InputError(f"{where}: no column {title!r} to use as {role}; there are {', '.join(header)}")
    for role in others:
        rivals = ("earliest", "latest") if role == "window" else ("window",) if role in WINDOW else ()
        if role in chosen or found.keys() & {role, *rivals}:
            continue
        free = [column for column in range(len(header)) if column not in ours and column not in found.values()]
        columns = [column for column in free if _reads_as(role, header[column], held[column], "collection" in found)]
        if len(columns) == 1 or (columns and role not in ("demand", "collection", "service")):  # weight or volume?
            found[role] = columns[0]
    if not any(role in found or role in chosen for role in WINDOW):
        clocks = [k for k in range(len(header)) if k not in (*ours, *found.values()) and held[k].kind == "clock"]
        for pair in [pair for pair in pairwise(clocks) if headers.are_a_window(*(header[k] for k in pair))][:1]:
            found["earliest"], found["latest"] = pair
            note(f"{where}: {header[pair[0]]!r} and {header[pair[1]]!r} were taken for the time window")
    return {role: column for role, column in found.items() if held[column].values or role not in (*WINDOW, "service")}


def _may_hold(role: str, held: Contents) -> bool:
    """A column such as `open` (yes, no) or `service` (express) that holds no time at all is just another column."""
    if role not in (*WINDOW, "service"):
        return True
    return bool(held.kinds.keys() - {"word", "date"}) and held.kind != ("number" if role == "window" else "range")


def _reads_as(role: str, title: str, held: Contents, collects: bool = False) -> bool:
    if role == "demand" and collects and headers.names_deliveries(title):
        return held.kind == "number"
    if not headers.suggests(title, role):
        return False
    counted = headers.is_timed(title) and held.kind == ("span" if role == "window" else "number")
    match role:
        case "window":
            return held.kind == "range" or counted
        case "service":  # a stop time of 9:30 is an appointment
            hours = [cell for cell in held.values if ":" in cell and not cell.startswith(("0:", "00:", "1:", "01:"))]
            return (held.kind in _TIMES and not hours) or counted
        case "demand" | "collection":
            return held.kind == "number"
        case "depot":
            flags = "depot" in title.casefold() and held.folded <= contents.YES | contents.NO
            return flags or any(contents.marks(cell, contents.DEPOT | contents.PERHAPS_DEPOT) for cell in held.values)
        case "done" if headers.names_a_status(title):
            reports = (contents.cancels(cell) or contents.failed(cell) for cell in held.values)
            return bool(held.folded & contents.DONE) or any(reports)
        case "done":
            known = held.folded & (contents.YES | contents.NO | contents.DONE)
            known |= {cell for cell in held.folded if contents.cancels(cell) or contents.failed(cell)}
            return 2 * len(known) >= len(held.values) and (held.kind != "number" or known == held.folded)
    return held.kind in _TIMES or counted


def remarks(
    header: Sequence[str], held: Sequence[Contents], found: Mapping[str, int], chosen: Chosen, id_column: int | None
) -> Iterator[str]:
    """A line for each column that looks like a constraint and has no role, and for half a window."""
    ours = our_own(header)
    for column, title in enumerate(header):
        if column in ours or column == id_column or column in found.values() or not held[column].values:
            continue
        if contents.cancels(title):  # marks.py reads it
            continue
        role, what = _likely_role(
            title, held[column], found, any(each.kind == "clock" for each in held[column + 1 : column + 2])
        )
        option = f'--columns "{role}={title}"'
        if role in chosen and not chosen[role]:
            continue
        name = repr(title) if title else f"number {column + 1}, which has no header,"
        if role in WINDOW and found.keys() & {role, "window", *(WINDOW if role == "window" else ())}:
            yield f"the column {name} has no effect, since a stop can have no second time window; {option} would use it"
        elif role in found:
            yield f"the column {name} has no effect beside {header[found[role]]!r}; {option} would use it instead"
        elif role:
            yield f"the column {name} {what}, but has no effect; {option} would use it"
        elif "capacity" in headers.words(title):
            yield f"the column {name} has no effect; all vehicles have the same capacity, which --capacity sets"
        elif what:
            yield f"the column {name} {what}, and has no effect"
    for role, other, bound in (("earliest", "latest", "closes"), ("latest", "earliest", "opens")):
        blank = any(
            headers.side(title) == other and not cells.values for title, cells in zip(header, held, strict=True)
        )
        if role in found and not ({other, "window"} & found.keys() or other in chosen or blank):
            yield (
                f"the column {header[found[role]]!r} is half a time window: no column says when it {bound}. "
                f"Name one with --columns {other}=HEADER, or say that there is none with --columns {other}="
            )


def _likely_role(title: str, held: Contents, found: Collection[str], before_a_clock: bool) -> tuple[str, str]:
    """The role that would use a column, if there is one, and what the column seems to hold."""
    timed, side = headers.is_timed(title), headers.side(title)
    if held.kind == "number" and headers.names_stock(title):
        return "", "is for inventory routing, which takes a DIMACS file or da.Inventory (docs/inventory.md)"
    if held.kind == "range" or (timed and held.kind == "span"):
        return "window", "holds time windows"
    if held.kind == "duration" or (held.kind == "clock" and headers.suggests(title, "service")):
        return "service", "holds durations"
    if held.kind == "clock":
        return side or (
            "earliest" if "earliest" not in found and ("latest" in found or before_a_clock) else "latest"
        ), "holds clock times"
    if held.kind == "number" and headers.suggests(title, "collection"):
        return "collection", "looks like amounts to collect"
    if held.kind in ("number", "text") and headers.names_goods(title) and held.kinds.keys() != {"word"}:
        return "demand", "looks like demands"
    if held.kind == "number" and (timed or (side and headers.suggests(title, side))):
        return side or "service", "looks like times"
    if any(headers.spelling_rank(title, role) is not None for role in (*WINDOW, "service")):
        return "", "holds no times"
    named = timed and any(headers.suggests(title, role) for role in (*WINDOW, "service"))
    if held.kind == "text" and (named or held.mentions_times):
        return "", "holds no times that can be read"
    dated = set(headers.words(title)) <= {"date", "day", "datum"} and len(held.values) > 1
    if title and dated and any(role in found for role in WINDOW):
        return "", "holds several days, which belong in the cells of the time windows"
    if headers.names_another_rule(title) and len(held.values) > (held.kind != "number"):
        return "", "looks like a rule that dynadapt does not support"
    return "", ""
