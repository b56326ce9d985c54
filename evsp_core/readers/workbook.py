"""A scenario from a workbook. Its sheets become the files of a folder, and faults are traced back to the cells."""

import csv
import datetime
import io
import re
from dataclasses import dataclass, field, replace
from typing import Any

import tomlkit
from python_calamine import CalamineError, CalamineWorkbook

from evsp_core.model.clock import short_time
from evsp_core.model.errors import Fault, InputError, suggest
from evsp_core.model.scenario import Scenario
from evsp_core.readers.findings import Findings, examples
from evsp_core.readers.scenario_files import SETTINGS_FILE, parse_scenario
from evsp_core.readers.tables import read_table
from evsp_core.readers.toml_schema import Location, kind_of, outside_toml
from evsp_core.readers.typed_cells import cell_text, typed
from evsp_core.readers.workbook_layout import ENTRY_SHEETS, PAIR_SHEETS, SETTINGS, SHEETS, TABLE_SHEETS, Columns

_NEEDED = ("settings", "vehicle_types", "depots", "fleet", "trips")
_DAY_ZERO = datetime.datetime(1899, 12, 31)  # a time past 24:00 in a cell for times of day is a date in January 1900


def parse_workbook(content: bytes, file: str) -> Scenario:
    findings = Findings()
    sheets = _sheets(content, file, findings)
    settings = _SettingsReader(sheets, findings)
    try:
        data = settings.read()
        with findings.collecting():
            scenario = parse_scenario(sheets | {SETTINGS_FILE: tomlkit.dumps(data)})
        findings.raise_faults()
    except InputError as error:
        raise InputError(*(settings.traced(fault, file) for fault in error.faults)) from error
    notes = (note.removeprefix(f"{SETTINGS_FILE}: ") for note in (*findings.warnings, *scenario.warnings))
    return replace(scenario, warnings=tuple(notes))


def _sheets(content: bytes, file: str, findings: Findings) -> dict[str, str]:
    """Each known sheet that has any cell, as CSV with a line for each row."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = {re.sub(r"[\s-]+", "_", title.strip().lower()): title for title in book.sheet_names}
        known = {name: book.get_sheet_by_name(title) for name, title in titles.items() if name in SHEETS}
        rows = {name: sheet.to_python(skip_empty_area=False) for name, sheet in known.items()}
    except CalamineError as error:
        raise InputError(Fault(f"the workbook cannot be read ({error})", "Save it again, as .xlsx.", file)) from error
    if missing := [name for name in _NEEDED if not rows.get(name)]:
        remedy = "Download any scenario as a workbook from the dashboard, to see the sheets."
        raise InputError(Fault(f"these sheets are missing or empty: {', '.join(missing)}", remedy, file))
    if others := [title for name, title in titles.items() if name not in SHEETS]:
        findings.warnings.append(f"These sheets are not read: {examples(others)}.")
    texts = {}
    for name in filter(rows.get, rows):
        text = io.StringIO()
        csv.writer(text).writerows([_text(cell) for cell in row] for row in rows[name])
        texts[name] = text.getvalue()
    return texts


def _text(cell: object) -> str:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    elif type(cell) is datetime.date and cell.year == 1900:
        cell = datetime.datetime.combine(cell, datetime.time())
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell -= _DAY_ZERO
    if isinstance(cell, datetime.timedelta):
        return short_time(round(cell.total_seconds()))
    return cell_text(cell)


@dataclass
class _SettingsReader:
    sheets: dict[str, str]
    findings: Findings
    data: dict[str, Any] = field(default_factory=dict)
    cells: dict[Location, tuple[str, int]] = field(default_factory=dict)  # the sheet and the row of each location

    def read(self) -> dict[str, Any]:
        """The content of ``scenario.toml``."""
        for sheet, columns in ENTRY_SHEETS.items():
            self.data[sheet] = []
            for number, (row, cells) in enumerate(self._rows(sheet, columns)):
                entry = {key: typed(text, kind_of(columns[key])) for key, text in cells.items() if text}
                self.data[sheet].append(entry | ({"fleet": {}} if sheet == "depots" else {}))
                self.cells[sheet, number] = sheet, row
        for sheet, names in PAIR_SHEETS.items():
            for row, cells in self._rows(sheet, dict.fromkeys(names)):
                *keys, text = cells.values()
                if (slot := self._slot(sheet, row, keys)) and text:
                    self._put(slot[0], typed(text, slot[1]), sheet, row)
        for sheet, (section, key) in TABLE_SHEETS.items():
            if sheet == "trips" or self.sheets.get(sheet, "").count("\n") > 1:  # a header alone is no table
                self.data.setdefault(section, {})[key] = sheet
        self.findings.raise_faults()
        return self.data

    def traced(self, fault: Fault, file: str) -> Fault:
        if fault.file != SETTINGS_FILE:
            return replace(fault, file=f"{file}, sheet {fault.file}", row=re.sub("^line", "row", fault.row))
        where = fault.location
        found = next((self.cells[where[:n]] for n in range(len(where), 0, -1) if where[:n] in self.cells), None)
        sheet, row = found or (str(where[0]) if where and where[0] in SHEETS else "settings", 0)
        return replace(outside_toml(fault), file=f"{file}, sheet {sheet}", row=f"row {row}" if row else "")

    def _rows(self, sheet: str, columns: Columns | dict[str, None]) -> list[tuple[int, dict[str, str]]]:
        required = [key for key, about in columns.items() if about is None or about.is_required()]
        optional = [key for key in columns if key not in required]
        with self.findings.collecting():
            if sheet in self.sheets:
                text, key = self.sheets[sheet], required[:1]
                table = read_table(text, sheet, self.findings, required=required, optional=optional, key=key)
                return list(table.cells.to_dict("index").items())
        return []

    def _slot(self, sheet: str, row: int, keys: list[str]) -> tuple[Location, type] | None:
        """Where a row's value belongs, and its kind."""
        depots = [depot.get("id") for depot in self.data["depots"]]
        if sheet == "settings" and keys[0] in SETTINGS:
            return SETTINGS[keys[0]][0], kind_of(SETTINGS[keys[0]][1])
        if sheet == "fleet" and keys[0] in depots:
            return ("depots", depots.index(keys[0]), "fleet", keys[1]), int
        if sheet in ("settings", "fleet"):
            column, known = ("key", list(SETTINGS)) if sheet == "settings" else ("depot", filter(None, depots))
            remedy = suggest(keys[0], known)
            self.findings.faults.append(Fault(f"no such {column}", remedy, sheet, f"row {row}", column, keys[0]))
            return None
        if sheet == "lines":
            return (sheet, *keys, "types"), tuple
        return (sheet, *keys), float if sheet == "profiles" else str

    def _put(self, location: Location, value: object, sheet: str, row: int) -> None:
        if location in self.cells:
            problem = f"row {self.cells[location][1]} sets the same"
            self.findings.faults.append(Fault(problem, "Keep one of them.", sheet, f"row {row}"))
        holder: Any = self.data
        for step in location[:-1]:
            holder = holder[step] if isinstance(step, int) else holder.setdefault(step, {})
        holder[location[-1]], self.cells[location] = value, (sheet, row)
