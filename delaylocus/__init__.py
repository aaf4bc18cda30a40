"""The `delaylocus` command, which starts the page. The library is `qpcore`."""

__version__ = "0.1.0"
