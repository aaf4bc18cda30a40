"""A Python script that repeats the page's work with qpcore's public names.

Typed text enters it only through `repr`, as a string literal: never as code or in a comment.
"""

from callbacks.problem import Problem
from delaylocus import __version__

_READERS = {
    "polynomials": "QuasiPolynomial",
    "equation": "parse",
    "loop": "from_loop",
    "state_space": "from_state_space",
}
_LINE_LENGTH = 88

_SCRIPT = '''"""Made by delaylocus {version}. Installing it provides qpcore."""

import qpcore
from qpcore.plots import locus_figure

{system}
{locus}
{report}

{symbol} = {value!r}
zeros = locus.zeros_at({symbol})
figure = locus_figure(locus, {symbol})  # figure.show() draws it

print(report.summary.replace("\\u2264", "<="))  # for any console
print(f"At {symbol} = {{{symbol}:g}}: {{report.verdict({symbol})}}.")
print(f"Zeros in the region: {{locus.confirm({symbol})}}, count confirmed.")
print(locus.table([{symbol}]).to_string(index=False))
'''


def source(problem: Problem) -> str:
    locus = problem.locus
    system = [_literal(text) for text in problem.texts]
    if problem.parameters:
        values = (f"{_literal(name)}: {value!r}" for name, value in problem.parameters.items())
        system.append(f"parameters={{{', '.join(values)}}}")
    # A σ0 that was picked for the user is written out, so that later releases give the same zeros.
    region = f"region=qpcore.{locus.region!r}"
    options = [region if locus.sigma0 is None else f"sigma0={float(locus.sigma0)!r}"]
    if problem.filled("tol"):
        options.append(f"tol={locus.tol!r}")
    if problem.sweeps_gain:
        tracer, judge = "trace_gain", "gain_stability"
        sweep = ["system", f"h={locus.h!r}", f"k_max={locus.end!r}"]
    else:
        tracer, judge = "trace", "stability"
        sweep = ["system", f"h_max={locus.end!r}"]
    start = [f"h_min={locus.start!r}"] if locus.start else []
    return _SCRIPT.format(
        version=__version__,
        system=_call("system", _READERS[problem.kind], system),
        locus=_call("locus", tracer, [*sweep, *start, *options]),
        report=_call("report", judge, sweep),
        symbol=problem.symbol,
        value=problem.value,
    )


def _literal(text: str) -> str:
    """A string literal. The rows of a pasted matrix keep a line each."""
    lines = map(repr, text.splitlines(keepends=True) or [""])
    return "\n    ".join(line if '"' in line else f'"{line[1:-1]}"' for line in lines)


def _call(result: str, function: str, arguments: list[str]) -> str:
    opening = f"{result} = qpcore.{function}("
    line = f"{opening}{', '.join(arguments)})"
    if len(line) <= _LINE_LENGTH and "\n" not in line:
        return line
    return "\n".join([opening, *(f"    {argument}," for argument in arguments), ")"])
