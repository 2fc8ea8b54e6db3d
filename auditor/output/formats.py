"""Choose a format, and write it to a file."""

import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from auditor.errors import AuditError, InputError
from auditor.output.json_csv import result_csv, result_json
from auditor.results import Result

FORMATS = ("html", "csv", "json", "xml", "jsonld")


def render(
    result: Result, format: str, *, pages: bool = False, fail_under: float | None = None
) -> str:
    """`pages` adds each requested URL to JSON. `fail_under`, a share, decides JUnit's failures."""
    if format == "json":
        return result_json(result, pages)
    if format == "csv":
        return result_csv(result)
    # Imported late, so that printing JSON does not wait for the template engine.
    if format == "xml":
        from auditor.output.junit import result_junit

        return result_junit(result, fail_under)
    if format == "jsonld":
        from auditor.output.earl import result_earl

        return result_earl(result)
    if format == "html":
        from auditor.output.html.report import result_html

        return result_html(result)
    raise InputError(f"There is no format '{format}': use {_either(FORMATS)}.")


def check_output_path(path: Path, formats: tuple[str, ...] = FORMATS) -> None:
    """Refuse a file that could not be written, before any work is spent on it."""
    format_of(path, formats)
    try:
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"Cannot write {path}: it is {kind}.")
        if target.exists():
            target.open("ab").close()
        tempfile.TemporaryFile(dir=target.parent).close()
    except (OSError, ValueError) as error:
        raise InputError(_cannot_write(path, error)) from error


def format_of(path: Path, formats: tuple[str, ...] = FORMATS) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    suffix = "html" if suffix == "htm" else suffix
    if suffix not in formats:
        endings = _either(tuple(f".{name}" for name in formats))
        folder = ", or in / for a folder of owners' pages" * (formats == FORMATS)
        raise InputError(f"Cannot tell what to write to {path}: end its name in {endings}{folder}.")
    return suffix


def write_output(
    result: Result, path: Path, *, pages: bool = False, fail_under: float | None = None
) -> None:
    """Write the format that the file's suffix names."""
    write_text(render(result, format_of(path), pages=pages, fail_under=fail_under), path)


def check_folder(path: Path) -> None:
    """Refuse a folder that could not be made or written in. Nothing is made yet."""
    try:
        target = Path(os.path.realpath(path))
        nearest = next(folder for folder in (target, *target.parents) if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"Cannot write into {path}: {nearest.name} is a file.")
        tempfile.TemporaryFile(dir=nearest).close()
    except (OSError, ValueError) as error:
        raise InputError(_cannot_write(path, error)) from error


def write_folder(result: Result, folder: Path) -> None:
    """A page for each site's owner, and the report as their index. Other files are left alone."""
    from auditor.output.html.owner import owner_html
    from auditor.output.html.report import result_html
    from auditor.output.names import file_names
    from auditor.output.summary import each_alone

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AuditError(_cannot_write(folder, error)) from error
    files = file_names([site.site for site in result.sites])
    for file, alone in zip(files, each_alone(result), strict=True):
        # Waiting for the disk after each of thousands of files would take minutes.
        write_text(owner_html(alone), folder / file, durable=False)
    write_text(result_html(result, files), folder / "index.html")


def write_text(text: str, path: Path, durable: bool = True) -> None:
    """Replace the file whole, or leave it as it was."""
    # Without a byte order mark, Excel does not read CSV as UTF-8.
    data = text.encode("utf-8-sig" if path.suffix.lower() == ".csv" else "utf-8")
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".audit-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise AuditError(_cannot_write(path, error)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _cannot_write(path: Path, error: Exception) -> str:
    return f"Cannot write {path}: {str(getattr(error, 'strerror', None) or error).lower()}."


def _either(names: tuple[str, ...]) -> str:
    return f"{', '.join(names[:-1])} or {names[-1]}"
