"""Write docs/cli.md from the commands' own --help. A test fails when the two differ."""

from pathlib import Path

from typer.testing import CliRunner

from auditor.cli import COMMANDS, app
from sitesim.cli import app as sitesim_app


def reference() -> str:
    helps = [("audit", app, [])]
    helps += [("audit", app, [name]) for name in COMMANDS]
    helps += [("sitesim", sitesim_app, ["serve"])]
    parts = ["# Commands\n\nGenerated from `--help` by `make docs`.\n"]
    for program, application, command in helps:
        shown = CliRunner().invoke(
            application, [*command, "--help"], prog_name=program, terminal_width=100
        )
        text = "\n".join(line.rstrip() for line in shown.output.strip().splitlines())
        parts.append(f"## {' '.join([program, *command])}\n\n```text\n{text}\n```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("cli.md").write_text(reference(), encoding="utf-8")
