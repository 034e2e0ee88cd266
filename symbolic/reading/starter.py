"""The commented file that a new user starts from."""

from importlib.resources import files


def starter() -> str:
    return (files(__package__) / "starter.toml").read_text(encoding="utf-8")
