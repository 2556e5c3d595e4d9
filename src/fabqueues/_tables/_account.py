"""What the user says of their files, and what we tell them in return."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

from .. import _validation as valid
from .._ranges import warn
from ..errors import TableWarning
from ._headings import Headings, match, unit_column_of, whole_key
from ._schema import Column, Note

#: From the user's names to ours; or, under a table's name, the same for it alone.
Rename: TypeAlias = Mapping[str, str | Mapping[str, str]]
PASSED_OVER = "passed over"
#: A warning lists this many remarks, and counts the rest.
LISTED = 200


class Account:
    """The tables' columns, the user's options, and the notes taken so far."""

    def __init__(
        self,
        schemas: Mapping[str, Sequence[Column]],
        encoding: str | None = None,
        decimal: str | None = None,
        rename: Rename | None = None,
        ignore: str | Iterable[str] = (),
    ) -> None:
        if decimal is not None:
            valid.one_of("decimal", decimal, (".", ","))
        if encoding is not None:
            _require_encoding(encoding)
        self.schemas, self.encoding, self.decimal = schemas, encoding, decimal
        listed = [ignore] if isinstance(ignore, str) else ignore
        self.ignore = set(
            map(whole_key, valid.items("ignore", listed, str, "names", 0, 10**5))
        )
        self.notes: list[Note] = []
        self._renamed: dict[str, dict[str, str]] = {name: {} for name in ["", *schemas]}
        self._unseen: dict[str, str] = {}
        self._learn({} if rename is None else rename, schemas)

    def _learn(self, rename: object, tables: Collection[str]) -> None:
        """Sort the user's names by table, with those of files and sheets under ""."""
        if not isinstance(rename, Mapping):
            raise valid.refuse("rename", "a dict from your names to ours", rename)
        for theirs, ours in rename.items():
            if isinstance(ours, Mapping) and theirs in tables:
                self._learn(ours, [theirs])
                continue
            homes = [t for t in tables if any(match(c, ours) for c in self.schemas[t])]
            if isinstance(ours, str) and unit_column_of(ours) is not None:
                homes = list(tables)
            homes += [""] * (isinstance(ours, str) and ours in self.schemas)
            if not (isinstance(ours, str) and homes):
                names = dict.fromkeys(c.name for t in tables for c in self.schemas[t])
                wanted = f"a table or a column, perhaps with a unit: {', '.join(names)}"
                raise valid.refuse(f"rename[{theirs!r}]", wanted, ours)
            for home in homes:
                self._renamed[home][whole_key(theirs)] = ours
            self._unseen[whole_key(theirs)] = theirs

    def headings(self, table: str) -> Headings:
        return Headings(self.schemas[table], self._renamed[table], self.ignore)

    def table_named(self, name: str) -> str | None:
        """The table that the user says a file or a sheet holds."""
        return self._renamed[""].get(whole_key(name))

    def ignores(self, *names: object) -> bool:
        return not self.ignore.isdisjoint(map(whole_key, names))

    def see(self, names: Iterable[object]) -> None:
        """Tick off names to be renamed, so that a mistyped one is left over."""
        for name in names if self._unseen else []:
            self._unseen.pop(whole_key(name), None)

    def pass_over(self, source: str, found: str, *names: object, why: str = "") -> None:
        if self.ignores(*names):
            self.notes.append(Note(source, found, "ignored"))
        else:
            self.notes.append(
                Note(source, found, "", PASSED_OVER + f", {why}" * bool(why))
            )

    def report(self) -> list[Note]:
        """The notes, after one warning of all that the user should check."""
        for theirs in self._unseen.values():
            self.notes.append(Note("rename", repr(theirs), "", "found nowhere"))
        by_source: dict[str, list[Note]] = {}
        for note in self.notes:
            by_source.setdefault(note.source, []).append(note)
        notes = [note for group in by_source.values() for note in group]
        remarks, lines = [note for note in notes if note.remark], []
        for source, group in groupby(remarks[:LISTED], lambda n: n.source):
            lines += [f"{source}:", *(f"  {n.found}: {n.remark}" for n in group)]
        if len(remarks) > LISTED:
            lines.append(f"The fab's `reading` has {len(remarks) - LISTED:,} more.")
        if any(note.remark.startswith(PASSED_OVER) for note in notes):
            lines.append(
                "Map your names to ours with rename={'yours': 'ours'}, or list what "
                "you mean to leave out in ignore=[...]."
            )
        if lines:
            warn("\n".join(["check how the tables were read.", *lines]), TableWarning)
        return notes


def _require_encoding(name: object) -> None:
    if not isinstance(name, str):
        raise valid.refuse("encoding", "a name such as 'utf-8'", name)
    try:
        # The codecs that are not for files, such as idna, refuse this.
        b"\xff".decode(name or "utf-8", "replace")
    except (LookupError, ValueError):
        raise ValueError(f"encoding {name!r} is unknown") from None
