import pytest

from booktools.source.pages import BUILD
from booktools.trial.chromium import chromium, serve


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def site():
    folder = BUILD / "html"
    assert (folder / "index.html").exists(), "build the site first: make book"
    return folder


@pytest.fixture(scope="module")
def address(site):
    with serve(site) as url:
        yield url
