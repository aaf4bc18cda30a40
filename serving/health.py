"""The image's health check: `python -m serving.health` succeeds if the server answers."""

import sys
from http.client import HTTPConnection, HTTPException

from serving.settings import read_settings

if __name__ == "__main__":
    # urllib would send this through any proxy that the environment names.
    connection = HTTPConnection("127.0.0.1", read_settings().port, timeout=8)
    try:
        connection.request("GET", "/healthz")
        status = connection.getresponse().status
    except (OSError, HTTPException) as error:
        sys.exit(f"The server does not answer: {error}")
    sys.exit(0 if status == 200 else f"The server answers with status {status}.")
