"""The arguments that several commands take, and how their text is read."""

from itertools import count
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from admitsim.errors import InputError

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="Name a built-in scenario or a TOML file.")
]
Folder = Annotated[
    Path, Argument(metavar="DIR", help="Read the run, sweep or comparison in this folder.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write to this folder. The default is under results/.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Use this seed in place of the scenario's.")]
Seeds = Annotated[
    int, Option(metavar="N", help="Run this many seeds, counting up from the scenario's.")
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key, as in links.target_db=5. It may be repeated.",
    ),
]
_OWN = "FILE.py:NAME"
PolicyFlag = Annotated[str | None, Option(metavar=_OWN, help="Use your own policy.")]
SolverFlag = Annotated[str | None, Option(metavar=_OWN, help="Use your own solver.")]
PathLossFlag = Annotated[str | None, Option(metavar=_OWN, help="Use your own path loss.")]
PowerRuleFlag = Annotated[str | None, Option(metavar=_OWN, help="Use your own power rule.")]
MobilityFlag = Annotated[str | None, Option(metavar=_OWN, help="Use your own mobility model.")]
AsJson = Annotated[bool, Option("--json", help="Print only the summary, as JSON.")]
DropPrice = Annotated[
    float, Option(metavar="SECONDS", help="Count a drop as this many link-seconds lost.")
]
NoPlots = Annotated[bool, Option("--no-plots", help="Draw no figures.")]
Force = Annotated[bool, Option("--force", help="Replace an earlier result.")]
Format = Annotated[str, Option(metavar="png|pdf|svg", help="Save the figures in this format.")]
WidthFlag = Annotated[
    str, Option(metavar="page|column", help="Fit the figures to this width of a paper.")
]
ArmFlag = Annotated[
    list[str] | None,
    Option(
        "--arm",
        metavar="'NAME: KEY=VALUE, ...'",
        help="Add an arm with any keys and parts, as in 'late: power_rule=FILE.py:NAME, "
        "power.slot_s=0.002'. A name alone changes nothing. It may be repeated.",
    ),
]
Metrics = Annotated[
    str | None,
    Option(metavar="A,B", help="Show these metrics. The command admitsim metrics lists them."),
]
Against = Annotated[str | None, Option(metavar="METRIC", help="Draw the metrics against this one.")]
Jobs = Annotated[
    int | None,
    Option(metavar="N", help="Use this many local processes. The default is one per core."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def assignments(texts: list[str] | None) -> dict[str, Any]:
    from admitsim.scenario.loading import parse_assignment, parse_value

    return {key: parse_value(value) for key, value in map(parse_assignment, texts or [])}


def values(text: str | None) -> list[Any]:
    """Values between commas. Commas inside brackets or quotes belong to their value."""
    from admitsim.scenario.loading import parse_value

    whole = parse_value(f"[{text or ''}]")
    return (
        whole if isinstance(whole, list) else [parse_value(v.strip()) for v in str(text).split(",")]
    )


def variations(texts: list[str] | None) -> dict[str, list[Any]]:
    from admitsim.scenario.loading import parse_assignment

    varied: dict[str, list[Any]] = {}
    for key, text in map(parse_assignment, texts or []):
        if key in varied:
            raise InputError(f"--vary {key} is given twice")
        varied[key] = values(text)
    return varied


def own_parts(**references: str | None) -> dict[str, Any]:
    """The parts that the flags name, by keyword."""
    from admitsim.sim.parts import chosen_by
    from admitsim.studies.plugins import load_plugin

    for kind, text in references.items():
        if text is not None and ".py" not in text:
            raise InputError(
                f"{text!r} is not FILE.py:NAME. For a built-in one, use "
                f"--set {chosen_by(kind)}={text}"
            )
    return {kind: load_plugin(text) for kind, text in references.items() if text is not None}


def names(text: str | None) -> list[str] | None:
    """Names between commas."""
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def names_or_plugins(text: str | None) -> list[Any]:
    from admitsim.studies.plugins import load_plugin

    return [load_plugin(name) if ".py:" in name else name for name in names(text) or []]


def refuse_to_replace(path: Path, force: bool) -> None:
    from admitsim.records import files

    if not force:
        files.refuse_to_replace([path])


def new_folder(*words: object) -> Path:
    """A name under ``results/`` that is not yet taken."""
    stem = "-".join(Path(str(word)).stem for word in words)
    names = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return next(path for name in names if not (path := Path("results", name)).exists())
