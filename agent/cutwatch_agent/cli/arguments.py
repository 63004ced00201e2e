"""The commands' options and help. Each imports its work late, so that help comes at once."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from cutwatch import Config
from cutwatch_agent.cli.groups import given_options, with_groups
from cutwatch_agent.commands.options import (
    Budgets,
    Device,
    File,
    Files,
    Forewarning,
    Incidents,
    Json,
    KeyFile,
    LargestComponent,
    Log,
    Logging,
    Measuring,
    Question,
    QuestionKind,
    Reaching,
    Reading,
    RiskQuestion,
    Sampling,
    Telling,
    Thinning,
    Unattended,
    WarningThreshold,
    Watching,
)
from cutwatch_agent.engines.board.registry import APPS, BOARDS
from cutwatch_agent.model.options import WRITE_FORMATS
from cutwatch_agent.outputs.terminal import say
from cutwatch_agent.serve.options import Fetching, Serving

CHECK_FAILED = 1

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _exit_unless(passed: bool) -> None:
    if not passed:
        raise Exit(CHECK_FAILED)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(f"cutwatch {version('cutwatch')}")
        raise Exit


@app.callback()
def cutwatch(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Watch a changing network's weakest cut, on this machine or on an ARM board."""


@app.command()
@with_groups
def demo(
    *,
    reach: Annotated[
        bool, Option("--reach", help="A mesh with gateways instead, in which a relay dies.")
    ] = False,
    json: Json = False,
    logging: Logging,
    measuring: Measuring,
    device: Device,
) -> None:
    """Watch a simulated radio mesh weaken, split and heal."""
    from cutwatch_agent.commands.run import run_demo

    run_demo(reach, Telling(json), logging, measuring, device)


@app.command()
@with_groups
def run(
    context: Context,
    files: Files,
    *,
    incidents: Incidents,
    watching: Watching,
    forewarning: Forewarning,
    unattended: Unattended,
    telling: Telling,
    exact: Annotated[
        bool | None,
        Option(
            "--exact/--verdict-only",
            help="Follow the minimum cut itself, or only the verdict. Default: exact, unless there "
            "are gateways.",
        ),
    ] = None,
    reading: Reading,
    logging: Logging,
    measuring: Measuring,
    device: Device,
    sampling: Sampling,
    budgets: Budgets,
) -> None:
    """Monitor a network: say who has lost the gateway or is one failure from it, and why.

    Without --gateway, say when the network's weakest cut falls below the threshold, or it splits.
    """
    from cutwatch_agent.commands.run import run_files

    groups = reading, watching, forewarning, incidents, unattended, telling, logging, measuring
    left_open = frozenset(
        context.params.keys() - given_options(context, (*groups, sampling, budgets))
    )
    run_files(files, sampling.config(budgets), exact, *groups, device, left_open)


@app.command()
@with_groups
def serve(
    context: Context,
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="SOURCE...",
            help="A file, https://URL, 'exec:COMMAND', frr:, mqtt://BROKER/TOPIC or "
            "zigbee2mqtt://BROKER. The network is their union.",
        ),
    ] = None,
    *,
    demo: Annotated[bool, Option("--demo", help="Show it all on a simulated mesh.")] = False,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take sources and options from this TOML file.")
    ] = None,
    check: Annotated[bool, Option("--check", help="Only check the options.")] = False,
    incidents: Incidents,
    fetching: Fetching,
    serving: Serving,
    telling: Telling,
    watching: Watching,
    reading: Reading,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="It always does.")] = False,
    warning_threshold: Annotated[str | None, Option(hidden=True)] = None,  # To say why not.
    measuring: Measuring,
    device: Device,
    sampling: Sampling,
    budgets: Budgets,
) -> None:
    """Watch live sources as a service, with a page, metrics, MQTT and notifications.

    Without --gateway, it is auto.
    """
    from cutwatch_agent.commands.serve import serve

    groups = incidents, fetching, serving, telling, watching, reading, measuring, device
    given = given_options(context, (*groups, sampling, budgets))
    given |= {"warning_threshold": warning_threshold} if warning_threshold else {}
    serve(given | {"sources": sources or []}, config, demo, check)


@app.command()
@with_groups
def mincut(
    file: File,
    *,
    largest_component: LargestComponent = False,
    epsilon: Annotated[
        float | None,
        Option(
            metavar="ERROR", help="Stop at a cut that is proved within 1 + this of the minimum."
        ),
    ] = None,
    json: Json = False,
    reading: Reading,
) -> None:
    """The minimum cut of the final graph: exact, unless you allow an error."""
    from cutwatch_agent.commands.mincut import show_min_cut

    show_min_cut(file, reading, largest_component, epsilon, json)


@app.command()
@with_groups
def sparsify(
    context: Context,
    file: File,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="OUT", help="- is standard output.")],
    output_format: Annotated[
        str | None,
        Option(metavar="NAME", help=f"Overrides the extension: {', '.join(WRITE_FORMATS)}."),
    ] = None,
    thinning: Thinning,
    json: Json = False,
    reading: Reading,
) -> None:
    """Write H, a sparse graph whose cuts approximate the final graph's."""
    from cutwatch_agent.commands.sparsify import write_sparsifier

    given = given_options(context, [thinning]).keys()
    write_sparsifier(file, reading, thinning, output, output_format, json, given)


@app.command()
@with_groups
def analyze(
    kind: Annotated[QuestionKind, Argument(metavar="KIND", help="One of the six above.")],
    file: File,
    *,
    risks: RiskQuestion,
    question: Question,
    largest_component: LargestComponent = False,
    seed: Annotated[int, Option(min=0, help="Keys the searches.")] = 0,
    json: Json = False,
    reading: Reading,
) -> None:
    """Risks, and cuts beyond the minimum one, in the final graph.

    \b
    risks     The links and nodes whose failure cuts off the most, and the best new links
    pairs     The minimum cut between each --pair, or between all pairs as a tree
    sparsest  The bottleneck: the least cut for each node that it cuts off
    multiway  Links that separate all the --terminals from each other
    multicut  Links that separate the ends of each --pair
    clusters  A tree of well-knit clusters, with their boundaries
    """
    from cutwatch_agent.commands.analyze import analyze_file

    config = Config(global_seed=seed)
    analyze_file(kind, file, reading, question, risks, largest_component, config, json)


@app.command()
@with_groups
def compare(
    file: File,
    *,
    device: Device,
    reaching: Reaching,
    watching: Watching,
    warning_threshold: WarningThreshold = None,
    json: Json = False,
    reading: Reading,
    sampling: Sampling,
    budgets: Budgets,
) -> None:
    """Run a stream on the host and on a board, and compare H, and any reach, at every epoch."""
    from cutwatch_agent.commands.compare import compare_file

    config, asked = sampling.config(budgets), (reaching.gateway or (), reaching.paths)
    _exit_unless(
        compare_file(file, reading, watching, config, device, json, *asked, warning_threshold)
    )


@app.command()
def verify(
    log: Log,
    key_file: KeyFile = None,
    head: Annotated[
        str | None, Option(metavar="HEX", help="A head, noted earlier, that the chain must hold.")
    ] = None,
    rerun: Annotated[
        bool, Option("--rerun", help="Also run the updates again, and compare H.")
    ] = False,
    json: Json = False,
) -> None:
    """Check a witness log: its chain, its G and H, and the cut behind each alarm."""
    from cutwatch_agent.commands.verify import verify_log

    _exit_unless(verify_log(log, key_file, head, rerun, json))


@app.command("log")
def show_log(
    files: Annotated[
        list[Path],
        Argument(metavar="LOG...", help="A witness log, or the files of a board's log on flash."),
    ],
    key_file: KeyFile = None,
    json: Annotated[bool, Option("--json", help="It always prints JSON Lines.")] = False,
) -> None:
    """Print a log as JSON Lines: every update, with its forest operations, and every event."""
    from cutwatch_agent.commands.log import print_log

    print_log(files, key_file)


@app.command()
@with_groups
def pull(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE]...", help="In place of --device: files copied from its flash."),
    ] = None,
    *,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.cwlog")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False,
    device: Device,
) -> None:
    """Fetch the log that a board's monitor app keeps on flash, for verify and report."""
    from cutwatch_agent.commands.pull import pull_log

    pull_log(files or (), device.options(), output, overwrite)


@app.command()
def report(
    log: Log,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.html")],
    key_file: KeyFile = None,
) -> None:
    """Write one self-contained page of plots from a log."""
    from cutwatch_agent.commands.report import write_report

    write_report(log, key_file, output)


@app.command()
@with_groups
def bench(
    *,
    vertices: Annotated[
        int | None, Option(min=8, help="Default: 200,000, or what a smaller board holds.")
    ] = None,
    edges: Annotated[int | None, Option(min=8, help="Default: ten a vertex.")] = None,
    updates: Annotated[int, Option(min=2)] = 100_000,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row an epoch.")] = None,
    json: Json = False,
    device: Device,
    sampling: Sampling,
    budgets: Budgets,
) -> None:
    """The acceptance test: fidelity, latency, recourse and determinism against their targets."""
    from cutwatch_agent.commands.bench import run_bench

    _exit_unless(run_bench(vertices, edges, updates, sampling.config(budgets), device, csv, json))


@app.command()
def firmware(
    board: Annotated[str, Argument(metavar="BOARD", help=", ".join(BOARDS))],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.elf")],
    app: Annotated[str, Option(metavar="NAME", help=" or ".join(APPS))] = "server",
    littlefs: Annotated[
        Path | None, Option(metavar="DIR", help="littlefs's sources, for the monitor's log.")
    ] = None,
) -> None:
    """Build a firmware image."""
    from cutwatch_agent.commands.firmware import write_image

    write_image(board, app, output, littlefs)
