// Calls of the daemon's API, as it is mapped to HTTP.

/** A Refusal is an answer of the daemon that is no success. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {keyof Methods} method @param {object} request @param {AbortSignal} [signal] */
async function post(method, request, signal) {
  const url = new URL(`nfctap.v1.${method}`, location.origin + location.pathname);
  const response = await fetch(url, { method: "POST", body: JSON.stringify(request), signal });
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
