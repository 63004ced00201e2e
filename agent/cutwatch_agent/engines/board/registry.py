"""The boards that the firmware is built for, and the programs that each needs."""

import shutil
from typing import NamedTuple

from cutwatch_agent.model.errors import DeviceError, InputError


class Target(NamedTuple):
    compiler: str
    emulator: str
    is_bare_metal: bool


_CORTEX_M = Target("arm-none-eabi-gcc", "qemu-system-arm", is_bare_metal=True)
BOARDS = {
    "netduinoplus2": _CORTEX_M,
    "mps2-an386": _CORTEX_M,
    "mps2-an505": _CORTEX_M,
    "microbit": _CORTEX_M,
    "linux-armhf": Target("arm-linux-gnueabihf-gcc", "qemu-arm", is_bare_metal=False),
}
APPS = ("server", "monitor")

_PACKAGES = {
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "arm-linux-gnueabihf-gcc": "gcc-arm-linux-gnueabihf libc6-dev-armhf-cross",
    "qemu-system-arm": "qemu-system-arm",
    "qemu-arm": "qemu-user",
    "cmake": "cmake make",
}


def target_of(board: str) -> Target:
    if board not in BOARDS:
        raise InputError(f'there is no board "{board}". Choose from {", ".join(BOARDS)}')
    return BOARDS[board]


def find_program(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise DeviceError(
            f"{name} is not installed. On Debian or Ubuntu: sudo apt install {_PACKAGES[name]}"
        )
    return path
