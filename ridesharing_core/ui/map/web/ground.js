// The offline backdrop's water, land and rivers, on a plain canvas under the layers.
//
// A new plan leaves it as it is, and the first map does not wait for deck.gl's polygon shaders.
import { worldX, worldY } from "./batches.js";
import { css, forTheme, metresPerPixel } from "./layers.js";

const MARGIN_PIXELS = 4;
// The sides of the view beyond which a point can lie, as bits.
const LEFT = 1;
const RIGHT = 2;
const ABOVE = 4;
const BELOW = 8;

const projected = new WeakMap();

// Returns alternating longitudes and latitudes in world units. The result is cached.
function inWorld(points) {
  if (!projected.has(points)) {
    const project = (degrees, at) => (at % 2 === 0 ? worldX(degrees) : worldY(degrees));
    projected.set(points, Float64Array.from(points, project));
  }
  return projected.get(points);
}

// Makes the lines of a shape of render/map/backdrop.py the pen's path, in CSS pixels.
function trace(pen, { points, offsets }, view, { width, height }) {
  const world = inWorld(points);
  const scale = 2 ** view.zoom;
  const left = worldX(view.longitude) - width / 2 / scale;
  const top = worldY(view.latitude) + height / 2 / scale;
  const xOf = (at) => (world[2 * at] - left) * scale;
  const yOf = (at) => (top - world[2 * at + 1]) * scale;

  // These are the outcodes of Cohen and Sutherland's line clipping.
  function sidesOf(at) {
    const x = xOf(at);
    const y = yOf(at);
    let sides = 0;
    if (x < -MARGIN_PIXELS) sides |= LEFT;
    if (x > width + MARGIN_PIXELS) sides |= RIGHT;
    if (y < -MARGIN_PIXELS) sides |= ABOVE;
    if (y > height + MARGIN_PIXELS) sides |= BELOW;
    return sides;
  }

  pen.beginPath();
  for (let line = 0; line < offsets.length - 1; line++) {
    const first = offsets[line];
    const last = offsets[line + 1] - 1;
    pen.moveTo(xOf(first), yOf(first));
    let sidesOfPen = sidesOf(first);
    for (let at = first + 1; at <= last; at++) {
      // A short cut that stays beyond one side of the view changes nothing within it.
      if (at < last && sidesOfPen & sidesOf(at) & sidesOf(at + 1)) continue;
      pen.lineTo(xOf(at), yOf(at));
      sidesOfPen = sidesOf(at);
    }
  }
}

// Draws the backdrop's shapes. `unknown` is the colour of ground that no shape covers.
export function drawGround(pen, size, { ground, unknown, view, theme }) {
  pen.save();
  pen.fillStyle = unknown;
  pen.lineJoin = "bevel";
  pen.fillRect(0, 0, size.width, size.height);
  for (const shape of ground) {
    if (metresPerPixel(view) < shape.farOnly) continue;
    trace(pen, shape, view, size);
    if (shape.fill) {
      pen.fillStyle = css(forTheme(shape.fill, theme));
      pen.fill("evenodd");
    }
    if (shape.stroke) {
      pen.strokeStyle = css(forTheme(shape.stroke, theme));
      pen.lineWidth = shape.width;
      pen.stroke();
    }
  }
  pen.restore();
}
