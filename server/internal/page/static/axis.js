// The stretch of time that the timeline shows, and where its moments lie.

/** The shortest stretch: three bits at the highest rate, or a cycle and a half of the carrier. */
const leastSeconds = 1.1e-7;

export class Axis {
  from = 0;
  to = 1;
  /** All that there is to see. @type {Stretch} */
  whole = { from: 0, to: 1 };
  /** Where it is drawn, in pixels. */
  left = 0;
  width = 1;

  get span() {
    return this.to - this.from;
  }

  /** @param {number} time */
  x(time) {
    return this.left + ((time - this.from) / this.span) * this.width;
  }

  /** @param {number} x */
  time(x) {
    return this.from + ((x - this.left) / this.width) * this.span;
  }

  get showsAll() {
    return this.span >= (this.whole.to - this.whole.from) * 0.999;
  }

  /** @param {Stretch} stretch */
  holds({ from, to }) {
    return this.from <= from && to <= this.to;
  }

  /** Shows as much of a stretch as there is. @param {number} from @param {number} span */
  set(from, span) {
    const { whole } = this;
    span = Math.max(Math.min(span, whole.to - whole.from), this.#least);
    this.from = Math.max(Math.min(from, whole.to - span), whole.from);
    this.to = this.from + span;
  }

  /** After days, a pixel must still be several steps of a number's last digit. */
  get #least() {
    return Math.max(leastSeconds, 4 * this.width * this.whole.to * Number.EPSILON);
  }

  /** @param {number} factor @param {number} around the moment that stays in place */
  zoom(factor, around) {
    const span = Math.max(Math.min(this.span * factor, this.whole.to - this.whole.from), this.#least);
    this.set(around - ((around - this.from) * span) / this.span, span);
  }

  /** Puts a stretch in the middle, with room on both sides. @param {Stretch} stretch */
  frame({ from, to }, span = 1.16 * (to - from)) {
    this.set((from + to - span) / 2, span);
  }
}
