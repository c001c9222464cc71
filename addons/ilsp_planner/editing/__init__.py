"""A copy of the user's workbook or folder of CSV files, in which only some cells have changed."""

import io
import warnings
import zipfile
from pathlib import Path

from ilsp.errors import InputError
from ilsp.files import decoding, written
from ilsp.problem.instance import Instance

from .. import cells
from ..sheets import sources, tidy
from ..sheets.table import Table
from . import csvs, xlsx
from .edits import Edits

__all__ = ["Edits", "Original", "is_spreadsheet"]


def is_spreadsheet(path: Path) -> bool:
    return path.is_dir() or cells.recognises(path, decoding.read_bytes(path))


class Original:
    """`files` has its content by name. A workbook is one file, whose name is empty."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self.encoding = encoding
        self.is_folder = path.is_dir()
        if self.is_folder:
            found = (file for file in sorted(path.iterdir()) if file.is_file() and file.name[0] not in ".~")
            self.files = {file.name: file.read_bytes() for file in found}
        else:
            self.files = {"": decoding.read_bytes(path)}

    def require_copy_as(self, out: Path) -> None:
        """Refuse a name under which her sheets, formulas and formats cannot be kept."""
        cure = "To do without them, write a .json file, or first make a plain copy with ilsp convert"
        if not self.is_folder and not self._is_xlsx():
            raise InputError(
                f"{self.path}: its own sheets, formulas and formats can be kept only in an .xlsx workbook, "
                f"so save it as one. {cure}"
            )
        suffix = "" if self.is_folder else ".xlsm" if self.path.suffix.lower() == ".xlsm" else ".xlsx"
        if out.suffix.lower() != suffix:
            form = f"a name that ends in {suffix}" if suffix else "the name of a folder"
            raise InputError(f"{out}: the layout and the own data of {self.path} need {form}. {cure}")

    def _is_xlsx(self) -> bool:
        stream = io.BytesIO(self.files[""])
        return zipfile.is_zipfile(stream) and "xl/workbook.xml" in zipfile.ZipFile(stream).namelist()

    def read(self, files: dict[str, bytes]) -> tuple[tidy.Reader, Instance]:
        """The user has had the warnings already, from the first reading."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.is_folder:
                grids = sources.from_files(files, files.__getitem__, self.encoding)
            else:
                grids = cells.read_sheets(files[""])
            reader = tidy.Reader(grids, self.path.resolve().name if self.is_folder else self.path.stem)
            return reader, tidy.instance_of(reader)

    def add_table(self, name: str, header: list[str], like: Table) -> None:
        """A CSV file gets the separator of the table that it is `like`."""
        if not self.is_folder:
            self.files[""] = xlsx.with_sheet(self.files[""], name, header)
        elif f"{name}.csv" in map(str.lower, self.files):
            raise InputError(f"it needs the table {name!r}, but a file of yours has that name; rename it")
        else:
            self.files[f"{name}.csv"] = f"\ufeff{like.grid.delimiter.join(header)}\r\n".encode()

    def edited(self, edits: Edits) -> dict[str, bytes]:
        if not self.is_folder:
            return {"": xlsx.edited(self.files[""], edits)}
        changed = {
            table.grid.label: csvs.edited(self.files[table.grid.label], table, values, self.encoding)
            for table, values in edits.values.items()
        }
        return self.files | changed

    def write_copy(self, files: dict[str, bytes], out: Path, purpose: str, force: bool) -> None:
        """A folder must not keep a table of an earlier copy, which would be read with the new ones."""
        contents = {out / name: content for name, content in files.items()}
        if not force:
            written.require_replaceable(contents, purpose)
        tables = sources.csv_names(path.name for path in out.glob("*"))
        written.write(contents, purpose)
        for name, is_ours in tables.items():
            if is_ours and name not in files:
                (out / name).unlink()
