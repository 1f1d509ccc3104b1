"""Make Sphinx build the course's own book: its chapters under their numbers, and its title."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from markupsafe import escape
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.environment.collectors.toctree import TocTreeCollector
from sphinx.errors import ConfigError
from sphinx_external_toc.parsing import parse_toc_data

from marketlib.course.book.contents import Contents
from marketlib.course.book.options import ORIGINAL_TITLE
from marketlib.course.book.tailoring import tailored
from marketlib.course.book.used_files import static_folders, used_files
from marketlib.course.layout import Course, CourseError, digest, write

_COPIED_BY_SPHINX = ("_sources", "_images", "_downloads", "_static", "reports")


class Choice:
    """The handlers of one build, which share what the course has chosen."""

    contents: Contents

    def __init__(self, app: Sphinx) -> None:
        app.add_config_value("marketlib_byline", "", "html")
        app.connect("config-inited", self._configure, priority=950)  # once _toc.yml has been read
        app.connect("builder-inited", self._clear_another_choice)
        app.connect("env-get-outdated", self._pages_that_changed)
        app.connect("source-read", self._tailor)
        app.connect("env-get-updated", self._keep_numbers, priority=600)  # after Sphinx's count
        app.connect("html-page-context", self._credit, priority=600)  # after the theme's
        app.connect("html-collect-pages", self._keep_tags_from_search)
        app.connect("build-finished", self._replace_sources)

    def _configure(self, app: Sphinx, config: Config) -> None:
        course = Course(Path(app.srcdir))
        try:
            self.contents = contents = Contents(course, toc=course.root / config.external_toc_path)
            self._texts = {page: tailored(contents, page) for page in contents.pages}
            self._used = sorted(used_files(contents, self._texts))
        except CourseError as error:
            raise ConfigError(str(error)) from None
        config["external_site_map"] = parse_toc_data(contents.toc)
        left_out = [contents.name(page) + page.suffix for page in contents.pages_left_out]
        config.exclude_patterns = [*config.exclude_patterns, *left_out]
        config["marketlib_byline"] = contents.options.byline
        if contents.options.title:
            config.html_title = contents.options.title
        self._keep_static_files_in_use(app, config)

    def _keep_static_files_in_use(self, app: Sphinx, config: Config) -> None:
        course, stage = self.contents.course, Path(app.doctreedir, "static")
        folders = static_folders(course)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir(parents=True, exist_ok=True)
        for folder in folders:
            for path in self._used:
                if path.is_relative_to(folder):
                    write(stage / path.relative_to(folder), path.read_bytes())
        others = [name for name in config.html_static_path if course.root / name not in folders]
        config.html_static_path = [*others, str(stage)]

    def _clear_another_choice(self, app: Sphinx) -> None:
        """Sphinx never removes a page, its images or its words in the search."""
        site, stamp = Path(app.outdir), Path(app.doctreedir, f"{app.builder.name}.contents")
        version = digest(repr(self.contents.toc), *map(str, self._used))
        if app.builder.format != "html" or (stamp.exists() and stamp.read_text() == version):
            return
        for source in (site / "_sources").rglob("*.*"):
            name = source.relative_to(site / "_sources").with_suffix(".html")
            (site / name).unlink(missing_ok=True)
        for folder in _COPIED_BY_SPHINX:
            shutil.rmtree(site / folder, ignore_errors=True)
        (site / "searchindex.js").unlink(missing_ok=True)
        write(stamp, version)

    def _pages_that_changed(self, app: Sphinx, env: Any, *_: set[str]) -> list[str]:
        """A page's text can change with the course file alone."""
        before = getattr(env, "marketlib_texts", {})
        now = {self.contents.name(page): digest(text) for page, text in self._texts.items()}
        app.env.marketlib_texts = now  # type: ignore[attr-defined]
        return [name for name, version in now.items() if before.get(name) != version]

    def _tailor(self, app: Sphinx, name: str, source: list[str]) -> None:
        source[0] = self._texts.get(Path(app.env.doc2path(name)), source[0])

    def _keep_numbers(self, app: Sphinx, env: BuildEnvironment) -> list[str]:
        """Sphinx counts the chapters from 1. Ours have the numbers in their files' names.

        Another page among them has none, as in its notebook, and so takes none from a chapter.
        """
        counted = {
            name: numbers[""]
            for name, numbers in env.toc_secnumbers.items()
            if numbers.get("") and isinstance(numbers[""][0], int)
        }
        # A page in a chapter's `sections` starts with the same number as the chapter.
        wanted = {
            count[0]: self.contents.number(Path(env.doc2path(name)))
            for name, count in counted.items()
            if len(count) == 1
        }
        changed = [name for name, count in counted.items() if wanted.get(count[0]) != count[0]]
        if not changed or not self.contents.numbers:
            return []
        for name in changed:
            _renumber(env, name, wanted.get(counted[name][0]))
        return [*changed, *TocTreeCollector().assign_figure_numbers(env)]

    def _credit(self, app: Sphinx, page: str, template: str, context: Any, _: Any) -> None:
        options = self.contents.options
        if options.title:
            # The theme writes these into the page as they are.
            context["docstitle"] = context["root_title"] = escape(options.title)
            context["pagetitle"] = escape(context.get("pagetitle", ""))
        if options.byline:
            context["author"] = escape(options.byline)
        if options.byline or options.title not in ("", ORIGINAL_TITLE):
            credit = f"Adapted from <cite>{ORIGINAL_TITLE}</cite>, by its authors."
            context["theme_extra_footer"] = f"{credit} {context.get('theme_extra_footer') or ''}"

    def _keep_tags_from_search(self, app: Sphinx) -> list[Any]:
        """The search would show the title as HTML. The page is still found by its words."""
        headings = getattr(getattr(app.builder, "indexer", None), "_all_titles", {})
        name = self.contents.name(self.contents.first_page)
        if name in headings:
            headings[name] = [heading for heading in headings[name] if "<" not in heading[0]]
        return []

    def _replace_sources(self, app: Sphinx, error: Exception | None) -> None:
        """The source that a reader can download is that of the page as it is shown."""
        for page, text in self._texts.items():
            copy = Path(app.outdir, "_sources", self.contents.name(page) + page.suffix)
            if error is None and copy.exists():
                write(copy, text)


def _renumber(env: BuildEnvironment, name: str, chapter: int | None) -> None:
    def changed(number: Any) -> Any:
        return (chapter, *number[1:]) if number and chapter is not None else None

    numbers = env.toc_secnumbers[name]
    env.toc_secnumbers[name] = {anchor: changed(number) for anchor, number in numbers.items()}
    if chapter is None:
        del env.toc_secnumbers[name]
    for node in (env.titles[name], *env.tocs[name].findall(nodes.reference)):
        if node.get("secnumber"):
            node["secnumber"] = list(changed(node["secnumber"]) or ())
