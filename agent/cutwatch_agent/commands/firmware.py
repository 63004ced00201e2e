"""`firmware`."""

import shutil
from pathlib import Path

from cutwatch_agent.commands.output_guard import check_output
from cutwatch_agent.engines.board.firmware import build_image
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import printable
from cutwatch_agent.outputs.terminal import say


def write_image(board: str, app: str, output: Path, littlefs: Path | None = None) -> None:
    if output.suffix.lower() in (".bin", ".hex", ".uf2"):
        raise InputError(
            f"the image is an ELF file, and {output} would be flashed as something else. "
            "Name it .elf, and convert it with arm-none-eabi-objcopy"
        )
    check_output(output)
    say(f"wrote {printable(shutil.copy(build_image(board, app, littlefs), output))}")
