"""The largest inputs that are read. Anything past them is refused before it is parsed."""

BYTES = 256 * 2**20  # of a file, and of what it unpacks to
NODES = 1_000_000
LINKS = 5_000_000
LINES = 10_000_000
VALUES = 30_000_000  # table cells or JSON values
TAGS = 10_000_000  # in XML
COLUMNS = 16_384
NESTING = 64  # levels of JSON or XML
SHEETS = 1_000
