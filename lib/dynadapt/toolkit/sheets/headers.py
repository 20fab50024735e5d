"""What a header says about its column: by a spelling that we know, or by its words."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from dynadapt.formats.numerals import is_number

_AREAS = "city town ort stadt город address"  # they name a stop only if no two stops share one
# Spellings without case, accents, punctuation or a unit in brackets. For all but coordinates, the earliest wins.
_SPELLINGS = {
    "latitude": "latitude lat latitud latitudine breite breitengrad breedtegraad szerokosc широта 纬度 緯度",
    "longitude": "longitude lon lng long longitud longitudine lange laenge langengrad lengtegraad dlugosc "
    "долгота 经度 経度",
    "x": "x xcoord xcoordinate xpos coordx posx easting east rechtswert х",
    "y": "y ycoord ycoordinate ypos coordy posy northing north hochwert у",
    "id": "id stopid nodeid customerid locationid siteid storeid custno customerno customernumber stopno stopnumber",
    "name": "name stopname customername locationname sitename storename placename cityname stop label customer client "
    f"location site store place node point station nom nombre nome naam nazwa название имя {_AREAS}",
    "collection": "",
    "demand": "demand load quantity qty",
    "earliest": "earliest readytime ready twstart twearly twopen twfrom timewindowstart windowstart windowopen "
    "windowfrom earliesttime earliestarrival earlieststart starttime timefrom "
    "opentime openingtime open opens early",
    "latest": "latest duedate duetime due twend twlate twclose twto timewindowend windowend windowclose windowto "
    "latesttime latestarrival lateststart endtime timeto "
    "closetime closingtime close closes late deadline",
    "window": "timewindow window",
    "service": "servicetime service serviceduration",
    "depot": "",
    "arrived_at": "",
    "done_at": "",
    "done": "",
}
ROLES = {role: spellings.split() for role, spellings in _SPELLINGS.items()}
PAIRS = (("latitude", "longitude"), ("x", "y"))
WINDOW = ("earliest", "latest", "window")


def _units(**spellings: str) -> dict[str, str]:
    return {word: unit for unit, listed in spellings.items() for word in (unit, *listed.split())}


MINUTES_IN = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KILOMETRES_IN = {"m": 0.001, "km": 1.0, "mi": 1.609344}
TIME_UNITS = _units(
    s="sec secs second seconds sek sekunden", min="mins minute minutes minuten", h="hr hrs hour hours std stunden"
)
DISTANCE_UNITS = _units(m="metre metres meter meters", km="kilometre kilometres kilometer kilometers", mi="mile miles")
_UNITS = {*TIME_UNITS, "kg", "km", "m", "deg", "degrees"}


def _set(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


_OPENS = _set("start starts begin begins from open opens opening after since lower von ab beginn debut desde inicio")
_CLOSES = _set("end ends finish to until till close closes closing by before cutoff max upper bis ende fin hasta")
_EARLIEST, _LATEST = _set("earliest early ready fruhestens"), _set("latest late due deadline spatestens")
_SLOT = _set("window windows tw slot slots hours zeitfenster fenster offnungszeiten creneau horario ventana")
_TIME = _SLOT | _set("time times datetime timestamp hour zeit uhrzeit heure hora") | _EARLIEST | _LATEST
_VISIT = _set("stop site visit customer location delivery deliver dropoff drop off pickup pick up job order liefer")
_WHEN = _set("arrival arrive appointment available availability business preferred requested promised service date day")
_STAY = _set(
    "service servicing duration dwell wait setup unloading unload loading handling stay spent dauer standzeit duree"
)
_GOODS = _set(
    "demand demands load quantity qty weight volume pallets pallet parcels packages boxes cartons cases crates units "
    "items pieces pcs kg kgs lb lbs tonnes tons litres liters cbm menge gewicht bedarf paletten poids peso demanda "
    "passengers"
)
_COLLECT = _set("pickup pickups pick collection collections collect returns return backhaul abholung")
_DELIVER = _set("delivery deliveries deliver dropoff drop linehaul")
_COUNT = _set("number no num count total gross net amount size to")
_DONE = _set("done completed complete completion delivered visited served finished departed erledigt")
_STATUS = _set("status statut estado stato outcome статус")
_ACTUAL = _set("actual actually real")
_NO_WINDOW = _ACTUAL | _DONE | _set("break lunch pause closed blocked eta estimated planned trip travel drive valid")
_KIND = _set("type kind role category typ art")
_NUMBERED = _set("id no nr num number ref reference code key nummer")
_ORDER = _set("order delivery job shipment consignment parcel task ticket tracking invoice visit stop auftrag auftrags")
_SALE = _set("order auftrag auftrags bestell bestellung po sales purchase work booking waybill job")
BARE = 3  # the rank of a header such as `order`, which may also head a sequence
_STOCK = _set("stock stocks inventory consumption usage tank bestand verbrauch")
_UNSUPPORTED = _set("priority skill skills vehicle vehicles driver capacity precedence predecessor depot")
_FILLERS = _set("the of at on in is per than not for local utc unix epoch hh mm ss first") | _UNITS
_SIDES = _OPENS | _CLOSES | _set("earlier later")
_KNOWN = _SIDES | _TIME | _VISIT | _WHEN | _STAY | _GOODS | _COLLECT | _DONE | _ACTUAL | _NUMBERED | _ORDER
_KNOWN |= _STATUS | _DELIVER | _COUNT | _KIND | _UNSUPPORTED | _FILLERS | {"bestell"}


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XY]$)", " ", header)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.casefold().replace("ł", "l"))


def _unbracketed(header: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", " ", header)


@lru_cache(maxsize=4096)
def _terms(header: str) -> frozenset[str]:
    """The words without numbering, and with `slotstart` as two."""
    spaced = words(re.sub(r"\d+(st|nd|rd)?|['’]s\b", " ", header))
    return frozenset(part for word in spaced for part in _parts(word) or (word,))


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words that this one is made of, or none."""
    if word in _KNOWN:
        return (word,)
    for length in range(len(word) - 2, 1, -1) if len(word) < 40 else ():
        if word[:length] in _KNOWN and (rest := _parts(word[length:])):
            return (word[:length], *rest)
    return ()


def is_area(header: str) -> bool:
    return "".join(words(header)) in _AREAS.split()


def are_units(cells: list[str]) -> bool:
    """Whether a row below the header holds its units and nothing else that could be a stop."""
    bare = [cell.strip("()[] ").casefold() for cell in cells]
    named = sum(cell in (*_UNITS, *DISTANCE_UNITS, "°") for cell in bare)
    return named > 0 and not any(map(is_number, bare)) and named >= sum(len(cell) > 1 for cell in bare) - named


def unit_in(header: str, units: Mapping[str, str]) -> str | None:
    """The last one named, so that `min time (h)` is in hours."""
    return next((units[word] for word in reversed(words(re.sub(r"['’]s\b", "", header))) if word in units), None)


@lru_cache(maxsize=4096)
def spelling_rank(header: str, role: str) -> int | None:
    """Lower is better. A coordinate may also be one word among others, as in `stop_lat`."""
    key = "".join(word for word in words(_unbracketed(header)) if word not in _UNITS)
    if not any(role in pair for pair in PAIRS):
        return ROLES[role].index(key) if key in ROLES[role] else None
    if key in ROLES[role]:
        return 0
    return 1 if len(words(header)) <= 4 and set(words(header)) & set(ROLES[role]) - {"east", "north"} else None


def suggests(header: str, role: str) -> bool:
    """Whether a word calls for the role and all others go with it, as in `slot_start` but not `trip_start`."""
    terms = _terms(_unbracketed(header)) or _terms(header)

    def made_of(needed: frozenset[str], allowed: frozenset[str] = frozenset()) -> bool:
        return bool(terms & needed) and terms <= needed | allowed | _FILLERS

    timing = _TIME | _VISIT | _WHEN
    match role:
        case "earliest" | "latest":
            return terms <= _SIDES | timing | _FILLERS | {"no"} and side(header) == role
        case "window":
            return made_of(_TIME | _WHEN | _OPENS, timing | _SIDES)
        case "service":
            stays = made_of(_STAY - {"wait", "setup"}, _VISIT | _set("time estimated expected planned length"))
            return stays or (
                made_of(_set("stop site visit location customer"), _set("time length")) and is_timed(header)
            )
        case "demand":
            return made_of(_GOODS, _COUNT | _DELIVER | _set("order off shipment"))
        case "collection":
            return made_of(_COLLECT, _GOODS | (_COUNT - _NUMBERED) | {"up"})
        case "depot":
            return made_of(_KIND | {"depot"}, _VISIT | _set("node point place flag"))
        case "arrived_at":
            return made_of(_set("arrived"), _ACTUAL | _TIME) or (
                made_of(_ACTUAL, _TIME | {"arrival"}) and "arrival" in terms
            )
        case "done_at":
            return made_of(_DONE | _ACTUAL, _TIME | _VISIT | _set("departure end finish")) and not terms & (
                _LATEST | {"not"}
            )
        case "done":
            return made_of(_DONE | _STATUS, _VISIT | {"already"}) and "not" not in terms
    return False


def side(header: str) -> str | None:
    """The end of a window that the words point to. `latest start` closes one, and `not before` opens one."""
    terms = _terms(_unbracketed(header))
    if terms & {"not", "no"}:
        return "earliest" if terms & {"before", "earlier"} else "latest" if terms & {"after", "later"} else None
    for opens, closes in (
        (_EARLIEST, _LATEST),
        (_OPENS, _CLOSES),
        ({"min"} if terms & _SLOT or words(header)[:1] == ["min"] else set(), set()),
    ):
        if bool(terms & opens) != bool(terms & closes):
            return "earliest" if terms & opens else "latest"
    return None


def are_a_window(first: str, second: str) -> bool:
    """Whether two headers differ only in their side, as `Annahme von` and `Annahme bis` do."""
    subject = _terms(first) - _SIDES - _EARLIEST
    alike = subject == _terms(second) - _SIDES - _LATEST and not subject & _NO_WINDOW
    return alike and (side(first), side(second)) == ("earliest", "latest")


def is_timed(header: str) -> bool:
    """Whether bare numbers under this header are times."""
    return bool(_terms(header) & (_TIME | _STAY | (TIME_UNITS.keys() - {"s", "h"})))


def names_a_status(header: str) -> bool:
    return bool(_terms(header) & _STATUS)


def names_goods(header: str) -> bool:
    return bool(_terms(header) & _GOODS)


def names_deliveries(header: str) -> bool:
    return bool(terms := _terms(_unbracketed(header)) - _FILLERS - {"off"}) and terms <= _DELIVER


def names_an_order(header: str) -> bool:
    """`delivery_id`, `Order No.` or `Ref`."""
    terms = _terms(header)
    return bool(terms) and terms <= _NUMBERED | _ORDER and terms != {"code"}


@lru_cache(maxsize=4096)
def order_number_rank(header: str) -> int | None:
    """Lower is surer that the column tells one order from another. `No.` and `stop no` only count rows."""
    terms = _terms(header.replace("#", " no ")) - {"customer", "our"} if "route_" not in header else frozenset()
    subjects = terms - _NUMBERED
    if not subjects <= (_SALE | _ORDER) - {"stop", "visit"}:
        return None
    if terms & _NUMBERED and subjects:
        return 0 if subjects & _SALE else 1
    if not subjects:
        return 2 if terms & {"ref", "reference"} and "customer" not in _terms(header) else None
    return None if subjects & {"delivery", "parcel", "work", "sales", "purchase"} and "order" not in subjects else BARE


def names_stock(header: str) -> bool:
    terms = _terms(header)
    return bool(terms & _STOCK) or ("use" in terms and bool(terms & {"daily", "day"})) or {"holding", "cost"} <= terms


def names_another_rule(header: str) -> bool:
    """A priority, a driver or a day of delivery: a plan here knows none of them."""
    terms = _terms(header)
    return bool(terms & _UNSUPPORTED) or bool(terms & {"date", "day"} and terms & (_DELIVER | _LATEST | {"visit"}))
