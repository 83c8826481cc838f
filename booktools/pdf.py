"""Build the whole book as a PDF: `python -m booktools.pdf`."""

import re
import shutil
import subprocess
import sys

from .source.pages import BUILD, PDF, ROOT

# What the build needs, with the Debian or Ubuntu package that has it.
_PROGRAMS = {"latexmk": "latexmk", "xelatex": "texlive-xetex", "kpsewhich": "texlive-xetex"}
_FILES = {
    "fncychap.sty": "texlive-latex-extra",
    "pgfplots.sty": "texlive-pictures",
    "unicode-math.sty": "texlive-latex-recommended",
    "pzdr.tfm": "texlive-fonts-recommended",
    "FreeSerif.otf": "fonts-freefont-otf",
    "latinmodern-math.otf": "lmodern",
}
_INDEX_ENTRY = re.compile(r"\\index\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}")


def missing_tex() -> dict[str, str]:
    """Return each missing program or file, with the package that supplies it."""
    missing = {name: package for name, package in _PROGRAMS.items() if not shutil.which(name)}
    for name, package in _FILES.items():
        if (
            "kpsewhich" in missing
            or subprocess.run(["kpsewhich", name], capture_output=True).returncode
        ):
            missing[name] = package
    return missing


def mended(latex: str) -> str:
    """Return Sphinx's LaTeX with the changes that no setting of Sphinx makes."""
    # Otherwise the appendices would carry on the chapters' numbers.
    latex = latex.replace(r"\part{Appendices}", r"\printappendices\part{Appendices}")
    # The laboratory has no number on the site, so it takes none in print.
    latex = re.sub(
        r"(\\part\{Your own market\}.*?\\)chapter\{", r"\1printunnumbered{", latex, flags=re.S
    )
    # Sphinx moves the list of references to the very end, which is after the index.
    latex = re.sub(
        r"(\\chapter\{Index\}.*)(\\begin\{(sphinxthebibliography)\}.*\\end\{\3\})",
        r"\2\n\1",
        latex,
        flags=re.DOTALL,
    )
    return _INDEX_ENTRY.sub(_sortable, latex)


def _sortable(entry: re.Match[str]) -> str:
    # The macro is written in two ways, which would split an entry; and 9A must come before 10A.
    return re.sub(r"!(?=\d\D)", "!0", entry[0].replace(r"\sphinxhyphen{}", "-"))


def main() -> None:
    if missing := missing_tex():
        sys.exit(
            f"The PDF needs TeX, and these are missing: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: apt-get install {' '.join(sorted(set(missing.values())))}"
        )
    PDF.unlink(missing_ok=True)
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    if subprocess.run([*jupyter_book, "build", str(ROOT), "--builder", "latex", "-Wq"]).returncode:
        sys.exit("Sphinx could not write the book as LaTeX; its messages are above.")
    folder = BUILD / "latex"
    # The theme loads bbm for macros that the book does not use, and it costs 1.4 GB to install.
    theme = folder / "jupyterBook.cls"
    theme.write_text(theme.read_text().replace(r"\RequirePackage{bbm}", ""))
    source = folder / "book.tex"
    source.write_text(mended(source.read_text("utf-8")), "utf-8")
    latexmk = ["latexmk", "-pdfxe", "-g", "-interaction=nonstopmode", "-halt-on-error", "book.tex"]
    typeset = subprocess.run(latexmk, cwd=folder, capture_output=True, errors="replace")
    # A failed run leaves part of a PDF behind, which must not pass for the book.
    if typeset.returncode:
        sys.exit(f"{typeset.stdout[-1500:]}\nLaTeX failed; see {folder / 'book.log'}.")
    log = (folder / "book.log").read_text(errors="replace").splitlines()
    if lost := sorted({line for line in log if line.startswith("Missing character")}):
        sys.exit("\n".join([*lost, "The PDF would leave these characters out."]))
    if dead := sorted({line for line in log if "Warning: Hyper reference" in line}):
        sys.exit("\n".join([*dead, "These links would lead nowhere."]))
    shutil.copyfile(folder / "book.pdf", PDF)
    print(f"The PDF is {PDF.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
