"""Exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    FINE = 0
    SURPRISE = 1
    BAD_INPUT = 2
    INTERNAL_ERROR = 3
    # As a shell reports a program that SIGINT or SIGPIPE ended.
    INTERRUPTED = 130
    BROKEN_PIPE = 141
