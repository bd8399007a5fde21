"""The kinds of table, the roles of their columns, and the names that the field gives to those columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_UNIT = re.compile(r" ?[(\[](whales|animals|individuals|number|no\.?|n|fraction)[)\]]$")
_CV_IN_PERCENT = re.compile(r"cv[ _]?[(\[]?(%|percent)[)\]]?")

# The patterns below are matched against the whole of a name's `words_of`.
SEXES = {
    "female": r"f|fem|females?|♀",
    "male": r"m|males?|♂",
    "unknown": r"(sex )?(u|unk|unknown|unsexed|not sexed|undetermined|unspecified|not known|\?)( sex)?",
}
_OF_ESTIMATE = r"( (of )?(n|nhat|abundance|estimate|index))?"
_CONFIDENCE = r"(95|percent|ci|cl|conf|confidence|interval|limits?|bound)"
_YEARS = {
    "year": r"yr|years|(catch|survey|calendar) year|år|ár",
    "season": r"seasons|whaling season",
    "first_year": r"(first|start|from) year|year from|from",
    "last_year": r"(last|end|to) year|year to|to",
}
_ESTIMATE = (
    r"n|n ?hat|n ?best|est|estimates|total|population( size| estimate)?|(best|point) estimate"
    r"|(total |estimated )?abund(ance)?( est| estimate)?"
)
_ERRORS = {
    "cv": rf"(percent )?(c ?v|coefficient of variation){_OF_ESTIMATE}( percent)?|(n|abundance|estimate) cv",
    "se": rf"(s ?e|sd|std ?err(or)?|standard error){_OF_ESTIMATE}|(n|abundance|estimate) se",
    "lower": rf"({_CONFIDENCE} ?)*(lower|low|lo|lwr|lcl|lci|l95)( ?{_CONFIDENCE})*|2 ?5 percent",
    "upper": rf"({_CONFIDENCE} ?)*(upper|high|hi|upr|ucl|uci|u95)( ?{_CONFIDENCE})*|97 ?5 percent",
    "interval": r"(approx |approximate )?(95 ?(percent )?)?(ci|confidence (interval|limits))( ?95( percent)?)?",
}
_CATCH = (
    r"catches|total|number|whales|(total |(number|no) (of )?)?(whales )?"
    r"(catch|catches|caught|kills?|killed|take|taken|harvest|removals|strikes|struck)( total)?|(number|no) of whales"
)
_SOME_YEAR = (("year",), ("season",), ("first_year", "last_year"))
_SOME_ERROR = (("cv",), ("se",), ("lower", "upper"), ("interval",))


@dataclass(frozen=True)
class TableKind:
    """What the columns of one kind of table are for."""

    name: str  # the prefix that aims an option at it; empty if it takes no options
    roles: Mapping[str, str]  # the pattern of each role's other names
    needs: tuple[tuple[tuple[str, ...], ...], ...]  # each is met by any one of its sets of roles; the first is usual

    def lacking(self, roles: Iterable[str]) -> list[str]:
        """The usual role for each need that `roles` do not meet."""
        found = set(map(base_of, roles))
        return [need[0][0] for need in self.needs if not any(found.issuperset(way) for way in need)]


CATCHES = TableKind(
    "catches",
    {**_YEARS, "catch": _CATCH, "area": "", "sex": "gender", **SEXES},
    (_SOME_YEAR, (("catch",), ("female", "male"))),
)
SURVEYS = TableKind(
    "surveys",
    {**_YEARS, "estimate": _ESTIMATE, **_ERRORS, "area": "", "minimum": "", "use": ""},
    (_SOME_YEAR, (("estimate",),), _SOME_ERROR),
)
INDEX = TableKind(
    "index",
    {
        **_YEARS,
        "estimate": rf"{_ESTIMATE}|index( value)?|relative abundance|cpue|value",
        **_ERRORS,
        "area": "",
        "series": r"(index|series)( name| id| no| number)?",
    },
    SURVEYS.needs,
)
TRAJECTORIES = TableKind(
    "trajectories",
    {"scenario": "trial", "replicate": "rep|sim|simulation", "year": "yr", "population": "n|abundance"},
    ((("scenario",),), (("replicate",),), (("year",),), (("population",),)),
)
ANY_COLUMNS = TableKind("", {}, ())  # each column is its own role
KINDS = {kind.name: kind for kind in (CATCHES, SURVEYS, INDEX, TRAJECTORIES)}


def tidy(cell: str) -> str:
    """A cell's text with single spaces, and without invisible characters."""
    if not cell.isascii():
        cell = cell.translate(_UNSEEN)
    return " ".join(cell.split())


def listed(names: Iterable[str], most: int = 8) -> str:
    """Distinct names for a message, cut short if they are many or long."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(name[:40] if name.isprintable() and name else repr(name[:40]) for name in distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most} more"


def column_name(cell: str) -> str:
    """A header's cell in lower case, without a unit or a comment mark."""
    name = tidy(cell).removeprefix("ï»¿").lower().removeprefix("# ").strip("'")
    name = _UNIT.sub("", name).lstrip("#") or tidy(cell)
    return "cv" if _CV_IN_PERCENT.fullmatch(name) else name


def words_of(cell: str) -> str:
    """A name without its punctuation, so that `C.V. (%)` is "c v percent"."""
    return " ".join(re.findall(r"[^\W_]+|[?♀♂]", column_name(cell).replace("%", " percent ")))


def columns_named(header: Sequence[str], name: str) -> list[int]:
    """The places of the columns that a user means by `name`: those spelt just so, or else in any case."""
    exact = [place for place, cell in enumerate(header) if tidy(cell) == name]
    return exact or [place for place, cell in enumerate(header) if column_name(cell) == column_name(name)]


def base_of(role: str) -> str:
    """A role without its label. Columns that share a role have labels, as in "north:female" and "Lost:catch"."""
    return role.rpartition(":")[2]


def find_roles(header: Sequence[str], kind: TableKind, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """The columns that could serve each role: those `chosen` by the user, or named as the role, or by another name."""
    found: dict[str, list[int]] = {}
    if kind is ANY_COLUMNS:
        for place, cell in enumerate(header):
            if tidy(cell) or place == 0:  # the corner of a matrix may have no name
                found.setdefault(tidy(cell), []).append(place)
        return found
    unclaimed = dict(enumerate(header))

    def claim(role: str, places: Iterable[int]) -> None:
        places = [place for place in places if place in unclaimed]
        if places and role not in found and role not in map(base_of, found):
            found[role] = places
            for place in places:
                del unclaimed[place]

    for role, name in chosen.items():
        claim(role, columns_named(header, name))
        parts = {part: columns_named(header, part.strip()) for part in name.split(",")}
        if role == "catch" and role not in found and all(parts.values()):
            for part, places in parts.items():
                claim(f"{part}:catch", places)
    names = [column_name(cell) for cell in header]
    for role in kind.roles:
        claim(role, (place for place, name in enumerate(names) if name == role))
    words = [words_of(cell) for cell in header]
    for role, other_names in kind.roles.items():
        pattern = re.compile(f"{re.escape(role)}|{other_names}")
        claim(role, (place for place, name in enumerate(words) if name and pattern.fullmatch(name)))
    if kind is CATCHES and not ("female" in found and "male" in found):
        labelled = _labelled_sexes(unclaimed)
        if labelled:
            return {role: places for role, places in found.items() if role not in SEXES} | labelled
    return found


def _labelled_sexes(columns: Mapping[int, str]) -> dict[str, list[int]]:
    """Columns such as north_f and north_m, which get the roles "north:female" and "north:male"."""
    found: dict[str, list[int]] = {}
    for place, cell in columns.items():
        for sex, pattern in SEXES.items():
            sex_last = re.fullmatch(rf"(?P<label>.+?)[ _.(-]+({pattern})\)?", tidy(cell), re.IGNORECASE)
            sex_first = re.fullmatch(rf"({pattern})[ _.(-]+(?P<label>.+?)\)?", tidy(cell), re.IGNORECASE)
            match = sex_last or sex_first
            if match:
                found.setdefault(f"{match['label']}:{sex}", []).append(place)

    def has_both_sexes(role: str) -> bool:  # length_m alone is in metres
        label = role.rpartition(":")[0]
        return f"{label}:female" in found and f"{label}:male" in found

    return {role: places for role, places in found.items() if has_both_sexes(role)}
