"""The cells of a table's grid column. client/library/grid_column.cpp does the same in C++."""

import re
from collections.abc import Sequence
from typing import NamedTuple

QUOTED = r'(?:"(?P<quoted>(?:[^"]|"")*)")?'
# By separator: what may stand before a cell, and what ends it.
SEPARATORS = [
    (" *", r"\t"),
    ("[ \t]*", ";"),
    ("[ \t]*", ","),
    ("[ \t]*", r"\|"),
    ("[ \t]*(?![ \t#]|$)", r"[ \t]"),
    ("[ \t]*(?![ \t#]|$)", r"\t|  "),
]
CELLS = [
    re.compile(rf"{before}{QUOTED}(?P<plain>.*?)(?:(?P<more>{end})|[ \t]# .*|$)")
    for before, end in SEPARATORS
]
COMMENT = re.compile(r"\s*(?=[#!*]|//|% )[#/%!* \t]*")


class GridColumn(NamedTuple):
    title: str = "grid"
    titles: tuple[str, ...] = ()  # Of all columns, if the table has no header.


class Header(NamedTuple):
    column: int
    width: int
    commented: bool


def split_cells(line: str, cell: re.Pattern[str]) -> list[str]:
    cells, position = [], 0
    while match := cell.match(line, position):
        cells.append(((match["quoted"] or "").replace('""', '"') + match["plain"]).strip())
        if not match["more"]:
            break
        position = match.end()
    return cells


def plain_title(title: str) -> str:
    """Without letter case, markup and unit."""
    return re.sub(r"(?<=.)[\[(].*|[ \t_^*${}<>\\.']", "", title.lower())


def filled(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def as_header(cells: Sequence[str], title: str, commented: bool) -> Header | None:
    # Between spaces, a unit is no column of its own.
    cells = [cell for cell in cells if not cell.startswith(("[", "("))]
    titles = [plain_title(cell) for cell in cells]
    if title not in titles or (commented and len(cells) == 1):
        return None
    return Header(titles.index(title), filled(cells), commented)


def grid_cells(text: str, column: GridColumn) -> set[str]:
    """For each separator with which the rows fit their header."""
    title, found = plain_title(column.title), set()
    if title not in map(plain_title, column.titles) and title not in re.sub(
        r"[ \t_^*${}<>\\.']", "", text.lower()
    ):
        return set()
    for cell in CELLS:
        header = as_header(column.titles, title, False)
        for line in re.split(r"\r\n?|\n", text):
            comment = COMMENT.match(line)
            cells = split_cells(line[comment.end() :] if comment else line, cell)
            candidate = as_header(cells, title, bool(comment))
            if candidate and (not comment or not header or header.commented):
                header = candidate
            elif header and not comment and filled(cells) <= header.width <= len(cells):
                found.add(cells[header.column])
    return found - {""}
