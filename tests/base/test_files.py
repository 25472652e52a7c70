import os
from pathlib import Path

import pytest

import lensml
from lensml.base.files import atomic, write_text
from tests.support import run


def test_a_failed_write_leaves_the_old_file_and_no_scratch():
    write_text("kept", "old")
    with pytest.raises(KeyboardInterrupt), atomic("kept") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"kept": "old"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's always-full device")
def test_a_full_disk_is_named():
    with pytest.raises(lensml.LensmlError, match="cannot write /dev/full: the disk is full"):
        write_text("/dev/full", "x")


def test_every_public_name_resolves():
    assert [getattr(lensml, name).__name__ for name in lensml.__all__] == lensml.__all__


def test_a_link_into_dvcs_cache_is_replaced_and_any_other_is_followed():
    write_text("model", "old")
    for command in ("init --no-scm", "config cache.type symlink", "add model"):
        run("dvc", *command.split())
    cached = Path("model").resolve()
    assert ".dvc" in cached.parts
    Path("mine").symlink_to("model")
    write_text("mine", "new")
    assert (cached.read_text(), Path("model").read_text()) == ("old", "new")
    assert Path("mine").is_symlink() and not Path("model").is_symlink()
