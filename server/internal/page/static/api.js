// Calls of the daemon: of its API, as that is mapped to HTTP, and those for the page alone.

/** A Refusal is an answer of the daemon that is no success. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path */
export const urlOf = (path) => new URL(path, location.origin + location.pathname);

/** @param {string} name @param {object} request */
const pageURL = (name, request) => urlOf(`page/${name}?q=${encodeURIComponent(JSON.stringify(request))}`);

/**
 * @template {keyof PageCalls} C
 * @param {C} name @param {PageCalls[C][0]} request
 * @returns {Promise<PageCalls[C][1]>}
 */
export async function ask(name, request) {
  return (await accepted(await fetch(pageURL(name, request), { signal: AbortSignal.timeout(30_000) }))).json();
}

/** Has the browser save all that passes a filter, straight to the disk. @param {Filter} filter @param {string} format */
export function exportAll(filter, format) {
  Object.assign(document.createElement("a"), { href: pageURL("export", { filter, format }).href, download: "" }).click();
}

/**
 * Returns a function that has a task run: at once, or if it is running, once more
 * after that. So however fast the user is, one request is under way, and the last is the latest.
 * @param {() => Promise<void>} task @param {(isBusy: boolean) => void} [tell]
 */
export function oneAtATime(task, tell) {
  /** @type {Promise<void> | undefined} */
  let running;
  let isWanted = false;
  async function run() {
    tell?.(true);
    try {
      while (isWanted) {
        isWanted = false;
        await task();
      }
    } catch (error) {
      // The header tells of an outage, and all is asked for again after it.
      if (!(error instanceof Refusal || error instanceof DOMException || error instanceof TypeError && /fetch|load/i.test(error.message))) throw error;
    } finally {
      running = undefined;
      tell?.(false);
    }
  }
  return () => {
    isWanted = true;
    return (running ??= run());
  };
}

/** @param {keyof Methods} method @param {object} request @param {AbortSignal} [signal] */
async function post(method, request, signal) {
  return accepted(await fetch(urlOf(`nfctap.v1.${method}`), { method: "POST", body: JSON.stringify(request), signal }));
}

/** @param {Response} response */
async function accepted(response) {
  if (response.ok) return response;
  const isJSON = response.headers.get("Content-Type") === "application/json";
  throw new Refusal(response.status, isJSON ? (await response.json()).message : await response.text());
}

/**
 * @template {keyof Methods} M
 * @param {M} method @param {Methods[M][0]} request @param {AbortSignal} [signal]
 * @returns {Promise<Methods[M][1]>}
 */
export async function call(method, request, signal) {
  return (await post(method, request, signal)).json();
}

/**
 * Yields a stream's messages, in batches as they arrive.
 * @template {keyof Methods} M
 * @param {M} method @param {Methods[M][0]} request @param {AbortSignal} signal
 * @returns {AsyncGenerator<Methods[M][1][]>}
 */
export async function* stream(method, request, signal) {
  const { body } = await post(method, request, signal);
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { done, value } = await reader.read();
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    /** @type {{result?: Methods[M][1], error?: {message: string}}[]} */
    const parts = lines.map((line) => JSON.parse(line));
    yield parts.flatMap((part) => part.result ?? []);
    const error = parts.at(-1)?.error;
    if (error) throw new Refusal(500, error.message);
  }
}

/**
 * Saves the file that a method answers with.
 * @template {keyof Methods} M
 * @param {M} method @param {Methods[M][0]} request
 */
export async function download(method, request) {
  const response = await post(method, request);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition")?.split("filename=")[1] ?? "";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {number} milliseconds @returns {Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** @param {unknown} error */
export const explain = (error) => (error instanceof Refusal ? error.message : "The daemon does not answer.");
