"""Settling which table of a file is meant and which column serves each role, or refusing with the way to say."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from awmp.core.errors import InputError
from awmp.records.columns import TableKind, listed
from awmp.records.formats import SavedTable, read_saved_tables
from awmp.records.rows import ONE_TABLE
from awmp.records.table_options import how_to_say
from awmp.records.vocabulary import column_name


def find_table(path: Path, kind: TableKind, chosen: Mapping[str, str], titles: list[str], megabytes: int) -> SavedTable:
    """The file's one table of this kind. Among worksheets, one that has the roles' own names comes first."""

    def lacking(header: Sequence[str]) -> int:
        return len(kind.lacking(kind.candidates(header, chosen)))

    def rank(table: SavedTable) -> tuple[bool, int, bool]:
        line, header, _ = table.header
        return not line, lacking(header), bool(kind.lacking(map(column_name, header)))

    best, *others = sorted(read_saved_tables(path, lacking, megabytes, titles), key=rank)
    if not best.header.number:
        raise InputError(f"{path}: there is no table here; put a header that names {listed(kind.lacking([]))}")
    rivals = [table.form.removeprefix("sheet ") for table in (best, *others) if rank(table) == rank(best)]
    if len(rivals) > 1 and not lacking(best.header.cells):
        choice = f", or give {how_to_say('where', rivals[0], f'{kind.name}.sheet')}" if kind.name else ""
        raise InputError(f"{path}: sheets {' and '.join(rivals)} each hold such a table; keep one{choice}")
    return best


def find_roles(table: SavedTable, header: list[str], kind: TableKind, chosen: Mapping[str, str]) -> dict[str, int]:
    """The place of each role's one column, from left to right. Of two for a lesser role, neither is used."""
    where = f"{table.place} {table.header.number}"
    candidates = kind.candidates(header, chosen)
    roles = {role: candidates[role][0] for role in sorted(candidates, key=candidates.__getitem__)}
    roles = {role: place for role, place in roles.items() if len(candidates[role]) == 1}
    lacking = kind.lacking(roles)
    lesser_roles = set() if lacking else kind.roles.keys() - {"area", "sex", *kind.needs}
    for role in sorted(candidates.keys() - roles.keys() - lesser_roles):
        names = [header[place] for place in candidates[role]]
        complaint = f"two columns are named {column_name(names[0])}"
        if len(set(map(column_name, names))) > 1:
            complaint = f"{' and '.join(names)} could each be the {role}"
        remedy = f"keep one. {ONE_TABLE}"
        if len(set(names)) > 1 and role in kind.roles and kind.name:
            remedy = f"choose one with {how_to_say('column', 'NAME', role)}"
        raise InputError(f"{where}: {complaint}; {remedy}")
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{where}: one column was chosen for two roles; give each of {listed(chosen)} its own")
    if lacking:
        remedy = "Name each in a header above the numbers"
        if kind.name:
            remedy += f", or say which it is with {how_to_say('column', 'NAME', lacking[0])}"
        if lacking[0] == "catch":
            remedy += "; catch=A,B adds columns up"
        found = listed(filter(None, header), 30)
        raise InputError(f"{where}: no column is named {' or '.join(lacking)}; the columns are {found}. {remedy}")
    return roles
