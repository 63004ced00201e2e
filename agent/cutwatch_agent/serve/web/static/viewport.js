// Which part of the map is on the canvas: dragging, the wheel, two fingers, and taps.

const MARGIN = 36;
const LARGEST_SCALE = 160;
const TAP_PIXELS = 6;

export class Viewport {
  scale = 1;
  x = 0;
  y = 0;
  isMoved = false; // By the user, so news must not move it back.
  #pointers = new Map();
  #travelled = 0;

  constructor(canvas, onChange, onTap) {
    this.canvas = canvas;
    this.onChange = onChange;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.#travelled = this.#pointers.size > 1 ? Infinity : 0;
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#travelled < TAP_PIXELS) {
        onTap(event.offsetX, event.offsetY, event.pointerType === "touch");
      }
    });
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = [event.offsetX, event.offsetY];
    const other = [...this.#pointers.values()].find((each) => each !== before);
    this.#pointers.set(event.pointerId, now);
    this.#travelled += Math.hypot(now[0] - before[0], now[1] - before[1]);
    if (other) {
      const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
      this.zoom(apart(now) / apart(before), ...other);
    } else if (this.#travelled >= TAP_PIXELS) {
      this.x += now[0] - before[0];
      this.y += now[1] - before[1];
      this.isMoved = true;
      this.onChange();
    }
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const scale = Math.min(Math.max(this.scale * factor, 0.2), LARGEST_SCALE);
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
    this.isMoved = true;
    this.onChange();
  }

  fit(points, largestScale = LARGEST_SCALE / 2) {
    if (!points.length) return;
    const spans = [0, 1].map((axis) => {
      const values = points.map((point) => point[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const sizes = [this.canvas.clientWidth, this.canvas.clientHeight];
    const scales = spans.map(([low, high], axis) => Math.max(sizes[axis] - 2 * MARGIN, 1) / (high - low));
    this.scale = Math.min(...scales, largestScale);
    [this.x, this.y] = spans.map(([low, high], axis) => (sizes[axis] - (low + high) * this.scale) / 2);
    this.onChange();
  }

  toScreen([x, y]) {
    return [x * this.scale + this.x, y * this.scale + this.y];
  }
}
