import json
from contextlib import ExitStack, closing

import pytest

from services import RING, Mosquitto, Service, WebSite, as_map, publish


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(tmp_path, cleanup):
    def serve(*arguments, **options):
        service = Service(*arguments, cwd=tmp_path, **options)
        cleanup.callback(service.stop)
        return service.connect()

    return serve


@pytest.fixture
def website(cleanup):
    return lambda *arguments: cleanup.enter_context(closing(WebSite(*arguments)))


@pytest.fixture
def broker(tmp_path, cleanup):
    return cleanup.enter_context(closing(Mosquitto(tmp_path)))


@pytest.fixture
def ring(tmp_path):
    return publish(tmp_path / "map.json", as_map(RING))


@pytest.fixture
def webhook(website):
    """It fails while `is_down`. `heard` has what it has accepted."""

    def make():
        def answer(request):
            if site.is_down:
                return 500, {}, "no"
            site.heard.append(json.loads(request.body))
            return 200, {}, "ok"

        site = website(answer)
        site.is_down, site.heard = False, []
        site.titles = lambda: [message["title"].partition(": ")[2] for message in site.heard]
        site.url = f"json://{site.address}/hook"
        return site

    return make
