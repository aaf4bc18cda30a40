"""Problems to export, and readers for what comes out."""

import csv
import io
import json

from plotly.io.json import to_json_plotly

from callbacks import exports
from layouts.form import example_fields
from qpcore.gallery import EXAMPLES

GALLERY = {example.key: example_fields(example) for example in EXAMPLES}
PAPER = GALLERY["paper"]
LAMBERT = {**PAPER, "a": "s", "b": "1", "sigma0": "-3", "h_max": "2", "h": "1"}
GAIN = {"sweep": "gain", "k_max": "2", "k": "0.7"}

# A comment lets any text at all into a system that can be traced.
AWKWARD = [
    "\"double\" and 'single' and \"\"\" and '''",
    "\\n \\x41 \\N{DASH} ends with \\",
    "one\n# two\r\n% three\n",
    "</script><script>window.leaked = 1</script><!-- <script>",
    '</title><img src=x onerror="window.leaked = 1"> &amp;',
    "=1+1,+2,-3,@SUM(A1)",
    '"); leaked = 1; ("',
    "{symbol} {0} $plotly ${scene} %s",
    "\0 \ud800 \u202e τ 😀",
]


def export(subject, fields, **rest):
    """The answer as the browser receives it."""
    request = {"subject": subject, "fields": fields, **rest}
    return json.loads(to_json_plotly(exports.answer(request)))


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def points(rows):
    return [complex(float(row["real"]), float(row["imag"])) for row in rows]
