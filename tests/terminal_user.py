"""Runs the command line inside the test's own process, where workers stay warm from one test to the next."""

from typer.testing import CliRunner

from itocheck.cli import app

GROWTH = """
format = 1
title = "Geometric growth"
equations = "dX = r*X dt + sigma*X dW"
domain = "X > 0"
infected = ["X"]
parameters = { r = "(0, oo)", sigma = "[0, oo)" }
noise = { W = { kind = "brownian" } }
"""
STATEMENTS = """
[claims.right]
then = "generator(log(X)) = r - sigma^2/2"

[claims.wrong]
then = "generator(log(X)) = r"

[examples.quiet]
values = { r = 0.5, sigma = 0 }
start = { X = 2 }

[examples.noisy]
values = { r = 0.25, sigma = 1 }
start = { X = 1 }
printed = { "invasion_exponent()" = "-0.25" }
"""


def itocheck(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
