import re
from importlib import import_module
from pathlib import Path

import pytest

PAPERS = Path(__file__).parents[2] / "docs" / "papers"


@pytest.mark.parametrize(
    ("page", "module"),
    [
        ("watanabe-perforated-webs", "perforated_webs"),
        ("tabuchi-t-joints", "rhs_t_joints"),
        ("tabuchi-column-joints", "rhs_connections"),
    ],
)
def test_a_page_maps_exactly_the_public_equations(page, module):
    text = (PAPERS / f"{page}.md").read_text(encoding="utf-8")
    table = text[text.index("| equation | formula | function") :].split("\n\n")[0]
    cells = [line.split("|")[3] for line in table.splitlines()]
    members = vars(import_module(f"steelsweep.kernels.{module}"))
    equations = {name for name, member in members.items() if hasattr(member, "__wrapped__")}
    assert set(re.findall(r"`(\w+)`", " ".join(cells))) == equations
