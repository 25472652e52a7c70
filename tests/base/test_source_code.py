from pathlib import Path

from lensml.base.files import write_text
from lensml.base.source_code import reach_of


def test_imports_are_followed_among_own_modules_but_not_into_installed_libraries():
    write_text("ours/__init__.py", "")
    write_text("ours/stage.py", "import ours.helper\nfrom library.part import thing")
    write_text("ours/helper.py", "")
    write_text("library/__init__.py", "")
    write_text("library/part.py", "import other")
    ours = {"ours", "ours.stage", "ours.helper"}
    reach = reach_of(Path(), "ours.stage")
    assert (set(reach.files), reach.packages) == (ours | {"library", "library.part"}, {"other"})
    Path("library-1.0.dist-info").mkdir()
    reach = reach_of(Path(), "ours.stage")
    assert (set(reach.files), reach.packages) == (ours, {"library"})
