import json
from html.parser import HTMLParser

import pytest

from callbacks.problem import Problem
from qpcore.plots.theme import PALETTES
from tests.callbacks.exports.helpers import AWKWARD, GALLERY, LAMBERT, export

SUBJECTS = ("zeros", "crossings", "branches", "plane", "animation", "script")


class Markup(HTMLParser):
    """The elements of a document in order, and the text that follows each opening tag."""

    def __init__(self, text):
        super().__init__()
        self.elements, self.texts = [], {}
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, attributes))

    def handle_data(self, data):
        if self.elements:
            tag, attributes = self.elements[-1]
            self.texts.setdefault(dict(attributes).get("id", tag), data)


@pytest.mark.parametrize("subject", SUBJECTS)
def test_a_problem_with_no_locus_is_answered_with_the_cause(subject):
    answer = export(subject, LAMBERT | {"b": "s^2"}, serial=7)
    assert answer.keys() == {"serial", "error"}
    assert answer["serial"] == 7
    assert "degree" in answer["error"]


def test_an_unknown_export_is_refused():
    assert "does not know" in export(["zeros"], LAMBERT)["error"]


def test_a_marginal_pair_is_not_drawn_as_unstable():
    fields = GALLERY["switches"]
    for crossing in Problem({"fields": fields}).report.crossings[:3]:
        figure = export("plane", fields | {"h": repr(crossing.parameter)})["figure"]
        assert set(figure["data"][-1]["marker"]["color"]) == {PALETTES["light"].ink}
    colours = export("plane", fields | {"h": "1"})["figure"]["data"][-1]["marker"]["color"]
    assert colours.count(PALETTES["light"].unstable) == 2


@pytest.fixture(scope="module")
def plain():
    return Markup(export("animation", LAMBERT)["text"])


@pytest.mark.parametrize("awkward", AWKWARD, ids=ascii)
def test_typed_text_adds_no_element_to_the_animation(plain, awkward):
    text = export("animation", LAMBERT | {"a": f"s # {awkward}"}, ranges=awkward)["text"]
    markup = Markup(text.encode().decode())
    assert markup.elements == plain.elements
    assert json.loads(markup.texts["scene"])["ranges"] == awkward
    if awkward.isprintable():
        assert markup.texts["title"] == f"s # {awkward}; 1"
