"""What QEMU can show of the boards' clocks and pins."""

import re

import numpy as np
import pytest

from cutwatch._checks import rows_to_updates
from cutwatch._engine import Collect
from cutwatch_agent import InputError
from cutwatch_agent.engines.board.firmware import build_image
from serial_lines import Line, board_on
from support import Model, churn, clique

pytestmark = pytest.mark.slow


def test_the_netduino_answers_on_its_header_pins():
    """USART6 is QEMU's sixth port."""
    with board_on(Line("netduinoplus2", ports_before=5)) as board:
        board.apply_many(rows := churn(1, 30, 200, 400))
        assert board.graph_edges().tolist() == Model(rows).rows()


def test_the_netduino_sets_up_its_pins_and_watchdog_as_the_reference_manual_says(tmp_path):
    """QEMU has neither, but logs what is written to them."""
    log, written = tmp_path / "log", {}
    board_on(Line("netduinoplus2", ["-d", "unimp", "-D", str(log)])).close()
    pattern = r"(\w+): unimplemented device write \(size 4, offset (\w+), value (\w+)\)"
    for device, offset, value in re.findall(pattern, log.read_text()):
        place = device, int(offset, 16)
        written[place] = written.get(place, 0) | int(value, 16)

    def field(device, offset, index, bits):
        return written[device, offset] >> index * bits & (1 << bits) - 1

    mode, pull, set_high, function = 0x00, 0x0C, 0x18, 0x20
    for port, number in [("GPIOB", 7), ("GPIOC", 8)]:
        for pin in (6, 7):
            assert (field(port, mode, pin, 2), field(port, function, pin, 4)) == (2, number)
        assert field(port, pull, 7, 2) == 1
    assert (field("GPIOB", mode, 2, 2), field("GPIOB", set_high, 2, 1)) == (1, 1)
    # QEMU 7 has two names for the watchdog's address.
    assert written.get(("IWDG", 0x04), written.get(("I2S2ext", 0x04))) == 6


@pytest.mark.parametrize("name", ["microbit", "mps2-an505"])
def test_a_board_s_clock_runs_at_the_rate_that_it_states(name):
    """A nanosecond is an instruction, and an M4 needs about as many as either."""

    def nanoseconds(name):
        with board_on(Line(name), None, 10, 45) as board:
            updates = rows_to_updates(np.array(clique(range(10))))
            return sum(p.nanoseconds.sum() for p in board._driver.run(updates, Collect.TIMES))

    assert (
        0.85 < nanoseconds(name) / nanoseconds("mps2-an386") < (2.5 if name == "microbit" else 1.15)
    )


def test_a_folder_without_littlefs_is_named(tmp_path):
    with pytest.raises(InputError, match=r"has no lfs\.c"):
        build_image("microbit", "monitor", tmp_path)
