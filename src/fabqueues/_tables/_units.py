"""Units as people write them, in a heading, in a column or after a number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from ._cells import name_key, normal


class Unit(NamedTuple):
    """A name, a pattern for its `words`, and its size in the column's own unit."""

    name: str
    spelled: str
    size: Fraction = Fraction(1)


#: The parts of a unit that are stated, such as metres and per second.
Units: TypeAlias = frozenset[Unit]
UNSTATED: Units = frozenset()


@dataclass(frozen=True, eq=False)
class Dimension:
    """The units that one kind of quantity may be in."""

    #: A unit has at most one part from each group.
    groups: tuple[tuple[Unit, ...], ...]
    #: How to write one, for error messages.
    advice: str
    #: Patterns for words that add nothing, and for those of a unit that is unclear.
    filler: str = "in"
    unclear: str = "(?!)"
    abbreviations: Mapping[str, str] = field(default_factory=dict)
    of_time: bool = False

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], Units]]:
        parts = [(u.spelled, frozenset({u})) for group in self.groups for u in group]
        parts.append((self.filler, UNSTATED))
        return [(re.compile(f"({text})( |$)"), stated) for text, stated in parts]

    def parse(self, text: str) -> Units | None:
        """The units that some `words` state, or None if they say anything else."""
        if len(text) > 255:
            return None
        text = " ".join(self.abbreviations.get(word, word) for word in text.split())
        found, at = UNSTATED, 0
        while at < len(text):
            for pattern, stated in self._patterns:
                if match := pattern.match(text, at):
                    found, at = found | stated, match.end()
                    break
            else:
                return None
        return None if self.clash(found) else found

    def search(self, text: str) -> Units | None:
        """The units anywhere among other `words`, or None if they are unclear."""
        for short, spelled_out in self.abbreviations.items():
            text = re.sub(rf"\b{short}\b", spelled_out, text)
        found = UNSTATED
        for unit in (unit for group in self.groups for unit in group):
            # A lone letter is a unit only at the end.
            text, count = re.subn(rf"\b(?![^a] )({unit.spelled})\b", "_", text)
            found |= {unit} if count else set()
        text = re.sub(rf"\b({self.filler})\b", "_", text)
        unclear = re.search(rf"\b(per|{self.unclear})\b|(min|sec|hrs)$", text)
        return None if unclear or self.clash(found) else found

    def complete(self, units: Units, implied: Units) -> Units:
        """Some units, with those of the others that they leave open."""
        return units.union(
            *(implied & {*g} for g in self.groups if units.isdisjoint(g))
        )

    def clash(self, units: Units) -> bool:
        return any(len(units.intersection(group)) > 1 for group in self.groups)

    def suspects(self, text: str) -> bool:
        """Whether some `words` are meant as such a unit, understood or not."""
        return bool(self.parse(text)) or any(
            re.fullmatch(self.unclear, word) for word in text.split()
        )

    def describe(self, units: Units) -> str:
        return " ".join(u.name for group in self.groups for u in group if u in units)


def words(cell: object) -> str:
    """Text as lower-case words: ``LoadTime [min/lot]`` is ``load time min per lot``."""
    text = normal("NFKC", str(cell))
    text = name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    text = text.replace("%", " percent ").replace("/", " per ")
    return " ".join(re.findall(r"[^\W_]+", text))


TIME = Dimension(
    (
        (
            Unit("seconds", "s|secs?|seconds?", Fraction(1, 3600)),
            Unit("minutes", "mins?|minutes?", Fraction(1, 60)),
            Unit("hours", "h|hrs?|hours?"),
            Unit("days", "d|days?", Fraction(24)),
            Unit("weeks", "wks?|weeks?", Fraction(168)),
        ),
    ),
    advice="s, min, h, days or weeks",
    filler="in|decimal|mean|average|avg|per (lot|run|batch|step|visit)",
    unclear=r"[mwy]|m[nos]|(mil|min|se[ckg]|ho?u?r|heur|day|week|month|year|shift)\w*"
    r"|std|stunden?|tage?|jours?|秒|分|分钟|時間|小时|日|天",
    of_time=True,
)
PERCENT = Unit("percent", "per ?cent(age)?|pct|perc", Fraction(1, 100))
SHARE = Dimension(((PERCENT, Unit("a fraction", "fraction|share|ratio|0 1")),), "%")
