// The view of the signal: what to aim an antenna by.

import { call } from "./api.js";
import { showBurst } from "./detail.js";
import { bar, button, byId, make, say } from "./dom.js";
import { duration, percent } from "./format.js";
import { showGain } from "./gain.js";
import { watchSpectrum } from "./spectrum.js";

/** @import { Feed } from "./feed.js" */

export class SignalView {
  #feed;
  #chosen;
  /** The source whose spectrum is watched, or "". */
  #watched = "";
  #watching = new AbortController();
  /** The depths stay until the next frames. */
  #depths = { reader: NaN, card: NaN };
  /** The bursts that are listed, as JSON. */
  #listed = "";

  /** @param {Feed} feed @param {() => SourceStatus | undefined} chosen */
  constructor(feed, chosen) {
    this.#feed = feed;
    this.#chosen = chosen;
    feed.addEventListener("signal", () => this.#drawLevels());
  }

  /** @param {boolean} isSeen */
  update(isSeen) {
    const source = this.#chosen();
    const wanted = isSeen && source && !source.finished ? source.name : "";
    if (wanted !== this.#watched) {
      this.#watching.abort();
      this.#watching = new AbortController();
      this.#watched = wanted;
      if (wanted) void watchSpectrum(wanted, this.#watching.signal);
    }
    if (!isSeen) return;
    byId("spectra").hidden = !wanted;
    showGain(source);
    this.#drawLevels();
    if (source && !this.#feed.trouble && this.#feed.status?.blocks) void this.#listUndecoded(source.name);
  }

  #drawLevels() {
    const source = this.#chosen(), signal = source?.problem ? undefined : this.#feed.signals.get(source?.name ?? "");
    if (signal?.readerFrames) this.#depths.reader = signal.readerDepth ?? 0;
    if (signal?.cardFrames) this.#depths.card = signal.cardDepth ?? 0;
    if (byId("signal-view").hidden) return;

    const words = source?.problem ?? (signal ? signal.advice ?? "the signal is good" : "there is no report on the signal");
    const ending = source?.finished && signal ? "At the end of the input: " : "";
    say(byId("diagnosis"), ending ? ending + words : words[0].toUpperCase() + words.slice(1), signal && !signal.cause ? "pass" : "warning");
    const { reader, card } = this.#depths, clipping = signal ? signal.clipping ?? 0 : NaN;
    const carrier = signal?.field ? signal.carrierDb ?? 0 : NaN, noise = signal ? signal.noiseDb ?? 0 : NaN;
    byId("gauges").replaceChildren(
      gauge("Carrier", `${carrier.toFixed(1)} dBFS`, 1 + carrier / 80),
      gauge("Noise", `${noise.toFixed(1)} dBFS`, 1 + noise / 80),
      gauge("Clipping", percent(clipping), Math.sqrt(clipping)),
      gauge("Reader's depth", percent(reader), reader),
      gauge("Card's depth", percent(card), Math.sqrt(card)));
  }

  /** @param {string} source */
  async #listUndecoded(source) {
    const answer = await call("InspectionService/ListUndecoded", { source }).catch(() => undefined); // the status says why
    if (!answer || JSON.stringify(answer) === this.#listed || byId("undecoded").contains(document.activeElement)) return;
    this.#listed = JSON.stringify(answer);
    const buttons = answer.bursts?.map((b) => button(`${(b.time ?? 0).toFixed(3)} s · ${duration(b.duration ?? 0)}`, () => showBurst(source, b)));
    byId("undecoded").replaceChildren(...(buttons ?? [make("p", "dim", "None among the samples that are kept.")]));
  }
}

/** @param {string} label @param {string} value @param {number} share of the bar; NaN if it is not known */
const gauge = (label, value, share) =>
  make("div", "panel", make("span", "dim", label), make("strong", "", Number.isNaN(share) ? "–" : value), bar(share || 0));
