"""The two ways in which an evaluation can end without a number."""


class Undefined(ArithmeticError):
    """The expression surely has no real value."""


class Undecided(ArithmeticError):
    """The value could not be enclosed. It may exist all the same."""
