import sys

import pytest

import lensml
from lensml.cli.serving import serve


def test_what_needs_signals_is_refused_on_windows(monkeypatch):
    instance, compare = lensml.Instance(coordinates=[[0, 0], [3, 4]]), lensml.compare
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(lensml.InputError, match="lensml compare does not run on Windows"):
        compare(instance, time_limit=0.01)
    with pytest.raises(lensml.InputError, match="lensml serve does not run on Windows"):
        serve(port=0)
