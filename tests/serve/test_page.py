"""The page, in Chromium."""

import random
import signal

import pytest
from playwright.sync_api import expect, sync_playwright

from services import PATIENCE, RING, WITHOUT_LEAF, as_map, free_port, publish, start_browser
from support import HOSTILE, Model, write

SPOTS = """async () => {
  const { map } = await import("./static/page.js");
  await new Promise(requestAnimationFrame);
  return Object.fromEntries([...map.nodes].map(([name, node]) => [name, node]));
}"""

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture
def visit():
    """No page may have an error in its script, or ask another host for anything."""
    faults = []
    with sync_playwright() as playwright:
        browser = start_browser(playwright)

        def visit(service, **options):
            page = browser.new_page(**options)
            page.set_default_timeout(PATIENCE * 1000)
            page.on("pageerror", faults.append)
            page.on("request", lambda r: r.url.startswith(service.url) or faults.append(r.url))
            page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(service.url)
            return page

        yield visit
    assert faults == []


def nodes_on(page):
    expect(page.locator("#about")).to_contain_text("Placed by")
    return page.evaluate(SPOTS)


def tap(page, *names):
    """On a node, or between two."""
    spots = [nodes_on(page)[name]["spot"] for name in names]
    x, y = (sum(values) / len(spots) for values in zip(*spots, strict=True))
    page.locator("#map").click(position={"x": x, "y": y})


def test_an_incident_comes_is_accepted_and_the_map_holds_still(serve, ring, visit, tmp_path):
    service = serve("exec:cat map.json", "--every", 0.05)
    page = visit(service)
    expect(page.locator("#verdict")).to_contain_text("All is well")
    expect(page.locator("#risks")).to_contain_text("node bcuts off 1")
    before = nodes_on(page)

    publish(ring, as_map([*WITHOUT_LEAF, ("a", "new")]))
    expect(page.locator("#headline")).to_have_text("leaf is down: 1 node cut off")
    expect(page.locator("#risks")).to_contain_text("a -- new")
    after = nodes_on(page)
    assert [name for name in before if before[name]["point"] != after[name]["point"]] == []
    assert [after[name]["state"] for name in ("a", "new", "leaf")] == ["ok", "weak", "cut_off"]
    page.get_by_text("1 node, 1 cause").click()
    expect(page.locator("#incidents")).to_contain_text("b -- leaf: gone")
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#past")).to_contain_text("#1, accepted")
    expect(page.locator("#verdict")).to_contain_text("All is well")

    ring.unlink()
    expect(page.locator("#verdict")).to_contain_text("Stale")
    expect(page.locator("#sources")).to_contain_text("No such file")


def test_a_click_tells_the_cost_and_names_stay_text(serve, ring, visit):
    publish(ring, as_map([*RING, *(("leaf", name) for name in [*HOSTILE, "<img src=x>\u202e"])]))
    service = serve("map.json")
    page = visit(service)
    tap(page, "leaf")
    detail = page.locator("#detail")
    expect(detail).to_contain_text(f"4 nodes cut off: {HOSTILE[0]}")
    expect(detail).to_contain_text("<img src=x>\\u202e")
    page.keyboard.press("Escape")
    tap(page, "gw", "a")
    expect(detail).to_contain_text("2 nodes weak: a, b")
    page.locator("#search").fill("OWNED")
    page.locator("#matches").get_by_role("button").click()
    expect(detail).to_contain_text("no other node would be worse off")
    detail.get_by_role("button", name="Silence for").click()
    expect(page.locator("#silences")).to_contain_text(HOSTILE[0])
    publish(ring, as_map(RING))
    expect(page.locator("#incidents")).to_contain_text(HOSTILE[0])
    page.get_by_role("button", name="End").click()
    service.settled(silences=0)
    assert (page.locator("body script, img").count(), "owned" in page.title()) == (0, False)


def test_it_says_when_it_has_lost_the_service_and_finds_it_again(serve, ring, visit, tmp_path):
    write(tmp_path / "token", "a-token-of-some-length")
    arguments = "map.json", "--listen", free_port(), "--token-file", "token"
    service = serve(*arguments)
    page = visit(service)
    for token, place, words in (
        ("guess", "#error", "not the token"),
        ("a-token-of-some-length", "#verdict", "well"),
    ):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.locator(place)).to_contain_text(words)
    service.stop(kill=True)
    expect(page.locator("#verdict")).to_contain_text("No connection")
    service = serve(*arguments)
    expect(page.locator("#verdict")).to_contain_text("All is well")
    # A connection may also just fall silent.
    page.clock.install()
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("All is well")
    service.process.send_signal(signal.SIGSTOP)
    try:
        page.clock.run_for(15_000)
        expect(page.locator("#verdict")).to_contain_text("No connection")
    finally:
        service.process.send_signal(signal.SIGCONT)


def test_two_thousand_nodes_on_a_phone(serve, ring, visit):
    chance = random.Random(1)
    ends = [(v, int(v * chance.random() ** 3)) for v in [*range(1, 2000), *range(1, 2000, 5)]]
    links = list(dict.fromkeys((f"n{u}", f"n{v}") for u, v in ends))
    publish(ring, as_map(links, gateway="n0"))
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    page = visit(serve("map.json", "--read-only"), **phone)
    nodes = nodes_on(page)
    assert len(nodes) == 2000
    assert all(0 < node["spot"][0] < 360 for node in nodes.values())

    model = Model((u, v, 1) for u, v in links if "n1" not in (u, v))
    model.vertices = set(nodes) - {"n1"}
    lost = list(model.states(["n0"], 2).values()).count("cut_off")
    page.locator("#search").fill("n1")
    page.keyboard.press("Enter")
    expect(page.locator("#detail")).to_contain_text(f"{lost} nodes cut off")
    publish(ring, as_map([link for link in links if "n1" not in link], gateway="n0"))
    expect(page.locator("#headline")).to_contain_text(f"n1 is down: {lost + 1} nodes cut off")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.get_by_role("button", name="Accept").count() == 0


def test_the_demo_is_placed_by_its_coordinates(serve, visit):
    page = visit(serve("--demo"))
    nodes = nodes_on(page)
    expect(page.locator("#about")).to_contain_text("Placed by coordinates")
    (west, _), (east, south), (_, north) = (
        nodes[x]["spot"] for x in ("library", "school", "roof-10")
    )
    assert (west < east, north < south) == (True, True)
    expect(page.locator("#headline")).to_have_text("roof-7 is down: 13 nodes cut off")
