"""Workbooks are edited here with openpyxl, which the product does not use."""

import datetime
import io
from dataclasses import replace

import openpyxl
import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers import load_scenario
from evsp_core.readers.scenario_files import parse_scenario, scenario_files
from evsp_core.readers.workbook import parse_workbook
from evsp_core.readers.workbook_writer import workbook_bytes
from tests.readers.village import FILES

VILLAGE = parse_scenario(FILES)


@pytest.fixture
def book():
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(VILLAGE)))


def read(book):
    content = io.BytesIO()
    book.save(content)
    return parse_workbook(content.getvalue(), "city.xlsx")


def first_cell(book, sheet, column):
    return next(cells[1] for cells in book[sheet].columns if cells[0].value == column)


@pytest.mark.parametrize("name", ["wejherowo", "concord-electric"])
def test_a_real_scenario_comes_back_whole(shared, tmp_path, name):
    scenario = load_scenario(shared / "scenarios" / name)
    (tmp_path / "city.xlsx").write_bytes(workbook_bytes(scenario))
    assert scenario_files(load_scenario(tmp_path / "city.xlsx")) == scenario_files(scenario)


def test_ids_stay_text_and_are_no_formulas():
    scenario = replace(VILLAGE, trips=VILLAGE.trips.assign(trip_id=["007", "=1+1", "1.0"]))
    content = workbook_bytes(scenario)
    assert {cell.data_type for cell in openpyxl.load_workbook(io.BytesIO(content))["trips"]["A"]} == {"s"}
    assert scenario_files(parse_workbook(content, "city.xlsx")) == scenario_files(scenario)


def test_saving_it_with_another_program_changes_nothing(book):
    assert scenario_files(read(book)) == scenario_files(VILLAGE)


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [(datetime.time(23, 5), 83_100), (datetime.timedelta(hours=25, minutes=10), 90_600), ("23:05", 83_100)],
)
def test_a_spreadsheets_own_times_are_read(book, cell, seconds):
    first_cell(book, "trips", "arrival").value = cell
    assert read(book).trips.arrival_s[0] == seconds


def test_every_fault_names_its_sheet_row_field_and_value(book):
    first_cell(book, "trips", "km").value = "far"
    first_cell(book, "fleet", "buses").value = -2
    first_cell(book, "chargers", "kw").value = "1,200"
    with pytest.raises(InputError) as refusal:
        read(book)
    assert {(fault.file, fault.row, fault.field.partition(".")[0], fault.value) for fault in refusal.value.faults} == {
        ("city.xlsx, sheet trips", "row 2 (007)", "km", "far"),
        ("city.xlsx, sheet fleet", "row 2", "fleet", -2),
        ("city.xlsx, sheet chargers", "row 2", "kw", "1,200"),
    }


def test_a_missing_sheet_is_named_and_an_extra_one_noted(book):
    book.create_sheet("My notes")
    assert "My notes" in read(book).warnings[0]
    del book["fleet"]
    with pytest.raises(InputError, match="missing or empty: fleet"):
        read(book)
