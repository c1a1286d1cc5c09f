"""What the site needs beyond the pages: files from outside docs/, and maths as MathML."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files, config):
    examples = [f"examples/{path.name}" for path in (ROOT / "examples").glob("*.py")]
    for name in *PAGES, *examples, "LICENSE", "CITATION.cff":
        text = (ROOT / name).read_text("utf-8")
        files.append(File.generated(config, PAGES.get(name, name), content=text))
    return files


def on_page_markdown(markdown, **_):
    """Links that suit the repository become the site's, where all files lie side by side."""
    markdown = re.sub(r"\]\((?:docs|\.\.)/", "](", markdown)
    return markdown.replace("](CONTRIBUTING.md", "](contributing.md")


def on_page_content(page_html, **_):
    """Browsers draw MathML themselves, so the site loads no script from elsewhere."""

    def rendered(match):
        return convert(html.unescape(match[2]), display="block" if match[1] == "[" else "inline")

    maths = r'(?s)<(?:span|div) class="arithmatex">\\([(\[])(.*?)\\[)\]]</(?:span|div)>'
    return re.sub(maths, rendered, page_html)


class FenceDoctests(Preprocessor):
    """Markdown would take a docstring's `>>>` for a quotation."""

    def run(self, lines: list[str]) -> list[str]:
        text = "\n".join(lines)
        return re.sub(r"(?m)^>>> .*(\n.+)*", "```pycon\n\\g<0>\n```", text).split("\n")


class Doctests(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(FenceDoctests(md), "doctests", 100)  # before fences are read


def on_config(config: MkDocsConfig) -> None:
    config.markdown_extensions.append(Doctests())
