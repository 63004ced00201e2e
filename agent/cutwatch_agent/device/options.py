"""How to reach a board."""

from dataclasses import dataclass

DEFAULT_BAUD = 115200
DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True)
class DeviceOptions:
    device: str
    baud: int = DEFAULT_BAUD
    dtr: bool | None = None
    rts: bool | None = None
    timeout: float = DEFAULT_TIMEOUT

    @property
    def is_emulated(self) -> bool:
        return self.device.startswith("qemu:")
