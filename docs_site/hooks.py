"""MkDocs hooks for the pages that are not in `docs`.

Those are the repository's top pages, the references made from the code, and a page for each other
file that a page links to. Links are written for the repository, and are changed to suit the site.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from typer.main import get_command

import lensml
from lensml.cli import app

REPOSITORY = Path(__file__).parent.parent
TOP_PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "CHANGELOG.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
}
LINK = re.compile(r"(?<=\]\()(?!#|\w+:)[^)#\s]+")
LANGUAGES = {".py": "python", ".yaml": "yaml", ".cff": "yaml"}


def on_files(files, config):
    texts = {
        page: _with_site_links((REPOSITORY / source).read_text("utf-8"), "")
        for source, page in TOP_PAGES.items()
    }
    for file in list(files.documentation_pages()):
        texts[file.src_uri] = _with_site_links(file.content_string, "docs")
        files.remove(file)
    linked = {link for text in texts.values() for link in LINK.findall(text)}
    texts |= {link: _file_page(link) for link in linked if link.startswith("files/")}
    texts |= {"api-reference.md": _api_reference(), "command-reference.md": _command_reference()}
    for page, text in texts.items():
        files.append(File.generated(config, page, content=text))
    return files


def _with_site_links(text, folder):
    def on_site(link):
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        if path.startswith("docs/"):
            return path.removeprefix("docs/")
        return TOP_PAGES.get(path, f"files/{path}.md")

    return LINK.sub(on_site, text)


def _file_page(link):
    name = link.removeprefix("files/").removesuffix(".md")
    if not (path := REPOSITORY / name).is_file():
        raise PluginError(f"a page links to {name}, which is no file")
    language = LANGUAGES.get(path.suffix, "text")
    return f"# `{name}`\n\n`````{language}\n{path.read_text('utf-8')}\n`````\n"


def _api_reference():
    entries = "".join(f"::: lensml.{name}\n\n" for name in lensml.__all__)
    return f"# API reference\n\n[The overview](python.md) says what to use for what.\n\n{entries}"


def _command_reference():
    group, sections = get_command(app), []
    parent = group.make_context("lensml", [], resilient_parsing=True)
    for name, command in group.commands.items():
        context = command.make_context(name, [], parent, resilient_parsing=True, terminal_width=100)
        sections.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    introduction = "[The overview](commands.md) explains the commands' outputs."
    return "\n".join([f"# Command reference\n\n{introduction}\n", *sections])
