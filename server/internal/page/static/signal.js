// The view of the signal: what to aim an antenna by.

import { call, oneAtATime } from "./api.js";
import { showBurst } from "./detail.js";
import { bar, button, byId, make, say } from "./dom.js";
import { counted, duration, percent, round } from "./format.js";
import { showGain } from "./gain.js";
import { colour } from "./plot.js";
import { listRecordings } from "./recordings.js";
import { showFileSpectrum, watchSpectrum } from "./spectrum.js";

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
  /** What a file's spectrum was last drawn for. */
  #drawnFor = "";
  #drawFile = oneAtATime(async () => {
    const track = this.#feed.state?.tracks[0];
    if (track) await showFileSpectrum(track);
  });

  /** @param {Feed} feed @param {() => SourceStatus | undefined} chosen */
  constructor(feed, chosen) {
    this.#feed = feed;
    this.#chosen = chosen;
    feed.addEventListener("change", () => this.#drawLevels());
  }

  /** @param {boolean} isSeen */
  update(isSeen) {
    const source = this.#chosen();
    const wanted = isSeen && source && this.#feed.isLive && !source.finished ? source.name : "";
    if (wanted !== this.#watched) {
      this.#watching.abort();
      this.#watching = new AbortController();
      this.#watched = wanted;
      if (wanted) void watchSpectrum(wanted, this.#watching.signal);
    }
    if (!isSeen) return;
    const { state } = this.#feed, hasFile = state?.file?.hasSamples;
    byId("spectra").hidden = !wanted && !hasFile;
    const drawnFor = JSON.stringify([state?.last, state?.file, this.#feed.hasEnded, byId("spectra").clientWidth, colour("ink")]);
    if (hasFile && this.#drawnFor !== drawnFor) void this.#drawFile();
    this.#drawnFor = drawnFor;
    showGain(source);
    this.#drawLevels();
    if (!source || this.#feed.trouble || !this.#feed.status?.blocks) return;
    void this.#listUndecoded(source.name);
    void listRecordings();
  }

  #drawLevels() {
    const source = this.#chosen(), track = this.#feed.track(source?.name), isWhole = !this.#feed.isLive || source?.finished;
    const signal = isWhole ? track?.total : source?.problem || this.#feed.trouble ? undefined : track?.latest;
    if (signal?.readerFrames) this.#depths.reader = signal.readerDepth ?? 0;
    if (signal?.cardFrames) this.#depths.card = signal.cardDepth ?? 0;
    if (byId("signal-view").hidden) return;

    const words = source?.problem ?? (signal ? signal.advice ?? "the signal is good" : "there is no report on the signal");
    say(byId("diagnosis"), this.#feed.sources.length > 1 ? `${source?.name}: ${words}` : words[0].toUpperCase() + words.slice(1),
      signal && !signal.cause && !source?.problem ? "pass" : "warning");
    byId("totals").hidden = !isWhole || !signal;
    say(byId("totals"), signal ? `${this.#feed.hasEnded ? "The whole input" : "So far"}: ${totalsOf(signal)}` : "");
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

/** @param {Signal} signal */
const totalsOf = ({ interval = 0, rate = 0, readerFrames = 0, cardFrames = 0, damagedFrames = 0, undecodedBursts = 0 }) =>
  `${duration(interval)} at ${round(rate / 1e6, 4)} MS/s, with ${counted(readerFrames, "reader frame")}, ${counted(cardFrames, "card frame")}, ` +
  `${damagedFrames.toLocaleString("en")} damaged and ${counted(undecodedBursts, "undecoded burst")}.`;

/** @param {string} label @param {string} value @param {number} share of the bar; NaN if it is not known */
const gauge = (label, value, share) =>
  make("div", "panel", make("span", "dim", label), make("strong", "", Number.isNaN(share) ? "–" : value), bar(share || 0));
