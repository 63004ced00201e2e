"""`pull`."""

import contextlib
import logging
from collections.abc import Sequence
from pathlib import Path

from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.commands.pull_link import fetch_segments
from cutwatch_agent.engines.board.transport import SerialTransport
from cutwatch_agent.log.entries import HASH_BYTES, VERSION, EntryKind, looks_like_log
from cutwatch_agent.log.flash_conversion import Conversion, engine_version
from cutwatch_agent.log.flash_segments import FlashSegment, read_segment
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.log.segments import Segment, open_locked
from cutwatch_agent.model.errors import InputError, LogError
from cutwatch_agent.model.events import IncidentChanged
from cutwatch_agent.model.options import DeviceOptions
from cutwatch_agent.model.wording import counted, printable
from cutwatch_agent.outputs.terminal import progress_bar, say
from cutwatch_agent.questions.failures import Scene
from cutwatch_agent.questions.incidents import Review, acceptance

_log = logging.getLogger("cutwatch")


class _Incidents:
    def review(self, replay: Replay, groups: dict[int, int], time: int) -> list[IncidentChanged]:
        memory = replay.told.reach
        assert memory is not None
        memory.normals.moved.update(memory.normals.states, memory.members)
        scene = Scene(replay.links, memory, lambda: groups)
        return Review(memory, lambda: scene, replay.epoch, time).events(set(memory.incidents))

    def accept(self, replay: Replay, id: int, time: int) -> IncidentChanged:
        assert replay.told.reach is not None
        return acceptance(replay.told.reach, id, replay.epoch, time)


def _sound_segments(files: dict[str, bytes], name: str) -> list[FlashSegment]:
    segments: dict[int, FlashSegment] = {}
    for file, data in files.items():
        segment = read_segment(data, file)
        if lost := segment.tail_bytes if segment else len(data):
            _log.warning("%s: left out %s, torn or damaged", file, counted(lost, "byte"))
        if segment and segments.setdefault(segment.number, segment) != segment:
            raise InputError(f"{file} is a second segment {segment.number}. Give one log's files")
    if not segments:
        raise LogError(f"{name} holds no sound segment of a log on flash")
    return [segments[number] for number in sorted(segments)]


def convert_files(files: dict[str, bytes], name: str, output: Path) -> Conversion:
    """`output` is replaced only by a whole log."""
    segments, draft = _sound_segments(files, name), output.with_name(f"{output.name}.next")
    log = Segment(draft, b"")
    try:
        log.start_at(0)
        header = {"format": VERSION, "segment": 1, "previous": bytes(HASH_BYTES).hex()}
        log.append(EntryKind.HEADER, header | {"engine": engine_version(segments), "keyed": False})
        conversion = Conversion(name, log.append, _Incidents())
        conversion.convert(segments)
        log.sync()
        draft.replace(output)
    finally:
        log.file.close()
        draft.unlink(missing_ok=True)
    return conversion


def _check_target(output: Path, files: Sequence[Path], overwrite: bool) -> None:
    """Before a pull, which may take minutes."""
    if not output.parent.is_dir() or output.is_dir() or str(output) == "-":
        raise InputError(f"{output} cannot be a log. Name a file in a folder that exists")
    if not output.exists():
        return
    if not looks_like_log(output):
        check_output(output, *files)
        raise InputError(f"{output} exists and is not a cutwatch log. Write to another file")
    if not overwrite:
        raise InputError(f"{output} exists. Write to another file, or pass --overwrite")
    open_locked(output).close()


def _fetch(device: DeviceOptions) -> dict[str, bytes]:
    if device.is_emulated:
        way_out = "Start QEMU with a serial port on a socket, and pass socket://127.0.0.1:PORT"
        raise InputError(f"{device.device} would start with an empty flash. {way_out}")
    port = SerialTransport(device.device, device.baud, device.dtr, device.rts)
    with contextlib.closing(port), progress_bar(f"Pulling from {device.device}"):
        segments = fetch_segments(port, device.timeout)
    return {f"segment {number}": data for number, data in segments.items()}


def _keep_bytes(files: dict[str, bytes], output: Path) -> str:
    paths = [output.with_name(f"{output.name}.{name.replace(' ', '-')}") for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    return f"Its bytes are kept in {', '.join(map(str, paths))}"


def pull_log(
    files: Sequence[Path], device: DeviceOptions | None, output: Path, overwrite: bool
) -> None:
    if bool(files) == bool(device):
        raise InputError("give --device PORT, or else the files that were copied from the flash")
    try:
        _check_target(output, files, overwrite)
        found = _fetch(device) if device else {str(path): path.read_bytes() for path in files}
        try:
            done = convert_files(found, device.device if device else str(files[0]), output)
        except LogError as error:
            raise LogError(f"{error}. {_keep_bytes(found, output)}") if device else error from None
    except OSError as error:
        raise InputError(f"{error.filename or output}: {error.strerror}") from None
    epoch, restarts = done.replay.epoch, counted(done.restarts, "restart")
    say(f"wrote {printable(output)}: up to epoch {epoch:,}, with {restarts}")
