"""Downloads a public record from PhysioNet. It is the only use of the network, and sends only the name.

The wfdb package's download cannot be cancelled, reports no progress and has no time limit, so it is not used.
docs/formats.md has the comparison.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, OpenerDirector, Request, build_opener

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress, part_of
from holterview.io.disk.atomic import replacing
from holterview.io.disk.folders import data_folder
from holterview.io.disk.source import names_in
from holterview.io.wfdb.header import MAX_HEADER_BYTES, read_header

SITE = "https://physionet.org"

_TIMEOUT_S = 15  # How long the server may stay silent.
_CHUNK_BYTES = 1 << 16
_MOST_ANNOTATORS = 32
_PART = r"[A-Za-z0-9][\w+-]*(?:\.[\w+-]+)*"
_VERSION = r"[0-9]+(?:\.[0-9]+)+"
_NAME = re.compile(
    rf"(?:(?:https?://)?(?:www\.)?physionet\.org/(?:content|files)/)?"
    rf"(?P<database>[a-z0-9-]+)/(?:(?P<version>{_VERSION})/)?(?!{_VERSION}$)(?P<record>{_PART}(?:/{_PART})*)",
    re.ASCII,
)
_SINGLE_FILES = (".edf", ".bdf")
_SIGNALS_SHARE = 0.95  # The part of the progress that the signal files stand for.


class _NotFound(HolterviewError):
    pass


@dataclass(frozen=True)
class RecordName:
    database: str
    version: str | None
    file: PurePosixPath
    """The header, or the EDF file, within the database."""


def parse_name(text: str) -> RecordName | None:
    """Parse "mitdb/208", "mitdb/1.0.0/208.hea" or the address of a record's file. Other text gives None."""
    match = _NAME.fullmatch(text.strip().removesuffix("?download"))
    if not match:
        return None
    record = re.sub(r"\.(?:hea|dat|mat|atr)$", "", match["record"])
    file = record if record.endswith(_SINGLE_FILES) else record + ".hea"
    return RecordName(match["database"], match["version"], PurePosixPath(file))


def downloads_folder() -> Path:
    """Return the folder for downloads. It is not in the cache, because reviews lie beside recordings."""
    return data_folder() / "physionet"


def download_record(text: str, progress: Progress = no_progress, site: str = SITE) -> Path:
    """Download a record with its annotations, and return its path. One that is here is not fetched again."""
    name = parse_name(text)
    if name is None:
        raise HolterviewError(f"{text}: name a database and a record, as in mitdb/208")
    home = downloads_folder() / name.database
    for version in [name.version] if name.version else reversed(names_in(home)):
        if (home / version / name.file).is_file():
            return home / version / name.file
    client = _Client(site, text.strip())
    version = name.version or client.latest_version(name.database)
    root = f"files/{name.database}/{version}"
    target = home / version / name.file
    remote = f"{root}/{name.file}".rpartition("/")[0]
    # The header comes last, so that a record that is here is whole.
    with _receiving(target) as temporary:
        if target.suffix in _SINGLE_FILES:
            client.fetch(f"{remote}/{target.name}", temporary, progress)
        else:
            client.fetch(f"{remote}/{target.name}", temporary, part_of(progress, 0, 0), MAX_HEADER_BYTES)
            _fetch_parts(client, remote, temporary, part_of(progress, 0, _SIGNALS_SHARE))
            for extension in client.annotators(root):
                with suppress(_NotFound):
                    file = f"{target.stem}.{extension}"
                    _fetch_beside(client, remote, file, target, part_of(progress, _SIGNALS_SHARE, 1))
    progress(1.0)
    return target


@contextmanager
def _receiving(target: Path) -> Iterator[Path]:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HolterviewError(f"{target.parent}: cannot be made: {error.strerror}") from None
    with replacing(target) as temporary:
        yield temporary


def _fetch_beside(client: "_Client", remote: str, name: str, header: Path, progress: Progress) -> Path:
    if not re.fullmatch(_PART, name, re.ASCII):
        raise HolterviewError(f"{client.record}: its header names {name}, which is not a file beside it")
    with _receiving(header.with_name(name)) as temporary:
        client.fetch(f"{remote}/{name}", temporary, progress)
    return header.with_name(name)


def _fetch_parts(
    client: "_Client", remote: str, path: Path, progress: Progress, is_segment: bool = False
) -> None:
    try:
        header = read_header(path)
    except HolterviewError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise HolterviewError(f"{client.record}: the header that was sent cannot be used: {cause}") from None
    segments = [] if is_segment else [name + ".hea" for name, _ in header.segments if name != "~"]
    names = list(dict.fromkeys(segments or (line.file for line in header.signals if line.file != "~")))
    for number, name in enumerate(names):
        share = part_of(progress, number / len(names), (number + 1) / len(names))
        if segments:
            segment = _fetch_beside(client, remote, name, path, part_of(share, 0, 0))
            _fetch_parts(client, remote, segment, share, is_segment=True)
        else:
            _fetch_beside(client, remote, name, path, share)


class _WithinSite(HTTPRedirectHandler):
    def redirect_request(
        self, req: Request, fp: Any, code: int, msg: str, headers: Any, newurl: str
    ) -> Request | None:
        if urlsplit(newurl)[:2] != urlsplit(req.full_url)[:2]:
            return None
        return super().redirect_request(req, fp, code, msg, headers, newurl)


@dataclass(frozen=True)
class _Client:
    site: str
    record: str
    """As the user named it, for messages."""

    @contextmanager
    def _explaining(self, path: str) -> Iterator[None]:
        try:
            yield
        except HTTPError as error:
            error.close()
            if error.code == HTTPStatus.NOT_FOUND:
                raise _NotFound(
                    f"{self.record}: PhysioNet has no {path.partition('/')[2].rstrip('/')}"
                ) from None
            if error.code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
                raise HolterviewError(
                    f"{self.record}: access was refused; only public records can be opened"
                ) from None
            raise HolterviewError(f"{self.record}: PhysioNet answered with error {error.code}") from None
        except (OSError, HTTPException) as error:
            reason = error.reason if isinstance(error, URLError) else error
            cause = getattr(reason, "strerror", None) or str(reason) or type(reason).__name__
            raise HolterviewError(
                f"{self.record}: PhysioNet cannot be reached ({cause}). Is this computer offline?"
            ) from None

    def _open(self, path: str) -> HTTPResponse:
        request = Request(f"{self.site}/{path}", headers={"User-Agent": "Holterview"})
        with self._explaining(path):
            return _opener().open(request, timeout=_TIMEOUT_S)

    def latest_version(self, database: str) -> str:
        """Find a database's latest version, to whose page the database's own page redirects."""
        with self._open(f"content/{database}/") as response:
            match = re.search(rf"/({_VERSION})/?$", response.url)
        if not match:
            raise HolterviewError(f"{self.record}: give the version too, as in mitdb/1.0.0/208")
        return match[1]

    def annotators(self, root: str) -> list[str]:
        """Fetch the extensions of a database's annotation files."""
        listed = []
        with suppress(_NotFound), self._open(f"{root}/ANNOTATORS") as response, self._explaining(root):
            listed = re.findall(
                r"^(\w{1,20})(?:\s|$)", response.read(_CHUNK_BYTES).decode("latin-1"), re.A | re.M
            )
        extensions = [name for name in dict.fromkeys(["atr", *listed]) if name not in ("hea", "dat")]
        return extensions[:_MOST_ANNOTATORS]

    def fetch(self, path: str, target: Path, progress: Progress, most: float = float("inf")) -> None:
        progress(0.0)
        with self._open(path) as response, target.open("wb") as file:
            size = response.length or 0
            while file.tell() <= most:
                with self._explaining(path):
                    chunk = response.read1(_CHUNK_BYTES)
                if not chunk:
                    break
                file.write(chunk)
                progress(min(file.tell() / size, 1.0) if size else 0.0)
            if file.tell() < min(size, most):
                raise HolterviewError(f"{self.record}: the download broke off; try again")


@cache
def _opener() -> OpenerDirector:
    """Build the opener only once, because on Windows that loads every certificate."""
    return build_opener(_WithinSite)
