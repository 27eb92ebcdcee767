import hashlib
import shutil
import socket
import ssl
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import INPUTS, lacking

import cvrp
from cvrp.formats import catalogue, download

CONTENT = (INPUTS / "plain.vrp").read_bytes()
ENTRY = catalogue.Entry("plain", "A", 7, "nearest", 389, "", hashlib.sha256(CONTENT).hexdigest())


class Mirror(SimpleHTTPRequestHandler):
    """Serves a folder, after giving the answers in its server's `mishaps`."""

    def do_GET(self):
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        if mishap is None:
            super().do_GET()
        elif isinstance(mishap, int):
            self.send_error(mishap)
        else:
            if mishap != "silence":
                self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\nNAME")
            if mishap != "cut":
                self.rfile.read(1)  # until the client gives up


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server as the mirror, with an empty cache."""
    (folder := tmp_path / "served").mkdir()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=folder)) as server:
        server.mishaps = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("CVRP_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("CVRP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("CVRP_DATA", raising=False)
        monkeypatch.setattr(download, "RETRIES", 0)
        yield server
        server.shutdown()


@pytest.fixture
def served(server, tmp_path):
    return tmp_path / "served"


def test_a_download_is_cached(served):
    (served / "plain.vrp").write_bytes(CONTENT)
    assert catalogue.fetch(ENTRY).read_bytes() == CONTENT
    (served / "plain.vrp").unlink()
    assert catalogue.fetch(ENTRY).read_bytes() == CONTENT


def test_a_damaged_cache_is_replaced(served):
    (served / "plain.vrp").write_bytes(CONTENT)
    catalogue.fetch(ENTRY).write_text("damaged")
    assert catalogue.fetch(ENTRY).read_bytes() == CONTENT


def test_a_wrong_hash_is_refused_and_not_kept(served):
    (served / "plain.vrp").write_bytes(CONTENT + b" ")
    with pytest.raises(catalogue.Unavailable, match="SHA-256"):
        catalogue.fetch(ENTRY)
    assert not list(catalogue.cache_folder().iterdir())


def test_a_missing_file(served):
    with pytest.raises(catalogue.Unavailable, match="HTTP 404"):
        catalogue.fetch(ENTRY)


def test_a_busy_server_is_tried_again(server, served, monkeypatch):
    (served / "plain.vrp").write_bytes(CONTENT)
    monkeypatch.setattr(download, "RETRIES", 2)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    server.mishaps = [429, "cut"]
    assert catalogue.fetch(ENTRY).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("mishaps", "cause"),
    [
        ([502], "HTTP 502"),
        ([403], "HTTP 403"),
        (["silence"], "timed out"),
        (["stall"], "timed out"),
        (["cut"], "broke off"),
    ],
)
def test_a_failed_download_names_its_cause(server, served, monkeypatch, mishaps, cause):
    (served / "plain.vrp").write_bytes(CONTENT)
    server.mishaps = list(mishaps)
    if cause == "timed out":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.3)
    with pytest.raises(catalogue.Unavailable, match=cause):
        catalogue.fetch(ENTRY)


def test_an_unwritable_cache(served, tmp_path):
    (served / "plain.vrp").write_bytes(CONTENT)
    (tmp_path / "cache").write_text("a file in the folder's place stops the superuser too")
    with pytest.raises(catalogue.Unavailable, match=r"cannot be written.*CVRP_CACHE"):
        catalogue.fetch(ENTRY)


def test_a_mirror_without_a_scheme(server, monkeypatch):
    monkeypatch.setenv("CVRP_MIRROR", f"127.0.0.1:{server.server_port}")
    with pytest.raises(catalogue.Unavailable, match="must begin with https://"):
        catalogue.fetch(ENTRY)


def test_a_certificate_that_is_not_trusted(server, served, monkeypatch, tmp_path):
    if not shutil.which("openssl"):
        lacking("openssl is needed to make a certificate")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=mirror -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.get_request = lambda: (context.wrap_socket(server.socket.accept()[0], server_side=True), ("127.0.0.1", 0))
    (served / "plain.vrp").write_bytes(CONTENT)
    monkeypatch.setenv("CVRP_MIRROR", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(catalogue.Unavailable, match=r"certificate is not trusted.*REQUESTS_CA_BUNDLE"):
        catalogue.fetch(ENTRY)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    assert catalogue.fetch(ENTRY).read_bytes() == CONTENT


def test_no_connection(served, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CVRP_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(catalogue.Unavailable, match=r"no connection.*CVRP_DATA"):
            catalogue.fetch(ENTRY)


def test_the_data_folder_comes_first_and_is_verified(served, monkeypatch, tmp_path):
    monkeypatch.setenv("CVRP_DATA", str(tmp_path))
    for line_end in (b"\n", b"\r\n"):
        (tmp_path / "plain.vrp").write_bytes(CONTENT.replace(b"\n", line_end))
        assert catalogue.fetch(ENTRY) == tmp_path / "plain.vrp"
    (tmp_path / "plain.vrp").write_text("edited")
    with pytest.raises(cvrp.InputError, match="SHA-256"):
        catalogue.fetch(ENTRY)


def test_a_near_miss_gets_a_suggestion():
    with pytest.raises(cvrp.InputError, match="did you mean A-n32-k5"):
        cvrp.read("A-n32-k6")


@pytest.mark.benchmarks
def test_the_catalogue_describes_its_files():
    for name, entry in catalogue.entries().items():
        instance = cvrp.read(name)
        found = (instance.name, instance.customers, instance.rounding, instance.fingerprint, instance.best_known)
        assert found == (name, entry.customers, entry.rounding, entry.fingerprint, entry.best_known)


def test_shared_data_are_told_apart_by_name_or_rounding():
    fingerprint = catalogue.entries()["CMT1"].fingerprint
    assert [catalogue.identify(fingerprint, name).name for name in ("CMT1", "E-n51-k5")] == ["CMT1", "E-n51-k5"]
    assert catalogue.identify(fingerprint, "eil51", "nearest").best_known == 521
    assert catalogue.identify(fingerprint, "CMT1", "up") is None
