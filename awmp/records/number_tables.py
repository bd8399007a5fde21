"""Tables whose columns have no fixed names: sets of parameters, and covariances."""

import re
from pathlib import Path

import numpy as np

from awmp.core.errors import InputError
from awmp.records import cells
from awmp.records.columns import ANY_COLUMNS, listed
from awmp.records.sheets import Sheet
from awmp.records.table_options import TableOptions

ASYMMETRY = 1e-6  # allowed in a correlation, for rounding in the last digits


def read_numbers(path: Path) -> dict[str, np.ndarray]:
    """Each named column, by its name as typed. It is of floats if every cell is a number, and otherwise of text."""
    sheet = Sheet(path, ANY_COLUMNS, TableOptions())
    if not len(sheet):
        raise InputError(f"{path}: no row follows the header; give at least one")
    table = {name: _column(sheet, name) for name in sheet.roles if name}
    of_text = [name for name, column in table.items() if column.dtype != float]
    sheet.report(f"numbers, and text in {listed(of_text)}" if of_text else "numbers")
    return table


def _column(sheet: Sheet, name: str) -> np.ndarray:
    texts = sheet.texts(name)
    not_finite = np.array([text.lower() in ("inf", "-inf", "nan") for text in texts])
    if not (not_finite | np.array([cells.is_number(text) for text in texts])).all():
        return np.array(texts, str)
    values = cells.numbers(sheet, name)
    values[not_finite] = np.array(texts)[not_finite].astype(float)
    return values


def read_covariance(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Rising years, and the covariances [year, year] of the logarithms of their estimates."""
    sheet = Sheet(path, ANY_COLUMNS, TableOptions())
    names = list(sheet.roles)
    year_names = [name for name in names if re.fullmatch(r"X?\d{1,4}(\.0)?", name)]  # R writes 1999 as X1999
    years = np.array([float(name.removeprefix("X")) for name in year_names]).astype(int)
    other_names = [name for name in names if name not in year_names]
    layout = "give a square table, with the same years in its header and its first column"
    if not len(years) or len(sheet) != len(years) or len(set(years)) < len(years):
        raise InputError(f"{path}: this has {len(sheet)} rows, and columns for {len(set(years))} years; {layout}")
    row_years = years  # R's row names, which have no cell in the header, are not kept
    if other_names:
        year_column = next((name for name in other_names if name), "")
        row_years = cells.years(sheet, year_column)
        sheet.ignore(*set(other_names) - {year_column})
    if set(row_years) != set(years):
        raise InputError(f"{path}: no row is of {cells.spans(np.setdiff1d(years, row_years))}; {layout}")

    as_saved = np.column_stack([cells.finite(sheet, name) for name in year_names])
    matrix = as_saved[np.ix_(row_years.argsort(), years.argsort())]
    years = np.sort(years)
    matrix = _checked_covariance(path, years, matrix)
    standard_errors = cells.extent(np.sqrt(matrix.diagonal()).round(4))
    sheet.report(f"covariances of logarithms in {cells.extent(years)}, with standard errors of {standard_errors}")
    return years, matrix


def _checked_covariance(path: Path, years: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    variances = matrix.diagonal()
    for year, variance in zip(years, variances, strict=True):
        if not 0 < variance < np.log(1 + cells.MOST_CV**2):
            raise InputError(
                f"{path}: the variance of {year} is {variance:g}; give that of the estimate's logarithm, ln(1 + CV²)"
            )
    if (variances == 1).all():
        raise InputError(f"{path}: these look like correlations; multiply each by the two years' standard errors")
    asymmetry = abs(matrix - matrix.T) / np.sqrt(np.outer(variances, variances))
    if asymmetry.max() > ASYMMETRY:
        row, column = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise InputError(
            f"{path}: this is not symmetric: {years[row]} with {years[column]} is {matrix[row, column]:g} in one place "
            f"and {matrix[column, row]:g} in the other; give the same number in both"
        )
    matrix = (matrix + matrix.T) / 2
    if np.linalg.eigvalsh(matrix)[0] <= 1e-12 * variances.max():
        raise InputError(
            f"{path}: this is not positive definite, so no surveys could have these covariances; "
            "check for a slip, or give more digits"
        )
    return matrix
