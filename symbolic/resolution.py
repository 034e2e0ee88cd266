"""Gives the language's forms their values in one model."""

from __future__ import annotations

from typing import TypeVar

import sympy as sp

from itocheck.symbolic.forms import Average, Generator, LevyIntegral
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Jumps
from itocheck.symbolic.statements import TRUE, Comparison, Equilibrium, Statement, all_of

Node = TypeVar("Node", bound=sp.Basic)


def resolve(node: Node, model: Model) -> Node:
    if not node.has(Generator, LevyIntegral, Average, Equilibrium):
        return node
    node = node.func(*(resolve(part, model) for part in node.args))
    if isinstance(node, Generator):
        return model.generator(node.argument)
    if isinstance(node, LevyIntegral):
        return model.noise(node.args[1].name).integral(node.argument)
    if isinstance(node, Average):
        return model.noise(node.args[1].name).average(node.argument)
    if isinstance(node, Equilibrium):
        terms = [*model.ito_drift]
        terms += [n.rate * c for n in model.of_kind(Brownian) for c in n.coefficients]
        terms += [n.integral(c**2) for n in model.of_kind(Jumps) for c in n.coefficients]
        each = (term.xreplace(regime).xreplace(node.point) for regime in model.regimes for term in terms)
        return all_of(*(Comparison(term, "=", 0) for term in each if term != 0))
    return node


def resolve_with_conditions(node: Node, model: Model) -> tuple[Node, Statement]:
    return resolve(node, model), TRUE
