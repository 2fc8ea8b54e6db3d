"""What the report scripts share."""

import compileall
import os
import platform
import subprocess
import tempfile
from pathlib import Path

REPORTS = Path(__file__).parents[1]
SHARED = REPORTS.parents[1] / "shared" / "data"

# As an install does. Where Python may write no bytecode, every start would compile the checkout.
compileall.compile_dir(REPORTS.parent / "auditor", quiet=1)

# Debian's documentation packages, and the folder of each that is a web site.
DEBIAN_SITES = {
    "apache2-doc": "usr/share/doc/apache2-doc/manual",
    "cmake-doc": "usr/share/doc/cmake-data/html",
    "python-django-doc": "usr/share/doc/python-django-doc/html",
    "sqlite3-doc": "usr/share/doc/sqlite3",
    "python-pytest-doc": "usr/share/doc/python-pytest-doc/html",
}
# More sites on which to test the search for pages.
FURTHER_SITES = {
    "python3.11-doc": "usr/share/doc/python3.11/html",
    "postgresql-doc-15": "usr/share/doc/postgresql-doc-15/html",
    "python-sqlalchemy-doc": "usr/share/doc/python-sqlalchemy-doc/html",
    "octave-doc": "usr/share/doc/octave/octave.html",
    "git-doc": "usr/share/doc/git-doc",
}


def debian_sites(packages: dict[str, str] = DEBIAN_SITES) -> dict[str, Path]:
    """Each site's folder, downloaded and unpacked once into the temporary folder."""
    root = Path(tempfile.gettempdir()) / "debian"
    root.mkdir(exist_ok=True)
    for package, folder in packages.items():
        if not (root / folder).is_dir():
            subprocess.run(["apt-get", "download", package], cwd=root, check=True)
            subprocess.run(["dpkg", "-x", next(root.glob(f"{package}_*.deb")), root], check=True)
    return {package: root / folder for package, folder in packages.items()}


def machine() -> str:
    return (
        f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}"
    )


def table(header, rows) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write_report(name: str, text: str) -> None:
    (REPORTS / f"{name}.md").write_text(text.strip() + "\n", encoding="utf-8")
    print(text)
