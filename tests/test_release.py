import re
import sys
import tomllib

from ruamel.yaml import YAML

import lensml
from tests.support import REPOSITORY, run


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["version"]
    assert lensml.__version__ == version
    assert run(sys.executable, "-m", "lensml", "--version").stdout == f"lensml {version}\n"
    assert YAML().load(REPOSITORY / "CITATION.cff")["version"] == version
    assert re.search(r"^## (.*)", (REPOSITORY / "CHANGELOG.md").read_text(), re.M)[1] == version


def test_the_files_that_the_map_of_the_paper_names_exist():
    text = (REPOSITORY / "docs/paper-map.md").read_text()
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", text)
    assert len(paths) > 10
    assert [path for path in paths if not (REPOSITORY / "lensml" / path).is_file()] == []
