// Talks to the service, and notices when it has gone.

const SECONDS_UNTIL_LOST = 12; // It sends a pulse every 5 s.
const SECONDS_BETWEEN_ATTEMPTS = 2;

// With a body, it is a change. An error has the status, and the service's own words.
export async function ask(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, options);
  const answer = await response.json().catch(() => ({ error: `the answer was ${response.status}` }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

// A hidden tab lets go, since a browser allows only six connections to one host.
export function follow({ onRights, onPanel, onPulse, onLost }) {
  let stream, timer, attempt = 0;

  function stop() {
    attempt += 1;
    stream?.close();
    clearTimeout(timer);
  }

  function lose(error) {
    stop();
    onLost(error);
    if (error?.status !== 401) timer = setTimeout(connect, SECONDS_BETWEEN_ATTEMPTS * 1000);
  }

  function expectMore() {
    clearTimeout(timer);
    timer = setTimeout(lose, SECONDS_UNTIL_LOST * 1000);
  }

  async function connect() {
    stop();
    expectMore();
    const own = attempt;
    const rights = await ask("page/rights").catch((error) => error);
    if (own !== attempt) return;
    if (rights instanceof Error) return lose(rights);
    onRights(rights);
    stream = new EventSource("page/events");
    stream.addEventListener("error", () => lose());
    for (const [name, listener] of [["panel", onPanel], ["pulse", onPulse]]) {
      stream.addEventListener(name, (event) => {
        expectMore();
        listener(JSON.parse(event.data));
      });
    }
  }

  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) return connect();
    stop();
    onLost({ isPause: true });
  });
  connect();
  return connect;
}
