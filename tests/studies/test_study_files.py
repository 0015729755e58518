import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from steelsweep import studies
from steelsweep.studies import InputError, Study


def whole(study):
    return study.evaluate([slice(None)] * len(study.axes))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932"])
def test_a_study_saved_on_windows(tmp_path, t_joint_text, encoding):
    path = tmp_path / "継手 one" / "my study.toml"
    path.parent.mkdir()
    text = f"title = 'T 継手の降伏耐力'{t_joint_text}tests = 'results\\tests.csv'\n"
    path.write_text(text, encoding=encoding, newline="\r\n")
    study = studies.load_study(path)
    assert (study.title, study.shape) == ("T 継手の降伏耐力", (61, 5))
    assert study.charts[0]["tests"] == str(path.parent / "results" / "tests.csv")
    expected = study.model(
        chord_width=200,
        chord_depth=200,
        chord_thickness=4,
        branch_width=100,
        branch_depth=100,
        branch_thickness=4,
        weld_leg=4 * 2**0.5,
        f_y_chord=3.9 * 98.0665,
        f_u_branch=460,
    )
    assert whole(study)["M_yield"][10, 4] == pytest.approx(expected["M_yield"], rel=1e-12)


@pytest.mark.parametrize("name", studies.builtin_studies())
def test_a_printed_builtin_study_is_the_same_study(name, tmp_path):
    copy = tmp_path / "copy.toml"
    copy.write_text(studies.builtin_study_text(name), encoding="utf-8")
    assert studies.load_study(copy).differences(studies.load_study(name).to_json()) == []


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("{ start = 0.1, stop = 0.7, step = 0.2 }", [0.1, 0.3, 0.5, 0.7]),
        ("{ start = 0.1, stop = 0.8, step = 0.2 }", [0.1, 0.3, 0.5, 0.7]),
        ("{ start = 0.3, stop = 0.1, step = -0.1 }", [0.3, 0.2, 0.1]),
        ("{ start = 0.1, stop = 0.4, num = 4 }", [0.1, 0.2, 0.3, 0.4]),
        ('{ start = 0.3, stop = 300, num = 4, scale = "log" }', [0.3, 3, 30, 300]),
        ('{ start = 1.1, stop = 1.3, step = 0.1, unit = "cm" }', [11, 12, 13]),
        ('{ start = "1 cm", stop = "0.02 m", step = "5 mm" }', [10, 15, 20]),
        ('{ values = [1, "25 mm"], unit = "in" }', [25.4, 25]),
        ('["9 mm", 12]', [9, 12]),
    ],
)
def test_axis_values_are_the_decimals_that_one_would_type(bar_study, axis, values):
    (axis,) = bar_study(f"width = {axis}").axes
    assert (axis.values.tolist(), axis.attrs["units"]) == (values, "mm")


def test_an_axis_reaches_an_expression_in_millimetres(bar_study):
    study = bar_study(
        'half = { values = [5, 10], unit = "cm", label = "half width", symbol = "b/2" }',
        'width = "= 2 * half + 1 cm"\nthickness = 10\nf_y = 300',
    )
    assert study.axes[0].attrs == {"units": "mm", "long_name": "half width", "symbol": "b/2"}
    assert whole(study)["N_y"].tolist() == [330_000, 630_000]


def test_blocks_points_and_choices(bar_study):
    study = bar_study(
        'b = [100, 200, 600]\nend = ["Welded", " BOLTED "]\nd = [10, 20]',
        'width = "= b"\nhole = "= d"\nthickness = "= E / 20000"\nf_y = 200',
        'outputs = ["N_y"]',
    )
    expected = np.array([[[b, b], [b - 10, b - 20]] for b in (100, 200, 600)]) * 2000
    assert study.outputs == ("N_y", "size")
    assert study.axes[0].attrs == {"units": "mm", "long_name": "plate width", "symbol": "b"}
    assert (whole(study)["N_y"] == expected).all()
    block = study.evaluate((np.array([2, 0]), slice(0, 1), np.array([0, 1])))
    assert block["size"].tolist() == [[[2, 2]], [[1, 1]]]
    points = (np.array([0, 2, 1]), np.array([1, 0, 1]), np.array([1, 1, 0]))
    assert (study.evaluate_points(points)["N_y"] == expected[points]).all()
    assert study.axes_feeding_only(["hole", "end"]) == {"d", "end"}


def test_what_the_store_is_told(bar_study):
    study = bar_study("width = [100]", top='dtype = "float32"')
    variables = study.variables()
    assert [dtype for dtype, _ in variables.values()] == ["float32", "int8", "uint16"]
    assert (variables["N_y"][1]["flag_mask"], variables["size"][1]["flag_mask"]) == (31, 15)
    assert variables["size"][1]["flag_meanings"] == "none narrow wide"
    inputs = {item["name"]: item for item in json.loads(study.attributes()["inputs"])}
    assert set(inputs) == {"thickness", "f_y", "f_y_edge", "end", "reduction", "E"}
    assert (inputs["E"]["value"], inputs["E"]["default"]) == (200_000, True)


GIVEN = "thickness = 10\nf_y = 300\n"
IN_CM = 'b = { values = [20], unit = "cm" }'


@pytest.mark.parametrize(
    ("axes", "inputs", "message"),
    [
        ("width = [1]", "thikness = 1", "inputs.thikness: .*Did you mean 'thickness'"),
        ("width = [1]", "f_y = 300", "inputs: Missing input for bar: thickness"),
        ('width = [1]\nend = ["welded", "bolted"]', GIVEN, "where end is 'bolted': Missing.*hole"),
        ("width = [1]", GIVEN + 'end = "bolt"', "inputs.end: .*'bolted'"),
        ("width = [1]", GIVEN + 'E = "200 mm"', "inputs.E: .*length, but a stress"),
        ("width = [1]", GIVEN + "E = nan", "inputs.E: .*finite"),
        ("width = [1]", GIVEN + "E = true", "inputs.E: True is not a number"),
        ("width = [1]", GIVEN + "E = [1, 2]", r"inputs.E: .*under \[axes\]"),
        ("width = [1]", GIVEN + 'length = "2 * width"', 'inputs.length: .*with "="'),
        ("width = [1]", GIVEN + 'outputs = ["N_y"]', "inputs.outputs: .*top of the file"),
        ("width = [1]", GIVEN + "length = 9 mm", "line 8.*in quotes"),
        ("width = [1]", GIVEN + "width = 1", r"axes.width: .*under \[inputs\] too"),
        ("width = [1]", "thickness = -1\nf_y = 300", "inputs.thickness: .*positive"),
        ("width = [1]", 'thickness = "= 9**9**9**9"\nf_y = 300', "inputs.thickness: .*not inf"),
        ("width = [1]", GIVEN + 'length = "= widht"', "inputs.length: .*Did you mean 'width'"),
        ("width = [1]", GIVEN + 'E = "= length"', "inputs.E: It uses 'length', which has no"),
        ("width = [1]", GIVEN + 'length = "= 2 * end"', "inputs.length: .*'end' is text"),
        ("width = [1]", 'thickness = 1\nf_y = "= f_y_edge"', "circular: f_y"),
        ("width = [1]", GIVEN + 'length = "= f_y"', "inputs.length: .*stress, but length is a"),
        ("width = [1]", GIVEN + 'length = "= width + f_y"', "adds or compares a length and a"),
        (IN_CM, GIVEN + 'width = "= b + 5"', r"inputs.width: Give 5 a unit, as in 5 \[mm\]"),
        (IN_CM, GIVEN + 'width = "= 2 * b - 5"', "inputs.width: Give 5 a unit"),
        ('width = { values = [1], unit = "MPa" }', GIVEN, "axes.width: .*stress, but a length"),
        ('width = [20, "30 cm"]', GIVEN, "axes.width: 20 has no unit"),
        ("width = []", GIVEN, "axes.width: It is empty"),
        ('width = ["10 mm", "1 cm"]', GIVEN, "axes.width: The value 10.0 is repeated"),
        ("width = [1, inf]", GIVEN, "axes.width: .*finite"),
        ("width = 1", GIVEN, "axes.width: An axis is a list"),
        ("width = { start = 1, stop = 2, steps = 1 }", GIVEN, "Did you mean 'step'"),
        ("width = { start = 1, stop = 2, step = 0 }", GIVEN, "never lead"),
        ("width = { start = 1, stop = 2, step = 1e-12 }", GIVEN, "the limit is 1,000,000"),
        ("width = { start = 1, stop = 2, num = 1000000000000 }", GIVEN, "the limit is"),
        ('width = { start = 0, stop = 2, num = 3, scale = "log" }', GIVEN, "must be positive"),
        ("\n".join(f"a{i} = [1]" for i in range(17)), GIVEN, "1 to 16 axes"),
        ("", GIVEN + "width = 1", "1 to 16 axes"),
        ("width = [1]\nreducton = [1]", GIVEN, "axes.reducton: It feeds nothing.*'reduction'"),
        ("width = [1]\nhole = [1]", GIVEN, "axes.hole: .*only when end is bolted"),
        ("width = [1]\nd = [1]", GIVEN + 'hole = "= d"', "axes.d: It changes nothing"),
        ("b = [1]\nB = [1]", GIVEN + 'width = "= b * B"', "axes.B: 'B' clashes with the axis 'b'"),
        ("Width = [1]", GIVEN, "only in case"),
        ("n_y = [1]", GIVEN, "clashes with the output 'N_y'"),
        ("Flags = [1]", GIVEN, "clashes with the output 'flags'"),
        *[(f'"{name}" = [1]', GIVEN, "cannot be a name") for name in ("_a", "../a", "aux", "b/t")],
    ],
)
def test_a_mistake_is_reported_with_file_and_key(bar_study, axes, inputs, message):
    with pytest.raises(InputError, match=f"study.toml: .*{message}"):
        bar_study(axes, inputs)


@pytest.mark.parametrize(
    ("axes", "inputs", "message"),
    [
        ("width = [100]", GIVEN + "E = 205", "E = 205 MPa .*'205 GPa'"),
        ("f_y = [2.4, 3.9]", "width = 1\nthickness = 1", "'2.4 tf/cm2'"),
        ("width = [100]", GIVEN + "hole = 20", "inputs.hole has no effect"),
        (IN_CM, GIVEN + 'width = "= 10 * b"', "b has already been converted from cm"),
    ],
)
def test_warnings(bar_study, axes, inputs, message):
    with pytest.warns(UserWarning, match=message):
        bar_study(axes, inputs)


def test_unknown_names_and_oversized_files(tmp_path):
    with pytest.raises(InputError, match=r"model: .*Did you mean 'rhs_t_joint'"):
        studies.load_study({"model": "rhs_tjoint"})
    with pytest.raises(InputError, match="Did you mean 'rhs_t_joint'"):
        studies.load_study("rhs_tjoint")
    (tmp_path / "big.toml").write_text("a." * 900_000 + "a = 1")
    with pytest.raises(InputError, match="too many dots"):
        studies.load_study(tmp_path / "big.toml")
    (tmp_path / "big.toml").write_text("#" * 2_000_001)
    with pytest.raises(InputError, match="limit of 2 MB"):
        studies.load_study(tmp_path / "big.toml")


CATALOGUE = (
    "Sections\n\nName;B (cm);Thickness;E [GPa];N_y;Maker\nP1;10,5;10;;1;x\nP2;20;12,5;210;2;y\n"
)
TABLE = 'plate = { table = "plates.csv", columns = { width = "B" } }\nf_y = [200, 300]'


def test_a_case_table_is_one_axis(bar_study, tmp_path):
    (tmp_path / "plates.csv").write_text(CATALOGUE)
    study = bar_study(TABLE, "length = 2100")
    plate = study.axes[0]
    assert plate.values.tolist() == ["P1", "P2"]
    assert list(plate.columns) == ["width", "thickness", "E", "plate_N_y", "Maker"]
    assert plate.columns["width"][1]["units"] == "mm"
    (tmp_path / "plates.csv").unlink()
    for results in (whole(study), whole(Study.from_json(study.to_json(), study.model))):
        assert results["N_y"].tolist() == [[210_000, 315_000], [500_000, 750_000]]
        assert results["stretch"][:, 0] == pytest.approx([2.1, 2.0])


def test_cases_in_the_study_may_leave_out_what_they_do_not_use(bar_study):
    cases = '{ b = "10 cm" }, { b = "20 cm", end = "bolted", hole = 20, f_y_edge = 500 }'
    study = bar_study(f"joint = {{ cases = [{cases}] }}", GIVEN + 'width = "= b / 2"')
    assert study.axes[0].values.tolist() == ["1", "2"]
    copy = Study.from_json(study.to_json(), study.model)
    assert whole(copy)["N_y"].tolist() == [150_000, 320_000]
    assert copy.differences(study.to_json()) == []


def test_a_bad_cell_stops_a_study(bar_study, tmp_path):
    (tmp_path / "plates.csv").write_text(CATALOGUE.replace("12,5", "12..5"))
    with pytest.raises(InputError, match=r"axes.plate: .*plates.csv, row 5, column 'Thickness'"):
        bar_study(TABLE, "")


def test_differences_are_those_that_change_numbers(bar_study):
    stored = bar_study("width = [1, 2]", GIVEN + 'length = "=2*width"').to_json()
    axes, inputs = 'width = { values = [1, 2], label = "b" }', 'length = "= 2.0 * (width)"\n'
    same = bar_study(axes, inputs + GIVEN + 'E = "200 GPa"', 'title = "New"')
    assert same.differences(stored) == []
    other = bar_study("width = [1, 3]", inputs + GIVEN + "E = 210000", 'dtype = "float32"')
    assert other.differences(stored) == [
        "dtype was float64 and is now float32",
        "input E was 200000 and is now 210000",
        "axis width has gained 3 and lost 2",
    ]


def test_added_values(bar_study, tmp_path):
    (tmp_path / "plates.csv").write_text(CATALOGUE)
    stored = bar_study(TABLE, "").to_json()
    (tmp_path / "plates.csv").write_text(CATALOGUE.replace("P1", "P0;5;5;;0;z\nP1"))
    positions = bar_study(TABLE.replace("200,", "200, 250,"), "").added_values(stored)
    assert {k: v.tolist() for k, v in positions.items()} == {"plate": [1, 2], "f_y": [0, 2]}
    with pytest.raises(InputError, match="f_y no longer has 200"):
        bar_study(TABLE.replace("200,", ""), "").added_values(stored)
    (tmp_path / "plates.csv").write_text(CATALOGUE.replace("12,5", "12"))
    with pytest.raises(InputError, match="column thickness of plate has other values"):
        bar_study(TABLE, "").added_values(stored)


def test_an_edited_model_is_run_again_and_has_another_revision(bar_study, tmp_path):
    module, first = tmp_path / "bars.py", bar_study("width = [100]")
    assert first.model_folder == tmp_path
    module.write_text(module.read_text() + "# A comment changes nothing.\n")
    assert bar_study("width = [100]").revision == first.revision
    module.write_text(module.read_text().replace("/ 2 *", "/ 4 *"))
    edited = bar_study("width = [100]")
    assert whole(edited)["N_y"] == whole(first)["N_y"] / 2
    assert "revision" in edited.differences(first.to_json())[0]
    assert Study.from_json(first.to_json(), first.model).revision == first.revision


def test_a_broken_module_is_reported_with_its_line(tmp_path):
    (tmp_path / "broken.py").write_text("x = 1\ny = z\n")
    with pytest.raises(InputError, match=r"broken failed at line 2. NameError"):
        studies.resolve_model("broken:model", tmp_path)
    with pytest.raises(InputError, match="There is no module 'absent'"):
        studies.resolve_model("absent:model", tmp_path)


def test_a_stored_study_imports_nothing(bar_study, tmp_path, monkeypatch):
    study = bar_study("width = [100]")
    (tmp_path / "stranger.py").write_text("open('imported', 'w').close()")
    monkeypatch.chdir(tmp_path)
    stored = study.to_json().replace("bars:model", "stranger:model")
    with pytest.raises(InputError, match="only if you name it"):
        Study.from_json(stored)
    assert study.differences(stored)[0] == "the model was stranger:model and is now bars:model"
    assert not (tmp_path / "imported").exists()


KEYS = [
    "values",
    "start",
    "stop",
    "step",
    "num",
    "unit",
    "scale",
    "label",
    "cases",
    "key",
    "columns",
    "name",
    "attrs",
    "width",
    "b",
]
ANYTHING = st.recursive(
    st.integers(-2, 3)
    | st.floats()
    | st.booleans()
    | st.text(max_size=3)
    | st.sampled_from(["2 cm", "log", "= b", "bolted"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=6,
)
REUSED = settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.filterwarnings("ignore::UserWarning")
@REUSED
@given(
    st.sampled_from(["axes.width", "axes.b", "axes.end", "inputs.E", "outputs", "chart"]), ANYTHING
)
def test_any_value_gives_a_study_or_our_error(bar, tmp_path, monkeypatch, key, value):
    monkeypatch.chdir(tmp_path)
    document = {"model": "bars:model", "axes": {"width": [1]}, "inputs": {"thickness": 1, "f_y": 1}}
    section, _, name = key.rpartition(".")
    document.get(section, document)[name] = value
    with suppress(InputError):
        study = studies.load_study(document)
        assert whole(study)["flags"].shape == study.shape


@REUSED
@given(st.data(), ANYTHING)
def test_any_damage_to_a_stored_study_gives_a_study_or_our_error(bar_study, data, value):
    study = bar_study("width = [100]")
    record = json.loads(study.to_json())
    part = data.draw(st.sampled_from([record, record["inputs"], record["axes"][0]]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    with suppress(InputError):
        assert all(re.match(r"\w", line) for line in study.differences(json.dumps(record)))
        assert Study.from_json(json.dumps(record), study.model).model is study.model
