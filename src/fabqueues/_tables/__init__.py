"""From files and cells to checked columns, whatever the tables are about.

An `Account` holds the user's options, and notes what these steps make of a file:

- `_sources` finds the tables among a folder's files or a workbook's sheets;
- `_files` and `_workbook` decode CSV files and workbooks into numbered rows, within
  the `_limits`, and `_archive` checks a workbook's zip file and XML;
- `_grid` finds the header and the rows below it;
- `_locate`, `_headings` and `_units` find each `Column` and its unit;
- `_totals` sets total rows aside;
- `_columns` and `_cells` read, convert and check the values;
- `_references` matches the names of one table with those of another.

`_writing` turns tables back into files, and `_saving` puts those in place.
"""

from ._account import Account, Rename
from ._cells import brief, name_key, says_none, tidy, to_number
from ._files import at_home, list_folder, read_csv, regular
from ._limits import MAX_ROWS, too_many
from ._reader import NoRowsError, OtherTableError, read
from ._references import Names, refer, unique
from ._saving import save
from ._schema import Checked, Column, Note, Range
from ._sources import Source, find
from ._units import SHARE, TIME, Dimension, Unit

__all__ = [
    "MAX_ROWS",
    "SHARE",
    "TIME",
    "Account",
    "Checked",
    "Column",
    "Dimension",
    "Names",
    "NoRowsError",
    "Note",
    "OtherTableError",
    "Range",
    "Rename",
    "Source",
    "Unit",
    "at_home",
    "brief",
    "find",
    "list_folder",
    "name_key",
    "read",
    "read_csv",
    "refer",
    "regular",
    "save",
    "says_none",
    "tidy",
    "to_number",
    "too_many",
    "unique",
]
