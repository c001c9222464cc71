"""Limits on input. They sit far above real use, and keep a slip from filling the memory."""

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 40_000_000  # a workbook is a zip archive
ROWS = 50_000  # in one sheet or CSV file
COLUMNS = 200
PERIODS = 1_000
OPERATIONS = 20_000
LOTS = 250_000  # operations x periods, and machines x periods
SPANS = 250_000  # in which machines are down, as they are given
FAMILY_PAIRS = 2_000_000  # for each machine, the square of the number of families in its changeovers
NAME_LENGTH = 200
MODEL_ROWS = 400_000
