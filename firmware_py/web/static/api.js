// The JSON API and its event stream, as docs/api.md describes them.

// The server sends an event at least every 10 s. After Wi-Fi drops, a browser may never notice.
const SILENCE_MS = 25_000;
const RETRY_MS = 1500;

/** The latest that the appliance has said. */
export const known = { state: {}, study: null };

export async function call(method, path, body) {
  const isFile = body instanceof Blob;
  let response;
  try {
    response = await fetch(`/api/${path}`, {
      method,
      body: isFile ? body : JSON.stringify(body),
      headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    });
  } catch {
    throw new Error("The appliance did not answer. Check the connection, and try again.");
  }
  const content = await response.json().catch(() => null);
  if (response.ok) return content;
  const message = content?.error ?? `The appliance answered with error ${response.status}.`;
  throw Object.assign(new Error(message), { status: response.status });
}

/** Follow the event stream for good, or until the appliance asks for its token. */
export function listen(handlers) {
  const stream = new EventSource("/api/events");
  let timer = setTimeout(lost, SILENCE_MS);

  async function lost() {
    clearTimeout(timer);
    stream.close();
    const refused = call("GET", "state").then(() => false, (error) => error.status === 401);
    const waited = new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    if (await Promise.race([refused, waited])) return handlers.signedOut();
    handlers.offline();
    await waited;
    listen(handlers);
  }

  stream.onopen = handlers.online;
  stream.onerror = lost;
  stream.onmessage = ({ data }) => {
    clearTimeout(timer);
    timer = setTimeout(lost, SILENCE_MS);
    const event = JSON.parse(data);
    handlers[event.type]?.(event);
  };
}
