"""A scenario as a workbook that reads back whole."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from evsp_core.model.scenario import Timetabled
from evsp_core.readers import timetables
from evsp_core.readers.scenario_files import trip_rows
from evsp_core.readers.toml_writer import settings_data
from evsp_core.readers.typed_cells import cell_text
from evsp_core.readers.workbook_layout import ENTRY_SHEETS, PAIR_SHEETS, SETTINGS, SHEETS

COLUMN_WIDTH = 18


def workbook_bytes(scenario: Timetabled) -> bytes:
    sheets, content = _sheets(scenario), io.BytesIO()
    # Text stays text, whatever it looks like.
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for name in SHEETS:
            (header, rows), sheet = sheets[name], book.add_worksheet(name)
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, COLUMN_WIDTH)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells):
                    _write(sheet, row, column, cell)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: object) -> None:
    if isinstance(cell, list):
        cell = cell_text(cell)
    if isinstance(cell, str) and cell:
        sheet.write_string(row, column, cell)
    elif isinstance(cell, int | float) and not math.isnan(cell):
        sheet.write(row, column, cell)


def _sheets(scenario: Timetabled) -> dict[str, tuple[Sequence[str], list[Any]]]:
    """The header and the rows of each."""
    data = settings_data(scenario.settings)
    pairs: dict[str, list[Any]] = {
        "settings": [
            (key, (data[str(where[0])] if len(where) > 1 else data).get(key), about.description)
            for key, (where, about) in SETTINGS.items()
        ],
        "fleet": [(depot["id"], *pair) for depot in data["depots"] for pair in depot["fleet"].items()],
        "lines": [(line, entry["types"]) for line, entry in data["lines"].items()],
        "profiles": [(name, *pair) for name, weights in data["profiles"].items() for pair in weights.items()],
        "guesses": list(data["guesses"].items()),
    }
    tables = {
        "trips": trip_rows(scenario.trips),
        "stops": scenario.stops[list(timetables.STOP_COLUMNS)],
        "deadheads": scenario.deadheads[list(timetables.DEADHEAD_COLUMNS)],
    }
    return {
        **{name: (list(table), list(table.itertuples(index=False))) for name, table in tables.items()},
        **{name: (list(keys), [list(map(e.get, keys)) for e in data[name]]) for name, keys in ENTRY_SHEETS.items()},
        **{name: (header, pairs[name]) for name, header in PAIR_SHEETS.items()},
        "settings": ((*PAIR_SHEETS["settings"], "meaning"), pairs["settings"]),
    }
