"""Mixing matrices with free parameters (the minke draft, Table 1), read from a table."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.records.tables import read_table

GROUPS = ("adult females", "males and juveniles")
PARAMETER = re.compile(r"(gamma|omega)(\d+)")


@dataclass(frozen=True, kw_only=True)
class Mixing:
    """Each entry is a number times some of the parameters."""

    stocks: tuple[str, ...]
    matrices: tuple[str, ...]
    free: tuple[str, ...]  # the parameters that are fitted
    held: dict[str, float]
    factors: np.ndarray  # with the held parameters [matrix, stock, area, group]
    powers: np.ndarray  # [parameter, matrix, stock, area, group]
    normalised: np.ndarray  # whether a row must add up to 1 [matrix, stock, 1, group]

    def shares(self, logs: np.ndarray) -> np.ndarray:
        """V [point, matrix, stock, area, group] for the `logs`[point, parameter]. No row adds up to more than 1."""
        entries = self.factors * np.exp(np.einsum("np,pmsag->nmsag", logs, self.powers))
        sums = entries.sum(axis=3, keepdims=True)
        return entries / np.where(self.normalised, sums, np.maximum(sums, 1))


def _terms(text: str, where: str) -> tuple[float, list[str]]:
    factor, names = 1.0 if text.strip() else 0.0, []
    for term in re.findall(r"[^*\s]+", text.lower()):
        if PARAMETER.fullmatch(term):
            names.append(term)
        elif re.fullmatch(r"\d*[.,]?\d+", term):
            factor *= float(term.replace(",", "."))
        else:
            raise InputError(f"{where}: {text!r} must be empty, or numbers and parameters such as 0.5*gamma4*omega5")
    return factor, names


def read_mixing(path: Path, areas: Sequence[str], held: Mapping[str, float], sexed: Collection[str]) -> Mixing:
    """An Ω is held at 1 unless it is `held` otherwise, or stands in an area that is `sexed`: one with a sex ratio."""
    table = read_table(path, ("matrix", "group", "stock", "normalised", *(area.lower() for area in areas)), ())
    matrices, stocks = (tuple(dict.fromkeys(table[name].tolist())) for name in ("matrix", "stock"))
    shape = len(matrices), len(stocks), len(areas), len(GROUPS)
    factors, normalised = np.full(shape, np.nan), np.zeros((*shape[:2], 1, len(GROUPS)), bool)
    places: dict[str, list[tuple[int, ...]]] = {}
    for row, line in enumerate(table["line"]):
        group, flag = table["group"][row].lower(), table["normalised"][row].lower()
        if group not in GROUPS or flag not in ("yes", "no"):
            raise InputError(
                f"{path}, line {line}: group must be {' or '.join(map(repr, GROUPS))}, and normalised yes or no"
            )
        matrix, stock, kind = (
            matrices.index(table["matrix"][row]),
            stocks.index(table["stock"][row]),
            GROUPS.index(group),
        )
        if not np.isnan(factors[matrix, stock, 0, kind]):
            raise InputError(f"{path}, line {line}: an earlier row has this matrix, group and stock; keep one")
        normalised[matrix, stock, 0, kind] = flag == "yes"
        for column, area in enumerate(areas):
            place = matrix, stock, column, kind
            factors[place], names = _terms(table[area.lower()][row], f"{path}, line {line}, column {area}")
            for name in names:
                places.setdefault(name, []).append(place)
    for name in held:
        if name not in places:
            raise InputError(f"held: in {path.name}, {unknown('parameter', name, places)}")
    idle = (name for name in places if "omega" in name and not any(areas[place[2]] in sexed for place in places[name]))
    fixed = dict.fromkeys(idle, 1.0) | dict(held)
    free = sorted(set(places) - set(fixed), key=lambda name: (name[:5], int(name[5:])))
    powers = np.zeros((len(free), *shape))
    for name, entries in places.items():
        for entry in entries:
            if name in fixed:
                factors[entry] *= fixed[name]
            else:
                powers[(free.index(name), *entry)] += 1
    for matrix, stock, kind in product(*map(range, (*shape[:2], len(GROUPS)))):
        if not math.fsum(factors[matrix, stock, :, kind]) > 0:
            raise InputError(
                f"{path}: matrix {matrices[matrix]} needs an entry for the {GROUPS[kind]} of {stocks[stock]}"
            )
    if not stocks or not (used := factors.any(axis=(0, 1, 3))).all():
        raise InputError(
            f"{path}: no stock uses {areas[int(used.argmin())] if stocks else 'any area'}; give it an entry"
        )
    return Mixing(
        stocks=stocks,
        matrices=matrices,
        free=tuple(free),
        held=fixed,
        factors=factors,
        powers=powers,
        normalised=normalised,
    )
