// Follows the daemon: its status, and how far its events have got.

import { ask, call, explain, pause } from "./api.js";

/** Milliseconds from one question to the next, while there may be news and while there cannot. */
const busyInterval = 200, quietInterval = 1000;

/** Sends "status" each second, "change" when there are other events to show, and
 * "restart" when the daemon is another than before. */
export class Feed extends EventTarget {
  /** @type {Status | undefined} */
  status;
  /** @type {PageState | undefined} */
  state;
  /** Why the daemon cannot be followed, or "". */
  trouble = "";

  start() {
    void this.#watchStatus();
    void this.#watchState();
  }

  /** Whether new events are to be expected for as long as the page is open. */
  get isLive() {
    const { file } = this.state ?? {};
    return file ? file.isPipe && !this.hasEnded : Boolean(this.status) && !this.hasEnded;
  }

  /** Whether every input has been read, as far as it can be. */
  get hasEnded() {
    const sources = this.status?.sources ?? [];
    return sources.length > 0 && sources.every((source) => source.finished || (this.state?.file && this.state.last > 0 && source.problem));
  }

  /** Whether a source's times are those of the clock, and not of its input: it is a radio, or may have been. @param {string} name */
  showsClock(name) {
    const source = this.status?.sources?.find((known) => known.name === name);
    return !source || Boolean(source.tuning);
  }

  /** The names of all sources: those that run, and those of which there are only events. */
  get sources() {
    return [...new Set([...(this.status?.sources ?? []).map((source) => source.name), ...(this.state?.tracks ?? []).map((track) => track.source)])];
  }

  /** @param {string | undefined} source */
  track(source) {
    return this.state?.tracks.find((track) => track.source === source);
  }

  /** @param {string} type */
  #tell(type) {
    this.dispatchEvent(new Event(type));
  }

  async #watchStatus() {
    for (; ; await pause(quietInterval)) {
      const { status: before, trouble, hasEnded } = this;
      try {
        this.status = await call("SnifferService/GetStatus", {}, AbortSignal.timeout(10_000));
        this.trouble = "";
      } catch (error) {
        this.trouble = explain(error);
      }
      if (before && before.started !== this.status?.started) this.#tell("restart");
      this.#tell("status");
      if (!this.trouble && (trouble || !before || hasEnded !== this.hasEnded)) this.#tell("change");
    }
  }

  async #watchState() {
    for (let seen = ""; ; await pause(this.hasEnded && this.state?.last === this.state?.goal ? quietInterval : busyInterval)) {
      if (this.trouble || (document.hidden && this.state)) continue;
      this.state = await ask("state", {}).catch(() => this.state); // the status says why
      if (this.state && seen !== (seen = JSON.stringify(this.state))) this.#tell("change");
    }
  }
}
