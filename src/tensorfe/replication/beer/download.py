"""Download one file with time-outs, retries and progress, leaving all of it or nothing."""

import http.client
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

BLOCK = 1 << 20
PROGRESS_SECONDS = 5


def download(
    url: str, target: Path, check: Callable[[Path], object], timeout: float, attempts: int
) -> None:
    """Fetch `url` to `target`, if `check` accepts the content. Raises ValueError otherwise."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for attempt in range(1, attempts + 1):
        with TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder:
            partial = Path(folder) / target.name
            try:
                _transfer(url, partial, timeout)
            except (OSError, http.client.HTTPException) as error:
                refused = isinstance(error, urllib.error.HTTPError) and error.code in (
                    401,
                    403,
                    404,
                )
                if refused or attempt == attempts:
                    raise ValueError(f"{error} (attempt {attempt} of {attempts})") from None
                print(f"{target.name}: {error}; trying again", file=sys.stderr)
                time.sleep(2 ** (attempt - 2))
                continue
            check(partial)
            partial.replace(target)
            return


def _transfer(url: str, path: Path, timeout: float) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "tensorfe (replication package)"})
    with urllib.request.urlopen(request, timeout=timeout) as response, path.open("wb") as file:
        declared = response.headers.get("Content-Length", "")
        total = int(declared) if declared.isdigit() else None
        shown = time.monotonic()
        while block := response.read1(BLOCK):
            file.write(block)
            if time.monotonic() - shown > PROGRESS_SECONDS:
                shown = time.monotonic()
                of_total = f" of {total / 1e6:.1f}" if total else ""
                print(f"{path.name}: {file.tell() / 1e6:.1f}{of_total} MB", file=sys.stderr)
        if total is not None and file.tell() != total:
            raise OSError(f"the download was truncated at {file.tell():,} of {total:,} bytes")
        print(f"{path.name}: received {file.tell() / 1e6:.1f} MB", file=sys.stderr)
