"""How much is read. Within these limits, the work grows in step with the input."""

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
#: As in Excel.
MAX_COLUMNS = 16_384
MAX_CELLS = 5_000_000
#: As in the csv module.
MAX_CHARACTERS = 131_072
#: The header is looked for in this many rows.
HEADER_ROWS = 100


def too_many(place: object, limit: int, things: str) -> ValueError:
    return ValueError(f"{place} has more than the limit of {limit:,} {things}")
