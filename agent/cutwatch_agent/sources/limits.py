"""Sizes past which input is refused, so that a damaged file cannot exhaust time or memory."""

MIB = 2**20

MAX_LINE_LENGTH = 16 * MIB  # A METIS hub with two million neighbours still fits.
MAX_COLUMNS = 1_000
MAX_QUOTED_LINES = 100
MAX_CIRCUITS = 100  # That one row of a grid's lines stands for.
MAX_NESTING = 100
MAX_DECLARED_VERTICES = 100_000_000
MAX_UNLINKED_VERTICES = 2_000_000  # They take memory, but no room in the file.
MAX_DECLARED_EDGES = 2_000_000_000
MAX_DOCUMENT_LENGTH = 512 * MIB
MAX_UNPACKED_SIZE = 16_384 * MIB

# Real files shrink up to about 30 times, and gzip's best is about 1,000.
MAX_PACKING_RATIO = 200
FREELY_UNPACKED_SIZE = 16 * MIB
