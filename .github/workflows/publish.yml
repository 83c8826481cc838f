# Checks every change, and publishes main to GitHub Pages.
name: Check and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      BOOK_LABORATORY: required
      BOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      # Set this variable of the repository only if the site has a domain of its own.
      BOOK_URL: ${{ vars.BOOK_URL }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install TeX
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends latexmk texlive-xetex \
            texlive-latex-extra texlive-pictures texlive-latex-recommended \
            texlive-fonts-recommended fonts-freefont-otf lmodern
      # First, since the site links to the PDF only if it is there.
      - run: make pdf
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: check
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
