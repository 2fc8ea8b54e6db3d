"""--config, for any command: the file's values stand in for the options' defaults."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import BadParameter
from typer.core import TyperCommand

from auditor.cli import options as o
from auditor.inputs.config import Config, Table, read_config
from auditor.inputs.site_config import check_site_keys

ConfigFile = Annotated[
    o.Text, o.option("--config", "FILE", "Options, and settings for single sites, in TOML.")
]
Cookies = Annotated[
    o.Text, o.option("--cookies", "FILE", "A session: cookies.txt, or Playwright's storage state.")
]


def with_config(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the option to a command that has no use for the file's sites."""
    signature = inspect.signature(command)
    if "config" in signature.parameters:
        return command

    @wraps(command)
    def configured(config: object = None, **options: object) -> None:
        command(**options)

    option = inspect.Parameter(
        "config", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=ConfigFile
    )
    parameters = [*signature.parameters.values(), option]
    configured.__dict__["__signature__"] = signature.replace(parameters=parameters)
    configured.__annotations__ = command.__annotations__ | {"config": ConfigFile}
    return configured


class Configured(TyperCommand):
    """Reads its arguments once to find the file, and again with the file's values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, list(args))
        if ctx.params.get("config") is None:
            return rest
        given = {
            name: value
            for name, value in ctx.params.items()
            if ctx.get_parameter_source(name).name == "COMMANDLINE"
        }
        commands = ctx.parent.command.commands.values()
        keys = [parameter.name for command in commands for parameter in command.params]
        config = read_config(given["config"], self.name or "", keys, given)
        check_site_keys(config)
        ctx.default_map, ctx.params = self._defaults(config), {}
        try:
            rest = super().parse_args(ctx, args)
        except BadParameter as error:
            table = config.options[getattr(error.param, "name", "")]
            raise table.error(f"has a bad value: {error.format_message()}") from None
        ctx.params["config"] = config
        table_of_sites = config.options.get("sites") if "sites" in ctx.params else None
        if table_of_sites and isinstance(table_of_sites.values["sites"], list):
            ctx.params["sites"] = table_of_sites.texts("sites")
        return rest

    def _defaults(self, config: Config) -> dict[str, object]:
        wanted = ("store", "format") if "list_runs" in config.given else config.options
        return {
            parameter.name: value
            for parameter in self.params
            if parameter.name in wanted and (table := config.options.get(parameter.name or ""))
            if (value := self._value(table, parameter)) is not None
        }

    def _value(self, table: Table, parameter: Any) -> object:
        key = parameter.name
        if getattr(parameter, "is_flag", False):
            return table.truth(key)
        if key == "sites" and isinstance(table.values[key], list):
            return None
        value = table.texts(key) if parameter.multiple else table.text(key)
        # What suits a run's table need not stop a watch, which has no CSV.
        return None if (self.name, table.title, value) == ("watch", "", "csv") else value
