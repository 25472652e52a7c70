"""Reading text files in the usual encodings, and writing files atomically."""

import codecs
import errno
import hashlib
import json
import logging
import os
import re
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError, LensmlError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**30
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Characters to replace: no-break spaces, the Unicode minus, byte order marks inside concatenated
# files, zero-width spaces and the DOS end-of-file mark.
_LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
# DVC names each file in its cache after its MD5 hash, wherever that cache is.
_IN_DVC_CACHE = re.compile(r"/[0-9a-f]{2}/[0-9a-f]{30}$")
_MAX_LINKS = 40


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name in front of any input error, or failure to read, in the block."""
    try:
        yield
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def warn_unless_unicode(path: PathLike) -> None:
    """Warn if a file is not Unicode text, so that its code page has to be guessed.

    Call this for files with names that reappear in results.
    """
    raw = Path(path).read_bytes()
    if _wide_encoding(raw) is None and raw.decode(errors="ignore").encode() != raw:
        logging.getLogger("lensml").warning(
            "%s is not UTF-8, so it is read as Western European text. If names come out wrong, "
            "save it as CSV UTF-8.",
            path,
        )


def read_text(path: PathLike) -> str:
    """Decode a text file, and normalise its line ends and spaces."""
    if (size := os.path.getsize(path)) > MAX_TEXT_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    with open(path, "rb") as file:
        return plain_text(file.read(size or MAX_TEXT_BYTES))  # a pipe has no size


def plain_text(raw: bytes) -> str:
    """Decode bytes as `read_text` does. Binary or empty content is refused."""
    text = _decode(raw)
    if "\0" in text:
        raise InputError("this is not a text file")
    for odd, plain in {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", **_LOOKALIKES}.items():
        text = text.replace(odd, plain)
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _wide_encoding(raw: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 by a byte order mark, or UTF-16 by its many zero bytes."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    head = raw[:200]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def _decode(raw: bytes) -> str:
    encoding = _wide_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is cut off or is not {encoding} text") from None
        # Keys and numbers are ASCII in every code page; only words can come out wrong.
        return raw.decode("cp1252", errors="replace")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, whose file replaces `path` if the block ends without an error."""
    with writing(path):
        if _is_device(path):
            yield Path(path)
            return
        target = real_path(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            with suppress(OSError):
                scratch.unlink()


def real_path(path: PathLike) -> Path:
    """Resolve symbolic links, but stop at a link into DVC's cache.

    Such a link stands for the file itself, and writing through it would corrupt the cache.
    """
    path = Path(path)
    for _ in range(_MAX_LINKS):
        if not path.is_symlink():
            break
        if _IN_DVC_CACHE.search((target := path.parent / path.readlink()).as_posix()):
            return Path(os.path.realpath(path.parent), path.name)
        path = target
    return Path(os.path.realpath(path))


def _is_device(path: PathLike) -> bool:
    """Whether the path is a device or pipe, such as standard output, and so cannot be replaced."""
    return os.path.exists(path) and not (os.path.isdir(path) or stat.S_ISREG(os.stat(path).st_mode))


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` in the block into an error that says why `path` cannot be written."""
    try:
        yield
    except OSError as error:
        is_disk_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = (
            "the disk is full; free some space and run again" if is_disk_full else error.strerror
        )
        raise LensmlError(f"cannot write {path}: {cause or error}") from None


def require_writable(path: PathLike) -> None:
    """Raise if `path` cannot be written. Call this before the work whose result goes there."""
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not _is_device(path):
        with writing(path):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            probe = Path(path).with_name(f".{uuid.uuid4().hex}.part")
            probe.touch()
            probe.unlink()


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode(errors="replace"))


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def file_hash(path: PathLike) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_version(version: object, supported: int, what: str) -> None:
    """Refuse a file whose format version is missing or too new. `what` names the sort of file."""
    if not isinstance(version, int) or version < 1:
        raise InputError(f"this is not a lensml {what}")
    if version > supported:
        raise InputError(
            f"this {what} has format version {version}, and this lensml reads up to {supported}; "
            "upgrade lensml"
        )


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
