"""MkDocs hooks. The site mirrors the repository, so that one link works in both."""

import inspect
import re
from importlib import import_module
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ["README.md", "CONTRIBUTING.md", "LICENSE", "docs/**/*.md", "docs/**/*.png"]
PUBLISHED += ["docs/*.css", "datasets/*", "examples/*.py"]
KINDS = {"functions": inspect.isfunction, "classes": inspect.isclass}
# A box with the signature suits a function, but not each attribute of a class.
OPTIONS = {"functions": "separate_signature: true", "classes": "show_signature_annotations: true"}
REMOTE = re.compile(r'<(link|script|img|iframe)\b[^>]*\b(src|href)="(https?:)?//[^"]*')


def on_files(files, config):
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = sorted(path for pattern in PUBLISHED for path in ROOT.glob(pattern))
    ours = [
        File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in paths
    ]
    return Files(theme + ours)


def on_page_markdown(markdown, **_):
    return _with_plain_bars(_with_members(markdown))


def on_post_page(html, page, **_):
    if found := REMOTE.search(html):
        raise PluginError(f"{page.file.src_uri} would load from another host: {found[0]}")


def _with_plain_bars(markdown):
    """GitHub needs a bar in a table's code escaped; MkDocs would show the backslash."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)


def _with_members(markdown):
    """Expand `::: functions of MODULE` and `::: classes of MODULE` to the names in `__all__`."""

    def entries(match):
        is_of_kind, module = KINDS[match[1]], import_module(match[2])
        names = [name for name in sorted(module.__all__) if is_of_kind(getattr(module, name))]
        options = f"    options:\n      {OPTIONS[match[1]]}"
        return "\n\n".join(f"::: {module.__name__}.{name}\n{options}" for name in names)

    return re.sub(r"^::: (functions|classes) of (\S+)$", entries, markdown, flags=re.M)
