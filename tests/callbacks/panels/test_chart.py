"""When the chart is sent again, and over which ranges."""

import pytest
from dash import no_update

from callbacks.panels.chart import answer
from callbacks.problem import Problem

FIELDS = {
    "kind": "equation",
    "equation": "s + c + g exp(-h s)",
    "p.c": "1",
    "p.g": "2",
    "chart": "g",
    "h_max": "4",
    "h": "1",
    "k_max": "2",
    "k": "1",
}


def ask(shown=None, theme="light", **changes):
    body, record, *_ = answer(Problem({"fields": FIELDS | changes, "theme": theme}), shown)
    return body, record


def ranges(body):
    layout = body[-1].children.figure["layout"]
    return layout["xaxis"]["range"], layout["yaxis"]["range"]


@pytest.mark.parametrize(
    "changes", [{"h": "3"}, {"p.g": "4.9"}, {"sigma0": "-2"}, {"sweep": "gain"}]
)
def test_moving_the_design_does_not_send_the_chart_again(changes):
    assert ask(ask()[1], **changes)[0] is no_update


@pytest.mark.parametrize(
    "changes",
    [
        {"p.c": "0.5"},
        {"chart": "c"},
        {"h_max": "5"},
        {"theme": "dark"},
        {"sweep": "gain", "k": "2"},
    ],
)
def test_any_other_change_does(changes):
    assert ask(ask()[1], **changes)[0] is not no_update


def test_the_range_follows_a_value_that_leaves_it():
    body, record = ask()
    assert ranges(body) == ([0, 4], [0, 5])
    assert ranges(ask(record, **{"p.g": "-3"})[0]) == ([0, 4], [-8, 0])


def test_a_fixed_delay_beyond_the_slider_s_range_stays_in_view():
    assert ranges(ask(sweep="gain", h="6", chart="*")[0]) == ([0, 15], [0, 2])


@pytest.mark.parametrize("shown", [{"anchor": "x"}, {"anchor": float("nan")}, {"anchor": 10**400}])
def test_a_damaged_record_is_ignored(shown):
    _, record = ask()
    assert ranges(ask(record | shown | {"figure": ""})[0])[1][0] == 0
