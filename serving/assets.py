"""The page's own scripts as one file, and its styles as another.

A request costs the server about the same whatever its size, and a class makes them all at once.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Joined:
    name: str
    body: bytes
    version: str

    def address(self, prefix: str) -> str:
        return f"{prefix}assets/{self.name}?v={self.version}"


def join(folder: Path, suffix: str) -> Joined:
    """A folder's files come before those of its subfolders, each in order of name."""
    paths = sorted(folder.rglob(f"*{suffix}"), key=lambda path: (path.parent.parts, path.name))
    body = b"\n".join(path.read_bytes() for path in paths)
    return Joined(f"page{suffix}", body, hashlib.sha256(body).hexdigest()[:16])
