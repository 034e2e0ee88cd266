"""Small papers for tests."""

import re
from pathlib import Path

import sympy

from itocheck.symbolic.reading import loads
from itocheck.symbolic.statements import symbol

ROOT = Path(__file__).parent.parent
PAPER_FILES = sorted((ROOT / "papers").glob("*.paper.toml")) + sorted((ROOT / "tests" / "cases").glob("*.toml"))


def paper_from(body):
    """A paper from the text of a file, without its `format` and `title` lines."""
    return loads('format = 1\ntitle = "Test"\n' + body)


def model_from(equations, infected="", parameters="", more="", domain=None, keys=""):
    """A small model. Each dW, dW1, ... is Brownian, parameters are positive, and so are all states but Y."""
    states = re.findall(r"^\s*d(\w+) =", equations, re.MULTILINE)
    domain = domain or " and ".join(f"{state} > 0" for state in states if state != "Y")
    lines = [f'equations = """{equations}"""', f'domain = "{domain}"', keys]
    lines += [f"infected = {infected.split()}"] if infected else []
    lines += ["[parameters]", *(f'{name} = "(0, oo)"' for name in parameters.split()), more]
    lines += [f'[noise.{name}]\nkind = "brownian"' for name in sorted(set(re.findall(r"\bd(W\d?)\b", equations)))]
    return paper_from("\n".join(lines)).model


def values(**numbers):
    """Exact values by name: `values(beta=0.1)` gives beta the value 1/10."""
    return {symbol(name): sympy.Rational(str(number)) for name, number in numbers.items()}
