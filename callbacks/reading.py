"""The slider has come to rest: the zeros there to full accuracy, and the verdict."""

from typing import Any

from dash import Dash

from callbacks.failure import describe
from callbacks.problem import FAILURES, Problem, Request
from callbacks.relay import relay
from layouts import ids


def register(app: Dash) -> None:
    relay(app, ids.READING_REQUEST, answer, ids.READING, "reading")


def answer(request: Request) -> dict[str, Any]:
    try:
        return {"serial": request.get("serial"), **reading(Problem(request))}
    except FAILURES as error:
        return {"serial": request.get("serial"), "error": describe(error)}


def reading(problem: Problem) -> dict[str, Any]:
    locus, value = problem.locus, problem.value
    table = locus.table([value]).drop(columns="parameter")
    return {
        "value": value,
        "count": locus.confirm(value),
        "verdict": problem.report.verdict(value),
        "tracingError": locus.tracing_error,
        "chain": locus.chain_line(value),
        "columns": table.to_dict("list"),
    }
