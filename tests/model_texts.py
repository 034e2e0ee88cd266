"""The text of small paper files, for `exact`."""

import re

SWITCHING = '[noise.xi]\nkind = "markov"\ngenerator = [[-1, 1], [1, -1]]\nvalues = { k = [-1, 1] }\n'
GAMMA = '[noise.G]\nkind = "gamma"\nshape = 1\ndecay = 1\ncompensated = false\n'


def model(equations, domain="X > 0", noise="", **parameters):
    """`;` separates the equations. Each dW, dW1, ... that `noise` does not declare is Brownian."""
    waves = sorted(name for name in set(re.findall(r"\bd(W\d?)\b", equations)) if f"noise.{name}]" not in noise)
    lines = ['equations = """', *equations.split("; "), '"""', f'domain = "{domain}"', "[parameters]"]
    lines += [f'{name} = "{span}"' for name, span in parameters.items()]
    return "\n".join([*lines, noise, *(f'[noise.{name}]\nkind = "brownian"' for name in waves)])


def jumps(law, rate="1", compensated="false", name="J"):
    """Poisson jumps with the mark z."""
    keys = f'rate = "{rate}"\ncompensated = {compensated}\nmark = "z"\nlaw = "{law}"'
    return f'[noise.{name}]\nkind = "poisson"\n{keys}\n'
