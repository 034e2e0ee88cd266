import pytest
from terminal_user import GROWTH, STATEMENTS


@pytest.fixture
def growth(tmp_path):
    """A paper file with a true claim, a false one and two examples."""
    path = tmp_path / "it's growth.paper.toml"
    path.write_text(GROWTH + STATEMENTS)
    return path
