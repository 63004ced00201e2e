"""What the network says when it has no room, to a program and to someone at a terminal."""

from cutwatch import CutwatchError, GraphFullError
from cutwatch_agent.model.errors import DeviceError, InputError


class NetworkFullError(GraphFullError):
    def __init__(self, limit: str, most: int) -> None:
        super().__init__(limit, most)
        self.limit, self.most = limit, most

    def __str__(self) -> str:
        return f"the graph is full: {self.limit} is {self.most}"


def explain_refusal(place: str, error: CutwatchError, fills_board: bool) -> CutwatchError:
    if not isinstance(error, NetworkFullError):
        return InputError(f"{place}: {error}")
    too_many = f"{place}: there are more than {error.most:,}"
    if error.limit == "max_vertices":
        return InputError(f"{too_many} nodes. Raise --max-vertices")
    if not fills_board:
        return InputError(f"{too_many} links. Raise --max-edges")
    return DeviceError(
        f"{too_many} links. The graph is too large for this board: use a larger one, "
        "or a shorter --window"
    )
