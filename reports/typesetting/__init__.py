"""Formulas in the paper file's syntax, set as MathML or LaTeX."""
