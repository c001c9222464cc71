"""Fetch a file once, check its hash, and keep it."""

from collections.abc import Callable
from pathlib import Path

from ilsp.errors import InputError

PATIENCE = 60
"""The seconds to wait for a server's next answer."""


def fetch(
    url: str, sha256: str, target: Path, advice: str = "", get: Callable[[], bytes] | None = None
) -> Path:
    """`get` gives the content where another program does the download. A damaged copy is fetched again."""
    import pooch

    def download(url: str, draft: str, _: object) -> None:
        if get:
            Path(draft).write_bytes(get())
        else:
            pooch.HTTPDownloader(timeout=PATIENCE)(url, draft, None)

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, sha256, target.name, target.parent, downloader=download))
    except OSError as error:
        raise InputError(f"{url}: the download failed: {error}{advice and f'; {advice}'}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{url}: the download has another SHA-256 hash than is pinned, and was not kept"
        ) from None
