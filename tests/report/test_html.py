import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread

import sysid
from sysid.report.html import fragment, page
from sysid.report.overview import Overview, Table


class Parsed(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text, self.style = [], [], "", ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        if self.tags[-1:] == ["style"]:
            self.style += data
        else:
            self.text += data


def overview(word):
    """Holds `word` in 13 places, each after its own letter."""
    frame = pd.DataFrame({f"i{word}": [f"j{word}"]}, pd.Index([f"k{word}"], name=f"l{word}"))
    return Overview(
        title=f"a{word}",
        source=f"b{word}",
        verdict=f"c{word}",
        facts=[(f"d{word}", f"e{word}")],
        certificate=[("proven", f"f{word}")],
        tables=[Table(f"g{word}", frame, f"h{word}")],
        notes=[f"m{word}"],
    )


def green_figure(caption=""):
    figure = Figure(figsize=(1, 1), facecolor=(0, 1, 0))
    figure.set_label(caption)
    return figure


MARKUP = ["<b>", "$x_$", "[red]", "</title>", "<script>", "&amp;", '"', "'", "{{ 1 }}", ", ", "温"]


@given(st.lists(st.sampled_from(MARKUP), min_size=1, max_size=5).map("".join))
def test_text_stays_text(word):
    for render, letters in [
        (lambda w: fragment(overview(w)), "abcdefghijklm"),
        (lambda w: page(overview(w), {w: green_figure(f"n{w}")}, f"o{w}"), "abcdefghijklmno"),
    ]:
        parsed, harmless = Parsed(render(word)), Parsed(render(word.replace("<", "(")))
        assert parsed.tags == harmless.tags and not {"b", "script"} & set(parsed.tags)
        assert all(letter + word in parsed.text for letter in letters)


def test_the_page_holds_its_pictures_and_asks_for_nothing():
    parsed = Parsed(page(overview("x"), {"one": green_figure()}, "sysid arma x.csv"))
    links = [value for name, value in parsed.attributes if name in ("src", "href", "srcset")]
    assert all(link.startswith("data:") for link in links)
    assert "script" not in parsed.tags and not re.search(r"url\(|@import", parsed.style)
    image = imread(io.BytesIO(base64.b64decode(links[-1].removeprefix("data:image/png;base64,"))))
    assert image[5, 5].tolist() == [0, 1, 0, 1]


def test_empty_parts_are_left_out():
    bare = replace(overview("x"), tables=[Table("Points", pd.DataFrame({"a": []}), "None found.")])
    parsed = Parsed(page(bare, {}, ""))
    assert not {"table", "figure", "pre"} & set(parsed.tags) and "None found." in parsed.text


def test_a_long_table_counts_the_rows_that_it_leaves_out():
    long = replace(overview("x"), tables=[Table("Rows", pd.DataFrame({"a": range(600)}))])
    assert "(100 more)" in page(long, {}, "") and "(570 more)" in fragment(long)


def test_an_undecodable_file_name_can_be_written():
    assert b"caf\\udce9.csv" in page(overview("x"), {}, "sysid arma caf\udce9.csv").encode()


def test_a_fragment_styles_only_itself():
    style = re.sub(r"/\*.*?\*/", "", Parsed(fragment(overview("x"))).style)
    selectors = ",".join(re.findall(r"([^{}]+){", style)).split(",")
    assert selectors and all(selector.split()[0] == ".sysid" for selector in selectors)


def test_a_result_shows_its_figures_in_a_notebook():
    result = sysid.reduce(([1, 9, -10], [1, 12, 49, 78]), 1)
    parsed = Parsed(result._repr_html_())
    assert "table" in parsed.tags and "0.27842" in parsed.text and "proven" in parsed.text
