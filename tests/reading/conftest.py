import pytest

from cutwatch_agent.errors import InputError
from reading.helpers import Reading


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Saves text or bytes as a file, and reads it."""
    monkeypatch.chdir(tmp_path)

    def read(content, name="in.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Reading(name, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, name="in.txt", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        return str(caught.value)

    return refusal
