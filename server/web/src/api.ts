// The server's HTTP API, and what to do when it cannot be reached.

import type { PoseEvent } from "./messages";

const TOKEN_KEY = "waymark-token";
const PATIENCE_MS = 10_000;
const SILENCE_MS = 6000;  // An event stream sends something every two seconds.
const RETRY_MS = 1000;
const LONGEST_REST_MS = 3000;

export class ApiError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/** The page sets these, to hear of what concerns all of it. */
export const hooks = {
  onReachable: (reachable: boolean): void => void reachable,
  onTokenRefused: (): void => undefined,
};

export function setToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken(): boolean {
  return Boolean(sessionStorage.getItem(TOKEN_KEY));
}

export function query(parameters: Record<string, string>): string {
  return "?" + Object.entries(parameters).filter(([, value]) => value !== "")
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
}

/** Aborts with `parent`, or once it has not been fed for a while. */
class Watchdog {
  private readonly controller = new AbortController();
  private timer = 0;
  private readonly abort = (): void => this.controller.abort();
  readonly signal = this.controller.signal;

  constructor(private readonly parent: AbortSignal) {
    parent.throwIfAborted();
    parent.addEventListener("abort", this.abort);
  }

  feed(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(this.abort, milliseconds);
  }

  release(): void {
    clearTimeout(this.timer);
    this.parent.removeEventListener("abort", this.abort);
  }
}

async function call<Result>(route: string, signal: AbortSignal,
  read: (response: Response, watchdog: Watchdog) => Promise<Result>,
  body?: object): Promise<Result> {
  const watchdog = new Watchdog(signal);
  const token = sessionStorage.getItem(TOKEN_KEY);
  try {
    watchdog.feed(PATIENCE_MS);
    const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
    if (body) headers.set("Content-Type", "application/json");
    const write = body && { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(`api/v1/${route}`, { signal: watchdog.signal, headers, ...write });
    if (response.status > 500) throw new Error("the server is out of reach");
    hooks.onReachable(true);
    watchdog.feed(12 * PATIENCE_MS);
    if (response.ok) return await read(response, watchdog);
    if (response.status === 401) hooks.onTokenRefused();
    throw new ApiError(response.status, (await response.json() as { message: string }).message);
  } catch (error) {
    if (!(error instanceof ApiError) && !signal.aborted) hooks.onReachable(false);
    throw error;
  } finally {
    watchdog.release();
  }
}

export function get<Answer>(route: string, signal: AbortSignal): Promise<Answer> {
  return call(route, signal, (response) => response.json() as Promise<Answer>);
}

export function post(route: string, body: object, signal: AbortSignal): Promise<unknown> {
  return call(route, signal, (response) => response.json(), body);
}

export function getFile(route: string, signal: AbortSignal): Promise<Blob> {
  return call(route, signal, (response) => response.blob());
}

/** Runs `work` again and again, whatever it throws, until `signal` or until it returns false. */
export function repeat(intervalMs: number, signal: AbortSignal,
  work: () => Promise<boolean | void>): void {
  const run = async (): Promise<void> => {
    if (signal.aborted) return;
    const started = performance.now();
    try {
      if (await work() === false) return;
      // A slow answer is asked for less often.
      const restMs = Math.min(3 * (performance.now() - started), LONGEST_REST_MS);
      setTimeout(() => void run(), Math.max(intervalMs, restMs));
    } catch {
      setTimeout(() => void run(), RETRY_MS);
    }
  };
  void run();
}

/** Hands over each new pose of these sessions until `signal`. One that has ended may open again. */
export function follow(ids: string[], signal: AbortSignal,
  onPose: (event: PoseEvent) => void): void {
  // EventSource cannot send a token.
  const listen = async (response: Response, watchdog: Watchdog): Promise<void> => {
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; reader;) {
      watchdog.feed(SILENCE_MS);
      const { done, value } = await reader.read();
      if (done) throw new Error("the stream broke off");
      const events = (rest + value).split("\n\n");
      rest = events.pop() ?? "";
      for (const event of events) {
        const [, kind, data] = /^event: (\w+)\ndata: (.*)$/.exec(event) ?? [];
        if (kind === "end") return reader.cancel();
        if (kind === "pose") onPose(JSON.parse(data) as PoseEvent);
      }
    }
  };
  const sessions = ids.map((id) => `&session=${encodeURIComponent(id)}`).join("");
  if (sessions) repeat(RETRY_MS, signal, () => call(`events?rate=15${sessions}`, signal, listen));
}
