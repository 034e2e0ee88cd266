"""Drafts a paper file from a displayed system in LaTeX.

The source passes through `words`, `atoms`, `systems` and `translation`; `completion` guesses what the display does not
say, and `drafting` writes the file.
"""

from itocheck.symbolic.reading.latex.drafting import Draft, draft, draft_from

__all__ = ["Draft", "draft", "draft_from"]
