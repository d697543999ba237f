"""A folder of a shared file system, or on S3."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from postpack._native import S3


class LocalFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        # Workers may have another working directory.
        self._path = Path(path).absolute()
        self.location = str(self._path)

    def locate(self, name: str) -> str:
        return str(self._path / name)

    def create(self) -> None:
        self._path.mkdir(parents=True, exist_ok=True)

    def names(self) -> list[str]:
        return os.listdir(self._path)

    def read(self, name: str) -> bytes:
        return (self._path / name).read_bytes()

    def write(self, name: str, data: bytes) -> None:
        """The file appears whole or not at all, and lasts through a crash once this returns."""
        pending = self._path / f".postpack-{uuid.uuid4().hex}.tmp"
        try:
            with pending.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            pending.replace(self._path / name)
        finally:
            pending.unlink(missing_ok=True)
        if os.name == "posix":
            folder = os.open(self._path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def delete(self, name: str) -> None:
        (self._path / name).unlink(missing_ok=True)


class S3Folder:
    def __init__(self, url: str, options: Mapping[str, str] | None) -> None:
        self._s3 = S3(options)
        self.location = url.removesuffix("/")

    def locate(self, name: str) -> str:
        return f"{self.location}/{name}"

    def create(self) -> None:
        """A folder needs no creating, but a missing bucket or wrong keys should fail early."""
        self.names()

    def names(self) -> list[str]:
        prefix = self.locate("")
        return [url.removeprefix(prefix) for url in self._s3.list(prefix)]

    def read(self, name: str) -> bytes:
        return self._s3.read(self.locate(name))

    def write(self, name: str, data: bytes) -> None:
        self._s3.write(self.locate(name), data)

    def delete(self, name: str) -> None:
        self._s3.delete(self.locate(name))


Folder = LocalFolder | S3Folder


def folder_at(location: str | os.PathLike[str], options: Mapping[str, str] | None) -> Folder:
    text = os.fspath(location)
    if S3.is_url(text):
        return S3Folder(text, options)
    # These would otherwise make a local folder called "gs:" or "s3:".
    if "://" in text or text.startswith("s3:/"):
        raise ValueError(f"{text!r} is neither a path nor an s3:// URL")
    return LocalFolder(text)
