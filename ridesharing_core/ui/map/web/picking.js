// What lies under the pointer. Searching the arrays is far cheaper than drawing a picking frame.
import { clamp, metresPerPixel } from "./layers.js";

const REACH_PIXELS = 7;
// A line counts as this much further away, so that a dot on it can be picked.
const LINE_HANDICAP_PIXELS = 2.5;
const METRES_PER_DEGREE = 111320;

// Returns the index of the topmost polygon that holds a place, or -1. A place is inside if a ray
// from it to the east crosses an odd number of edges.
function polygonAt({ length, outlines }, x, y) {
  const { points, rings, polygons } = outlines;
  for (let polygon = length - 1; polygon >= 0; polygon--) {
    let inside = false;
    for (let ring = polygons[polygon]; ring < polygons[polygon + 1]; ring++) {
      for (let at = 2 * rings[ring]; at < 2 * rings[ring + 1] - 2; at += 2) {
        const startsAbove = points[at + 1] > y;
        const endsAbove = points[at + 3] > y;
        if (startsAbove === endsAbove) continue;
        const part = (y - points[at + 1]) / (points[at + 3] - points[at + 1]);
        const crossingX = points[at] + part * (points[at + 2] - points[at]);
        if (x < crossingX) inside = !inside;
      }
    }
    if (inside) return polygon;
  }
  return -1;
}

// Returns the nearest object within `reach` pixels of a place, or null. The answer names the
// object's `table` of tooltips and its `index` there.
export function pick(specs, view, [longitude, latitude], reach = REACH_PIXELS) {
  const scale = metresPerPixel(view);
  // Pixels to a degree of latitude, and to a degree of longitude.
  const north = METRES_PER_DEGREE / scale;
  const east = north * Math.cos((latitude * Math.PI) / 180);
  let best = { away: reach };
  for (const spec of specs) {
    if (spec.data.outlines) {
      // A polygon counts as just within reach, so that any dot or line on it wins.
      if (best.table) continue;
      const polygon = polygonAt(spec.data, longitude, latitude);
      if (polygon >= 0) best = { away: reach, table: spec.describes, index: spec.owners[polygon] };
      continue;
    }
    const { getPosition, getSourcePosition, getTargetPosition, getRadius } = spec.data.attributes;
    const starts = (getPosition ?? getSourcePosition).value;
    const ends = getTargetPosition?.value;
    for (let i = 0; i < spec.data.length; i++) {
      // The object's start, in pixels from the pointer.
      let x = (starts[2 * i] - longitude) * east;
      let y = (starts[2 * i + 1] - latitude) * north;
      if (ends) {
        // Move along the line to its point that is nearest to the pointer.
        const dx = (ends[2 * i] - starts[2 * i]) * east;
        const dy = (ends[2 * i + 1] - starts[2 * i + 1]) * north;
        const squaredLength = dx * dx + dy * dy || 1;
        const along = clamp(-(x * dx + y * dy) / squaredLength, 0, 1);
        x += along * dx;
        y += along * dy;
      }
      let away = Math.sqrt(x * x + y * y);
      if (ends) away += LINE_HANDICAP_PIXELS;
      else if (getRadius) away -= getRadius.value[i] / scale;
      if (away <= best.away) best = { away, table: spec.describes, index: spec.owners[i] };
    }
  }
  return best.table ? best : null;
}

// Returns one object's value of a fact of render/map/tooltips.py, as text.
export function factText({ values, prefix, unit, decimals, signed }, index) {
  const value = values[index];
  if (Number.isNaN(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const figure = Math.abs(value).toLocaleString("en-US", digits);
  const roundsToZero = !/[1-9]/.test(figure);
  let sign = "";
  if (!roundsToZero && value < 0) sign = "−";
  else if (!roundsToZero && signed) sign = "+";
  return sign + prefix + figure + unit;
}
