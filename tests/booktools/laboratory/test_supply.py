"""Fetching, packing and serving, with a local command in the place of each registry."""

import gzip
import hashlib
import io
import json
import sys
import tarfile
import zipfile
from dataclasses import replace
from http.client import HTTPConnection
from threading import Thread

import pytest

from booktools import serve
from booktools.laboratory import bundle, supply


def pin_of(source):
    copy = (sys.executable, "-c", "import shutil, sys; shutil.copy(sys.argv[1], '.')", str(source))
    return supply.Pin(
        source.stem, source.name, hashlib.sha256(source.read_bytes()).hexdigest(), copy
    )


@pytest.fixture
def registry(tmp_path, monkeypatch):
    folder = tmp_path / "registry"
    folder.mkdir()
    with tarfile.open(folder / "pyodide.tgz", "w:gz") as archive:
        stdlib = io.BytesIO()
        zipfile.ZipFile(stdlib, "w").close()
        lock = json.dumps({"info": {}, "packages": {"a": {"file_name": "https://a.invalid/a"}}})
        files = dict.fromkeys(["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"], b"")
        files |= {"python_stdlib.zip": stdlib.getvalue(), "pyodide-lock.json": lock.encode()}
        for name, content in files.items():
            member = tarfile.TarInfo(f"package/{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    with zipfile.ZipFile(folder / "numpy.whl", "w") as wheel:
        wheel.writestr("numpy/__init__.py", "")
        wheel.writestr("numpy/tests/test_all.py", "")
        wheel.writestr("numpy-0.dist-info/licenses/LICENSE.txt", "The wheel's own terms")
    monkeypatch.setattr(supply, "PYODIDE", pin_of(folder / "pyodide.tgz"))
    monkeypatch.setattr(supply, "NUMPY", pin_of(folder / "numpy.whl"))
    monkeypatch.delenv("BOOK_LABORATORY", raising=False)
    return folder


def test_the_site_gets_the_files_and_their_licences(registry, tmp_path):
    bundle.publish(tmp_path / "site", tmp_path / "cache")
    folder = tmp_path / "site" / bundle.FOLDER

    def unpacked(file):
        return gzip.decompress((folder / file).read_bytes())

    def names(file):
        return zipfile.ZipFile(io.BytesIO(unpacked(file))).namelist()

    assert {"pool_pricing/__init__.py", "laboratory/requests.py"} <= set(names("book.zip.gz"))
    assert [name for name in names("numpy.zip.gz") if name.endswith(".py")] == ["numpy/__init__.py"]
    assert json.loads(unpacked("pyodide-lock.json.gz"))["packages"] == {}
    licences = (folder / "licences.txt").read_text("utf-8")
    for words in (
        "The wheel's own terms",
        "Mozilla Public License Version 2.0",
        "PYTHON SOFTWARE FOUNDATION",
    ):
        assert words in licences


def test_a_download_is_kept_until_it_is_damaged(registry, tmp_path):
    kept = supply.fetch(supply.NUMPY, tmp_path / "cache")
    offline = replace(supply.NUMPY, command=("no-such-program",))
    assert supply.fetch(offline, tmp_path / "cache") == kept
    kept.write_bytes(b"damaged")
    assert (
        supply.fetch(supply.NUMPY, kept.parent).read_bytes() == (registry / kept.name).read_bytes()
    )


def test_a_download_with_another_hash_stops_the_build(registry, tmp_path):
    (registry / "pyodide.tgz").write_bytes(b"something else")
    with pytest.raises(ValueError, match="hash"):
        bundle.publish(tmp_path / "site", tmp_path / "cache")
    assert list((tmp_path / "cache").iterdir()) == []


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("no-such-program",), "not installed"),
        ((sys.executable, "-c", "1 / 0"), "not be downloaded"),
    ],
)
def test_it_is_left_out_unless_it_is_required(
    registry, tmp_path, monkeypatch, capsys, command, cause
):
    monkeypatch.setattr(supply, "PYODIDE", replace(supply.PYODIDE, command=command))
    bundle.publish(tmp_path / "site", tmp_path / "cache")
    (line,) = capsys.readouterr().out.splitlines()
    assert "left out" in line and cause in line
    assert '"files": null' in (tmp_path / "site" / bundle.FOLDER / "files.js").read_text()
    for setting, complaint in ("required", cause), ("yes", "set it to 'required'"):
        monkeypatch.setenv("BOOK_LABORATORY", setting)
        with pytest.raises(ValueError, match=complaint):
            bundle.publish(tmp_path / "site", tmp_path / "cache")


def test_the_site_is_served_on_loopback(tmp_path):
    with pytest.raises(SystemExit, match="make book"):
        serve.main([str(tmp_path)])
    for name in "index.html", "worker.js":
        (tmp_path / name).write_text(name)
    with serve.server(tmp_path, 0) as server:
        assert server.server_address[0] == "127.0.0.1"
        Thread(target=server.handle_request, daemon=True).start()
        connection = HTTPConnection(*server.server_address)
        connection.request("GET", "/worker.js")
        reply = connection.getresponse()
        assert (reply.getheader("Content-Type"), reply.read()) == ("text/javascript", b"worker.js")
        connection.close()
        with pytest.raises(SystemExit, match="cannot be used"):
            serve.main([str(tmp_path), "--port", str(server.server_port)])
