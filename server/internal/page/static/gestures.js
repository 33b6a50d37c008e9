// Zooming and panning along a canvas, by wheel, drag, pinch and keys.

/** Pixels that a pointer may move, and still have clicked. */
const slack = 4;
/** Pixels of the wheel that zoom by a factor of e. A touchpad's pinch comes as a wheel with Ctrl, in smaller steps. */
const wheelPixels = 240, pinchPixels = 80;

/**
 * Places are pixels from the canvas's left and top.
 * @typedef {object} Handlers
 * @property {(factor: number, x?: number) => void} zoom by which the stretch in sight grows; Infinity for all
 * @property {(pixels: number) => void} pan towards later times
 * @property {(x: number, y: number, event: PointerEvent) => ((x: number) => void) | undefined} [grab] returns what a drag from there moves, if not the view
 * @property {(x: number, y: number) => void} [click]
 */

/** @param {HTMLCanvasElement} canvas @param {Handlers} handlers */
export function steer(canvas, { zoom, pan, grab, click }) {
  /** Where each pointer that is down was last. @type {Map<number, number>} */
  const pointers = new Map();
  let travel = 0;
  /** @type {((x: number) => void) | undefined} */
  let drag;

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const scale = event.deltaMode ? 30 : 1, across = event.deltaX * scale, down = event.deltaY * scale;
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) pan(across || down);
    else zoom(Math.exp(down / (event.ctrlKey ? pinchPixels : wheelPixels)), event.offsetX);
  }, { passive: false });

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event.offsetX);
    drag = pointers.size === 1 ? grab?.(event.offsetX, event.offsetY, event) : undefined;
    travel = pointers.size === 1 && !drag ? 0 : Infinity;
  });
  canvas.addEventListener("pointermove", ({ pointerId, offsetX: x }) => {
    const before = pointers.get(pointerId), other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    if (before === undefined) return;
    pointers.set(pointerId, x);
    travel += Math.abs(x - before);
    if (drag) drag(x);
    // Each finger keeps the moment that is under it.
    else if (other !== undefined) zoom(Math.max(Math.abs(before - other), slack) / Math.max(Math.abs(x - other), slack), other);
    else if (travel > slack) pan(before - x);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel <= slack) click?.(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": 0.5, "=": 0.5, ArrowUp: 0.5, "-": 2, ArrowDown: 2, 0: Infinity }[event.key];
    const share = { ArrowLeft: -0.2, ArrowRight: 0.2, PageUp: -0.9, PageDown: 0.9, Home: -Infinity, End: Infinity }[event.key];
    if (factor) zoom(factor);
    else if (share) pan(share * canvas.clientWidth);
    else return;
    event.preventDefault();
  });
}
