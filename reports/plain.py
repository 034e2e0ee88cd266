"""A stranger's text, made harmless for whatever displays it."""

from __future__ import annotations

import re

# Control characters steer a terminal, direction overrides make text read as something else, and a lone surrogate
# (from a file name that is not UTF-8) cannot be written at all.
STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, with each character that would steer the display spelled out, such as `\\x1b`."""
    return STEERING.sub(lambda found: ascii(found[0])[1:-1], re.sub(r"[\t\r\n]+", " ", text))


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
