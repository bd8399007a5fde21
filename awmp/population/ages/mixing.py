"""Mixing matrices with free parameters (the minke draft, Table 1), read from a table."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from awmp.core.errors import InputError, unknown
from awmp.records.tables import read_table

GROUPS = ("adult females", "males and juveniles")
PARAMETER = re.compile(r"(gamma|omega)(\d+)")
Entry = tuple[int, int, int, int]  # matrix, stock, area, group


@dataclass(frozen=True, kw_only=True)
class MixingMatrices:
    """The share of each stock's whales that is in each area. Each entry is a number times some of the parameters."""

    stocks: tuple[str, ...]
    free: tuple[str, ...]  # the parameters that are fitted
    held: dict[str, float]
    factors: np.ndarray  # each entry's number, times its held parameters [matrix, stock, area, group]
    powers: np.ndarray  # of each free parameter in each entry [parameter, matrix, stock, area, group]
    normalised: np.ndarray  # whether a row must add up to 1 [matrix, stock, 1, group]

    def shares(self, logs: np.ndarray) -> np.ndarray:
        """V [point, matrix, stock, area, group] for the `logs`[point, parameter]. No row adds up to more than 1."""
        entries = self.factors * np.exp(np.einsum("np,pmsag->nmsag", logs, self.powers))
        sums = entries.sum(axis=3, keepdims=True)
        return entries / np.where(self.normalised, sums, np.maximum(sums, 1))


def mixing_groups(plus_group: int, adult_age: int) -> np.ndarray:
    """The one of `GROUPS` that each sex and age belongs to [sex, age]."""
    is_juvenile = np.arange(plus_group + 1) < adult_age
    return np.array([is_juvenile, np.ones_like(is_juvenile)], int)


def read_mixing(path: Path, areas: Sequence[str], held: Mapping[str, float], sexed: Collection[str]) -> MixingMatrices:
    """Read the matrices. An Ω is held at 1 unless it is `held` otherwise, or stands in one of the `sexed` areas,
    which are those with a sex ratio.
    """
    table = read_table(path, ("matrix", "group", "stock", "normalised", *(area.lower() for area in areas)), ())
    matrices = tuple(dict.fromkeys(table["matrix"].tolist()))
    stocks = tuple(dict.fromkeys(table["stock"].tolist()))
    if not stocks:
        raise InputError(f"{path}: no stock uses any area; give it an entry")
    factors = np.full((len(matrices), len(stocks), len(areas), len(GROUPS)), np.nan)
    normalised = np.zeros((len(matrices), len(stocks), 1, len(GROUPS)), bool)
    entries_of: dict[str, list[Entry]] = defaultdict(list)  # by parameter
    for row, line in enumerate(table["line"]):
        where = f"{path}, line {line}"
        group_name = table["group"][row].lower()
        is_normalised = table["normalised"][row].lower()
        if group_name not in GROUPS or is_normalised not in ("yes", "no"):
            raise InputError(f"{where}: group must be {' or '.join(map(repr, GROUPS))}, and normalised yes or no")
        matrix = matrices.index(table["matrix"][row])
        stock = stocks.index(table["stock"][row])
        group = GROUPS.index(group_name)
        if not np.isnan(factors[matrix, stock, 0, group]):
            raise InputError(f"{where}: an earlier row has this matrix, group and stock; keep one")
        normalised[matrix, stock, 0, group] = is_normalised == "yes"
        for area, area_name in enumerate(areas):
            entry = matrix, stock, area, group
            factors[entry], parameters = _product(table[area_name.lower()][row], f"{where}, column {area_name}")
            for parameter in parameters:
                entries_of[parameter].append(entry)

    fixed = {}
    for parameter, entries in entries_of.items():
        if "omega" in parameter and not any(areas[area] in sexed for _, _, area, _ in entries):
            fixed[parameter] = 1.0
    for parameter, value in held.items():
        if parameter not in entries_of:
            raise InputError(f"held: in {path.name}, {unknown('parameter', parameter, entries_of)}")
        fixed[parameter] = value
    free = sorted(set(entries_of) - set(fixed), key=lambda name: (name[:5], int(name[5:])))
    powers = np.zeros((len(free), *factors.shape))
    for parameter, entries in entries_of.items():
        for entry in entries:
            if parameter in fixed:
                factors[entry] *= fixed[parameter]
            else:
                powers[(free.index(parameter), *entry)] += 1

    for matrix, stock, group in np.argwhere(~(factors.sum(axis=2) > 0)):
        raise InputError(f"{path}: matrix {matrices[matrix]} needs an entry for the {GROUPS[group]} of {stocks[stock]}")
    is_used = factors.any(axis=(0, 1, 3))
    if not is_used.all():
        raise InputError(f"{path}: no stock uses {areas[int(is_used.argmin())]}; give it an entry")
    return MixingMatrices(
        stocks=stocks, free=tuple(free), held=fixed, factors=factors, powers=powers, normalised=normalised
    )


def _product(text: str, where: str) -> tuple[float, list[str]]:
    """The number and the parameters of an entry such as 0.5*gamma4*omega5. An empty entry is 0."""
    factor = 1.0 if text.strip() else 0.0
    parameters = []
    for term in re.findall(r"[^*\s]+", text.lower()):
        if PARAMETER.fullmatch(term):
            parameters.append(term)
        elif re.fullmatch(r"\d*[.,]?\d+", term):
            factor *= float(term.replace(",", "."))
        else:
            raise InputError(f"{where}: {text!r} must be empty, or numbers and parameters such as 0.5*gamma4*omega5")
    return factor, parameters
