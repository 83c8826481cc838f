"""The public addresses of the repository, which Binder needs, and of the site."""

import os
import re
import subprocess
from urllib.parse import quote

from .pages import ROOT

_PUBLIC_REMOTE = re.compile(
    r"(?:\w+://)?(?:[^@/]+@)?(github\.com|gitlab\.com)[:/]([\w./-]+?)(?:\.git)?/?"
)


def repository() -> str:
    """Return BOOK_REPOSITORY or else the git remote, as https://host/path, or "" if unknown."""
    setting = os.environ.get("BOOK_REPOSITORY", "").strip()
    if not setting:
        # Binder cannot reach a local folder or a private host, so other remotes give no button.
        return public_address(_remote())
    address = public_address(setting) or setting.rstrip("/")
    if not re.fullmatch(r"https://[\w.:-]+/[\w./~-]+", address):
        raise ValueError(
            "BOOK_REPOSITORY is not a repository's public address; "
            "give one like https://github.com/OWNER/NAME, with no password in it."
        )
    return address


def site_address() -> str:
    """Return BOOK_URL, or else where GitHub Pages puts the repository's site, or else ""."""
    if setting := os.environ.get("BOOK_URL", "").strip().rstrip("/"):
        # Notebooks install code from here, so plain HTTP will do only on this machine.
        host = r"https://[\w.-]+|http://(?:localhost|127\.0\.0\.1)"
        if not re.fullmatch(rf"(?:{host})(?::\d+)?(?:/[\w./~%-]*)?", setting):
            raise ValueError(
                "BOOK_URL is not a site's public address; "
                "give one like https://OWNER.github.io/NAME, with no password in it."
            )
        return setting
    if not (on_github := re.fullmatch(r"https://github\.com/([^/]+)/([^/]+)", repository())):
        return ""
    host, name = f"{on_github[1].lower()}.github.io", on_github[2]
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


def public_address(remote: str) -> str:
    """Return the web address of a GitHub or GitLab remote, without any credentials in it."""
    match = _PUBLIC_REMOTE.fullmatch(remote)
    return f"https://{match[1]}/{match[2]}" if match else ""


def binder_link(address: str, notebook: str) -> str:
    """Return the link that opens one of the notebooks that `binder/postBuild` writes."""
    on_github = address.removeprefix("https://github.com/")
    source = f"gh/{on_github}" if on_github != address else f"git/{quote(address, safe='')}"
    return f"https://mybinder.org/v2/{source}/HEAD?urlpath=lab/tree/notebooks/{notebook}"


def source_link(address: str, path: str) -> str:
    """Return where a file of the repository is shown, or "" if there is no repository."""
    if address.startswith("https://github.com/"):
        return f"{address}/blob/HEAD/{path}"
    return f"{address}/-/blob/HEAD/{path}" if address.startswith("https://gitlab.com/") else address


def mistake_link(address: str, path: str) -> str:
    """Return the form for reporting a mistake in a file, or "" if the host's is not known."""
    title = quote(f"A mistake in {path}", safe="")
    if address.startswith("https://github.com/"):
        return f"{address}/issues/new?title={title}"
    on_gitlab = address.startswith("https://gitlab.com/")
    return f"{address}/-/issues/new?issue%5Btitle%5D={title}" if on_gitlab else ""


def _remote() -> str:
    command = ["git", "-C", str(ROOT), "remote", "get-url", "origin"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""
