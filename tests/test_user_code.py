import pickle
import sys

import cloudpickle
import pytest

from precisionlab.errors import InputError
from precisionlab.user_code import load_function


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "its_neighbour.py").write_text("SCALE = 3\n")
    (tmp_path / "mine.py").write_text(
        "from its_neighbour import SCALE\ndef triple(x): return SCALE * x\nif __name__ == '__main__': 1 / 0\n"
    )
    (tmp_path / "broken.py").write_text("def f(:\n")


def test_a_function_finds_its_neighbours_and_travels_to_workers():
    assert pickle.loads(cloudpickle.dumps(load_function("mine.py:triple")))(2) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mine.py", "FILE.py:FUNCTION"),
        ("absent.py:f", "cannot read absent.py"),
        ("mine.py:tripel", "did you mean triple"),
        ("mine.py:SCALE", "not a function"),
        ("broken.py:f", "SyntaxError"),
    ],
)
def test_bad_names(text, message):
    with pytest.raises(InputError, match=message):
        load_function(text)
