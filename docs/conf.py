"""Sphinx's settings. The pages are plain Markdown, and what only Sphinx needs is added here."""

import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx_gallery.sorting import ExplicitOrder

import stmod

project, release, copyright = "stmod", stmod.__version__, "The stmod developers"
extensions = ["myst_parser", "sphinx_copybutton", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build", "sg_execution_times.rst", "gallery/sg_execution_times.rst"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False

html_theme, html_title = "furo", "stmod"
html_math_renderer = "mathml"
html_static_path, html_css_files = ["manual.css"], ["manual.css"]
html_copy_source = False

_listing = (Path(__file__).parents[1] / "examples/README.md").read_text()
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "within_subsection_order": ExplicitOrder(re.findall(r"\((\w+\.py)\)", _listing)),
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
    "image_srcset": ["2x"],
    "capture_repr": (),
}


def _link_to_gallery(match):
    return f"](gallery/{'index' if match[1] == 'README' else match[1]}.rst)"


def _adapt(app, page, source):
    source[0] = re.sub(r"\]\(\.\./examples/(\w+)\.(?:py|md)\)", _link_to_gallery, source[0])
    if page == "index":
        # Each list of pages becomes a group in the side bar. Under its heading it would be nested.
        title, rest = source[0].split("\n", 1)
        trees = []
        for caption, items in re.findall(r"^## (.*)\n\n((?:- .*\n)+)", rest, re.MULTILINE):
            pages = re.findall(r"^- \[.*?\]\((.*?)\.\w+\)", items, re.MULTILINE)
            trees += ["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
        source[0] = "\n".join([title, *trees, rest])


_THIN = '<mspace width="0.17em"/>'
# What TeX spaces and shapes by itself, and browsers do not.
_TOUCHES = {
    r">\s+<": "><",
    r"<mo>'</mo>": '<mo lspace="0" rspace="0">′</mo>',
    r'<mo stretchy="false">([|/])': r'<mo stretchy="false" lspace="0" rspace="0">\1',
    r"(<mi[^>]*>\w+</mi>)<mo>&ApplyFunction;</mo>": rf"{_THIN}\1{_THIN}",
}


def _write_math(writer, node):
    """As MathML, which browsers draw by themselves, so the manual needs no network."""
    is_block = isinstance(node, nodes.math_block)
    markup = tex2mathml(node.astext(), is_block)
    for pattern, better in _TOUCHES.items():
        markup = re.sub(pattern, better, markup)
    writer.body.append(f'<div class="equation">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", _adapt)
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
