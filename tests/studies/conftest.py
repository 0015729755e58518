import pytest

from steelsweep import studies

# Simple enough to check by hand, with each kind of input that a model can declare.
BAR = """
from steelsweep.kernels import Input, Model, Output, Rule


def bar(*, width, thickness, f_y, f_y_edge, end, hole, reduction, E, length):
    net = width - hole if end == "bolted" else width
    force = net * thickness * (f_y + f_y_edge) / 2 * reduction
    return {
        "N_y": force,
        "size": 1 + (width > 500),
        "stretch": lambda: f_y / E * length,
        "stocky": width / thickness,
    }


model = Model(
    name="bar",
    function=bar,
    inputs=[
        Input("width", "plate width", "mm", "b", domain="positive"),
        Input("thickness", "plate thickness", "mm", "t", domain="positive"),
        Input("f_y", "yield strength", "MPa", plausible=(120, 2000)),
        Input("f_y_edge", "yield strength at the edge", "MPa", same_as="f_y"),
        Input("end", choices=("welded", "bolted"), default="welded"),
        Input("hole", "hole diameter", "mm", used_when={"end": ("bolted",)}),
        Input("reduction", default=1.0),
        Input("E", "Young's modulus", "MPa", default=200_000, plausible=(5e4, 3e5)),
        Input("length", "length", "mm", optional=True),
    ],
    outputs=[
        Output("N_y", "yield load", "N", branch="size"),
        Output("size", categories=("narrow", "wide")),
        Output("stretch", "elongation at yield", "mm", needs=("length",)),
    ],
    rules=[Rule.between("stocky", "b/t", 2, outputs=("N_y",))],
)
"""


@pytest.fixture
def bar(tmp_path):
    """A user's model, ``bars:model``, in the test's folder."""
    (tmp_path / "bars.py").write_text(BAR)
    return studies.resolve_model("bars:model", tmp_path)


@pytest.fixture
def bar_study(bar, tmp_path):
    """Load a study of that model from the lines of its two tables."""

    def load(axes, inputs="thickness = 10\nf_y = 300", top=""):
        path = tmp_path / "study.toml"
        text = f'model = "bars:model"\n{top}\n[axes]\n{axes}\n[inputs]\n{inputs}\n'
        path.write_text(text, encoding="utf-8")
        return studies.load_study(path)

    return load
