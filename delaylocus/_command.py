"""Read the command line, then load the page and serve it."""

import argparse
import contextlib
import os
import sys
from pathlib import Path

from delaylocus import __version__


def main() -> None:
    options = _parser().parse_args()
    use_one_blas_thread()
    # A wheel keeps the page in a folder of its own, off the import path of users' programs.
    here = Path(__file__).resolve().parent
    sys.path.insert(0, str(here / "_page" if (here / "_page").is_dir() else here.parent))
    with contextlib.suppress(KeyboardInterrupt):
        from app import server, settings
        from serving.local import serve

        serve(server, settings, host=options.host, port=options.port, browser=options.browser)


def use_one_blas_thread() -> None:
    """Call before NumPy loads. The matrices are small, and idle BLAS threads spin."""
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ.setdefault(f"{library}_THREADS", "1")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="delaylocus", description="Watch the zeros of a delay system move, in the browser."
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="address to listen on (default: %(default)s)"
    )
    parser.add_argument(
        "--port", type=_port, help="port to listen on; 0 picks one (default: 8050, if it is free)"
    )
    parser.add_argument(
        "--no-browser", dest="browser", action="store_false", help="do not open a browser"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)
