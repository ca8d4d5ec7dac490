// An outline that the planner draws corner by corner. Only the finished one goes to the server.
import { batchLayer } from "./batches.js";
import { NO_DEPTH } from "./layers.js";

const COLOUR = [214, 36, 110, 255];
const CLOSING_PIXELS = 9;
const MIN_CORNERS = 3;

export const SKETCH_BAR = `
  <div class="sketch" role="group" aria-label="Drawing" hidden>
    <span role="status"></span>
    <button>Undo a corner</button>
    <button>Finish</button>
  </div>`;

export class Sketch {
  corners = [];

  // `draw` redraws the map, and `onFinish` gets the corners as [longitude, latitude].
  constructor(bar, draw, onFinish) {
    const [status, undo, finish] = bar.children;
    Object.assign(this, { bar, status, undo, finish, draw });
    undo.onclick = () => this.change(this.corners.slice(0, -1));
    finish.onclick = () => {
      onFinish(this.corners);
      this.change([]);
    };
  }

  // Switches drawing on or off. Either drops an unfinished outline.
  use(isOn) {
    if (isOn === this.isOn) return;
    this.isOn = isOn;
    this.bar.hidden = !isOn;
    this.corners = [];
    this.describe();
  }

  // Adds a corner at a clicked pixel. A click on the first corner finishes the outline instead.
  add(pixel, viewport) {
    if (this.corners.length >= MIN_CORNERS) {
      const [x, y] = viewport.project(this.corners[0]);
      if (Math.hypot(x - pixel[0], y - pixel[1]) <= CLOSING_PIXELS) {
        this.finish.click();
        return;
      }
    }
    this.change([...this.corners, viewport.unproject(pixel).slice(0, 2)]);
  }

  change(corners) {
    this.corners = corners;
    this.describe();
    this.draw();
  }

  describe() {
    const count = this.corners.length;
    if (count === 0) this.status.textContent = "Click the map at each corner.";
    else if (count === 1) this.status.textContent = "1 corner";
    else this.status.textContent = `${count} corners`;
    this.undo.disabled = count === 0;
    this.finish.disabled = count < MIN_CORNERS;
  }

  layers() {
    const { length } = this.corners;
    if (!length) return [];
    const here = { value: this.corners.flat() };
    const next = { value: [...this.corners.slice(1), this.corners[0]].flat() };
    const shared = { alpha: 1, growth: 1, parameters: { ...NO_DEPTH } };
    const sides = { length, attributes: { getSourcePosition: here, getTargetPosition: next } };
    const dots = { length, attributes: { getPosition: here } };
    return [
      batchLayer({ ...shared, id: "sketch-sides", data: sides, getColor: COLOUR, getWidth: 2 }),
      batchLayer({
        ...shared,
        id: "sketch-corners",
        data: dots,
        getFillColor: COLOUR,
        getRadius: 4.5,
      }),
    ];
  }
}
