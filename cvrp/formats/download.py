"""Downloads one file, and says why if it cannot."""

import warnings
from pathlib import Path

import requests
from urllib3.exceptions import ReadTimeoutError

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "IProgress not found")  # in a kernel, for a bar that we do not ask for
    import pooch

TIMEOUT_SECONDS = 15
RETRIES = 2  # pooch waits 1 s before the first, and 2 s before the second


class Failure(Exception):
    """The cause of a failed download, as a clause."""


def download(url: str, sha256: str, target: Path) -> Path:
    if not url.lower().startswith(("http://", "https://")):
        raise Failure("the address in CVRP_MIRROR must begin with https:// or http://")
    pooch.get_logger().setLevel("WARNING")
    cache = pooch.Pooch(target.parent, "", {target.name: sha256}, {target.name: url}, retry_if_failed=RETRIES)
    try:
        cache.fetch(target.name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS))
    except requests.RequestException as error:  # a kind of OSError, and sometimes of ValueError too
        raise Failure(_cause(error)) from None
    except OSError as error:
        reason = error.strerror or error
        raise Failure(f"the cache {target.parent} cannot be written ({reason}); set CVRP_CACHE to another") from None
    except ValueError:
        raise Failure("the download does not have the catalogue's SHA-256") from None
    return target


def _cause(error: requests.RequestException) -> str:
    kinds = requests.exceptions
    if isinstance(error, kinds.HTTPError) and error.response is not None:
        return f"HTTP {error.response.status_code} {error.response.reason}".strip()
    if isinstance(error, kinds.SSLError):
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return "the server's certificate is not trusted; REQUESTS_CA_BUNDLE can name one that is"
        return "no secure connection (TLS) could be agreed"
    # A stall in the middle of the body comes wrapped as a failed connection.
    if isinstance(error, kinds.Timeout) or any(isinstance(part, ReadTimeoutError) for part in error.args):
        return f"timed out after {TIMEOUT_SECONDS:g} s without an answer"
    if isinstance(error, kinds.ProxyError):
        return "no connection through the proxy"
    if isinstance(error, kinds.ChunkedEncodingError):
        return "the download broke off"
    if isinstance(error, kinds.InvalidURL):
        return "the address is not valid"
    return "no connection" if isinstance(error, kinds.ConnectionError) else str(error)
