"""Finds a scenario's files: in a folder, in a zip, or among the samples."""

import lzma
import os
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evsp_core.model.errors import Fault, InputError, suggest
from evsp_core.model.scenario import Scenario
from evsp_core.readers.samples import SAMPLE_PREFIX, SAMPLES
from evsp_core.readers.scenario_files import SCENARIO_FORMS, main_file, read_scenario

MAX_FILE_BYTES = 256 * 2**20

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
# RuntimeError is what zipfile raises for a password or an unknown compression, and ValueError for a bad name or offset.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario folder, its ``.toml``, a zip of the folder, a workbook, an ``.inp`` file, or ``sample:NAME``.

    Raises InputError with every fault that was found.
    """
    source = os.fspath(path)
    place = _sample(source.removeprefix(SAMPLE_PREFIX)) if source.startswith(SAMPLE_PREFIX) else Path(source)
    with reading(place):
        if place.is_dir():
            return _read_folder(place, main_file([entry.name for entry in place.iterdir()], source))
        if not place.is_file():
            raise InputError(Fault("no such file or folder", SCENARIO_FORMS, source))
        suffix = place.suffix.lower()
        if suffix in (".toml", ".inp"):
            return _read_folder(place.parent, place.name)
        if suffix in WORKBOOKS:
            from evsp_core.readers.workbook import parse_workbook  # few need its library

            return parse_workbook(read_file(place) or b"", source)
        if suffix == ".zip" or zipfile.is_zipfile(place):
            return _read_zip(place)
    raise InputError(Fault("this is not a scenario", SCENARIO_FORMS, source))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read into an InputError."""
    try:
        yield
    except OSError as error:
        problem = f"cannot read it ({error.strerror or error})"
        raise InputError(Fault(problem, "Check the name, and that you may read it.", str(path))) from error


def read_file(file: Path) -> bytes | None:
    """None if there is no such file."""
    with reading(file):
        if not file.is_file():
            return None
        _require_size(file.stat().st_size, str(file))
        return file.read_bytes()


def _sample(name: str) -> Path:
    if name not in SAMPLES:
        raise InputError(Fault("no such sample", suggest(name, SAMPLES), field="sample", value=name))
    return SAMPLES[name]


def _require_size(size: int, file: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(Fault(f"the file is over {MAX_FILE_BYTES >> 20} MB", "Keep to one day of service.", file))


def _read_folder(folder: Path, main: str) -> Scenario:
    return read_scenario(main, lambda name: read_file(folder / name))


def _read_zip(path: Path) -> Scenario:
    """Members are read in memory and never unpacked, so no name or link in the zip reaches the disk."""
    with _unzipping(path):
        archive = zipfile.ZipFile(path)
    with archive:
        members = {posixpath.normpath(m.filename.replace("\\", "/")): m for m in archive.infolist() if m.filename}

        def fetch(name: str) -> bytes | None:
            if name not in members:
                return None
            _require_size(members[name].file_size, name)
            with _unzipping(path), archive.open(members[name]) as member:
                return member.read(MAX_FILE_BYTES + 1)

        return read_scenario(main_file(members, str(path)), fetch)


@contextmanager
def _unzipping(path: Path) -> Iterator[None]:
    try:
        yield
    except ZIP_ERRORS as error:
        remedy = "Zip the scenario's folder again, with no password."
        raise InputError(Fault(f"the zip cannot be read ({error})", remedy, str(path))) from error
