"""The check of private attributes finds each way in which one folder can use another's."""

import pytest
from check_boundaries import crossings

OWNER = """
class Data:
    _lower: float

    def __init__(self):
        self._upper = 1

    def _draw(self):
        return self._lower


def lower_of(data):
    return data._lower
"""


def found_in(tmp_path, source, name="use.py"):
    for folder, file, text in (("data", "data.py", OWNER), ("plots", name, source)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / file).write_text(text)
    return {use.name for use in crossings(tmp_path) if use.path.parent.name == "plots"}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("lower_of(data).mean()", set()),
        ("class Plot:\n    def _size(self): ...\nplot._size()", set()),
        ("fit.data._lower[0]", {"_lower"}),
        ("data._upper = 2", {"_upper"}),
        ("getattr(data, '_upper', None)", {"_upper"}),
        ("changed(data, _lower=0)", {"_lower"}),
        ("class Plot(Data):\n    def show(self):\n        return self._upper", {"_upper"}),
        ("class Plot(Data):\n    def _draw(self): ...", {"_draw"}),
        ("class Plot:\n    _lower = 0\ndata._lower", {"_lower"}),  # the same name must not hide it
    ],
)
def test_python(tmp_path, source, names):
    assert found_in(tmp_path, source) == names


def test_a_template(tmp_path):
    assert found_in(tmp_path, "<p>{{ data._lower }} {{ data.n }}</p>", "report.html") == {"_lower"}
