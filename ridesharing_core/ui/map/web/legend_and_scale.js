// Labels, scale bar, north arrow and legend marks, drawn alike on screen and in a picture.
import { clamp, css, forTheme, metresPerPixel } from "./layers.js";

export const FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif';
export const PLACE_FONT = `italic 12px ${FONT}`;

// Lengths are in CSS pixels. A box is [left, top, right, bottom].
const BADGE_RADIUS = 8.5;
// In badge radii: the step between the rings on which a badge seeks a place, and the least distance
// between two centres.
const BADGE_RING_STEP = 2.1;
const BADGE_CLEARANCE = 1.7;
const HALF_LABEL_HEIGHT = 6;
// The distances from its point at which a label is tried.
const WORD_GAPS = [12, 24, 40];
const LETTER_GAPS = [7, 12];
const LONGEST_SCALE_BAR = 110;
// The grid that keeps the names of places apart, and the step at which a name is laid on it.
const CELL_PIXELS = 16;
const CELLS_PER_COLUMN = 4096;
const NAME_STEP = CELL_PIXELS / 2;
const MARK_RADII = { stop: 4.6, ring: 3.2 };

const METRE = { name: "m", metres: 1 };
const KILOMETRE = { name: "km", metres: 1000 };
const FOOT = { name: "ft", metres: 0.3048 };
const MILE = { name: "mi", metres: 1609.344 };

// Writes text with an outline in the colour of the paper, so that it can be read over anything.
function haloText(pen, text, x, y, colour, paper, widest) {
  Object.assign(pen, { lineJoin: "round", lineWidth: 3.5, strokeStyle: paper, fillStyle: colour });
  pen.strokeText(text, x, y, widest);
  pen.fillText(text, x, y, widest);
}

function polygon(pen, points) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  pen.closePath();
}

// Returns the first place at or around a point where a badge hides none of the earlier ones.
function badgeCentre([x, y], earlier) {
  const candidates = [[x, y]];
  for (const ring of [1, 2]) {
    // Beside it is best, then above or below it, then on a diagonal.
    for (const eighth of [0, 4, 2, 6, 1, 5, 3, 7]) {
      const reach = BADGE_RING_STEP * BADGE_RADIUS * ring;
      const angle = (eighth * Math.PI) / 4;
      candidates.push([x + reach * Math.cos(angle), y + reach * Math.sin(angle)]);
    }
  }
  const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
  const isClear = (centre) =>
    earlier.every((other) => distance(centre, other) > BADGE_CLEARANCE * BADGE_RADIUS);
  return candidates.find(isClear) ?? [x, y];
}

// Draws a numbered disc.
function drawBadge(pen, { text, colour }, centre, { theme, ink }) {
  Object.assign(pen, { lineWidth: 1.3, strokeStyle: ink, fillStyle: css(forTheme(colour, theme)) });
  pen.beginPath();
  pen.arc(...centre, BADGE_RADIUS, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  Object.assign(pen, {
    font: `700 12px ${FONT}`,
    textAlign: "center",
    textBaseline: "middle",
    fillStyle: "#000",
  });
  pen.fillText(text, centre[0], centre[1] + 0.5);
}

function squareAround([x, y], half) {
  return [x - half, y - half, x + half, y + half];
}

function areApart([left, top, right, bottom], other) {
  return right < other[0] || left > other[2] || bottom < other[1] || top > other[3];
}

// Returns the boxes in which a label could stand around a point, the best first.
function boxesAround([x, y], width, gaps) {
  const boxes = [];
  for (const gap of gaps) {
    const onTheRight = [x + gap, y];
    const onTheLeft = [x - gap - width, y];
    const above = [x - width / 2, y - gap - 7];
    const below = [x - width / 2, y + gap + 7];
    for (const [left, middle] of [onTheRight, onTheLeft, above, below]) {
      boxes.push([left, middle - HALF_LABEL_HEIGHT, left + width, middle + HALF_LABEL_HEIGHT]);
    }
  }
  return boxes;
}

// Draws the badges, and then each label on the first free side of its place. A label with no free
// side is left out. `covered` lists the boxes that something else hides.
function drawLabels(pen, all, viewport, state, covered) {
  const { theme, paper } = state;
  const badgeCentres = [];
  for (const badge of all.filter((label) => label.badge)) {
    const centre = badgeCentre(viewport.project(badge.at), badgeCentres);
    drawBadge(pen, badge, centre, state);
    badgeCentres.push(centre);
  }

  const labels = all.filter((label) => !label.badge);
  const places = labels.map(({ at }) => viewport.project(at));
  const taken = [
    ...covered,
    ...places.map((place) => squareAround(place, 4)),
    ...badgeCentres.map((centre) => squareAround(centre, BADGE_RADIUS)),
  ];
  const isFree = (box) =>
    box[0] > 0 && box[2] < viewport.width && taken.every((other) => areApart(box, other));
  Object.assign(pen, { font: `600 13px ${FONT}`, textAlign: "left", textBaseline: "middle" });
  labels.forEach(({ text, colour }, index) => {
    // A single letter must stay close, or it would seem to name another point.
    const gaps = text.length > 1 ? WORD_GAPS : LETTER_GAPS;
    const box = boxesAround(places[index], pen.measureText(text).width, gaps).find(isFree);
    if (!box) return;
    taken.push(box);
    haloText(pen, text, box[0], box[1] + HALF_LABEL_HEIGHT, css(forTheme(colour, theme)), paper);
  });
}

// Returns the number of the cell of a coarse grid in which a point lies.
function cellOf([x, y]) {
  return Math.round(x / CELL_PIXELS) * CELLS_PER_COLUMN + Math.round(y / CELL_PIXELS);
}

// Draws the names of places, and of streets, which have an angle. Each takes the grid's cells along
// its length and beside it, and a later name that needs one of those is left out.
function drawPlaces(pen, places, viewport, { ink, paper }) {
  const taken = new Set();
  const isInside = ([x, y]) => x > 4 && x < viewport.width - 4 && y > 8 && y < viewport.height - 50;
  for (const { at, text, fromZoom, angle } of places) {
    if (viewport.zoom < fromZoom) continue;
    const [x, y] = viewport.project(at);
    if (!isInside([x, y])) continue;
    const isStreet = angle !== undefined;
    pen.font = isStreet ? `10.5px ${FONT}` : PLACE_FONT;
    const turn = (-(angle ?? 0) * Math.PI) / 180;
    const half = pen.measureText(text).width / 2;
    const spots = [];
    for (let along = -half; along < half + NAME_STEP; along += NAME_STEP) {
      spots.push([x + along * Math.cos(turn), y + along * Math.sin(turn)]);
    }
    if (!spots.every((spot) => isInside(spot) && !taken.has(cellOf(spot)))) continue;
    for (const spot of spots) {
      for (const beside of [0, 1, -1, CELLS_PER_COLUMN, -CELLS_PER_COLUMN]) {
        taken.add(cellOf(spot) + beside);
      }
    }
    pen.save();
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", globalAlpha: 0.7 });
    pen.translate(x, y);
    pen.rotate(turn);
    // A street's name stands beside its line, not on it.
    haloText(pen, text, 0, isStreet ? -7 : 0, ink, paper);
    pen.restore();
  }
}

// Returns the longest round distance that fits the scale bar, as an amount of a unit.
function roundDistance(view, miles) {
  const longest = LONGEST_SCALE_BAR * metresPerPixel(view);
  const [short, long] = miles ? [FOOT, MILE] : [METRE, KILOMETRE];
  const unit = longest >= long.metres ? long : short;
  const power = 10 ** Math.floor(Math.log10(longest / unit.metres));
  const amount = [5, 2, 1].find((step) => step * power * unit.metres <= longest) * power;
  return { amount, unit };
}

// Draws the scale bar and the north arrow at the bottom right, raised by `lift` pixels.
function drawScale(pen, { width, height }, { view, miles, ink, paper, lift = 0 }) {
  const { amount, unit } = roundDistance(view, miles);
  const y = height - 28 - lift;
  const right = width - 42;
  const left = right - (amount * unit.metres) / metresPerPixel(view);
  pen.beginPath();
  pen.moveTo(left, y - 5);
  pen.lineTo(left, y);
  pen.lineTo(right, y);
  pen.lineTo(right, y - 5);
  // The bar is stroked twice, first wide and in the colour of the paper, as a halo.
  Object.assign(pen, { strokeStyle: paper, lineWidth: 4 });
  pen.stroke();
  Object.assign(pen, { strokeStyle: ink, lineWidth: 1.4 });
  pen.stroke();
  Object.assign(pen, { font: `12px ${FONT}`, textAlign: "center", textBaseline: "alphabetic" });
  const label = `${amount.toLocaleString("en-US")} ${unit.name}`;
  haloText(pen, label, (left + right) / 2, y - 5, ink, paper);

  // The north arrow.
  const x = width - 20;
  haloText(pen, "N", x, y - 21, ink, paper);
  polygon(pen, [
    [x, y - 17],
    [x + 6, y + 1],
    [x, y - 4],
    [x - 6, y + 1],
  ]);
  pen.stroke();
  pen.fill();
}

// Draws all that is written over the layers. `state` is what RideMap's `state` returns.
export function drawLegendAndScale(pen, size, state, covered = []) {
  const viewport = new deck.WebMercatorViewport({ ...state.view, ...size });
  drawPlaces(pen, state.places, viewport, state);
  drawLabels(pen, state.labels, viewport, state, covered);
  drawScale(pen, size, state);
}

// Draws the credit into a picture. On the screen the credit is HTML, so that its links work.
export function drawCredit(pen, size, state) {
  const text = state.credit.map((part) => part.text).join("");
  Object.assign(pen, { font: `10.5px ${FONT}`, textAlign: "right", textBaseline: "alphabetic" });
  haloText(pen, text, size.width - 8, size.height - 7, state.ink, state.paper, size.width - 16);
}

// Draws a legend's mark, 18 pixels wide and centred on y.
export function drawMark(pen, { mark, colour, size, faint, dotted }, x, y, theme) {
  const tint = css(forTheme(colour, theme));
  pen.fillStyle = tint;
  pen.strokeStyle = tint;
  pen.beginPath();
  if (mark === "area") {
    pen.globalAlpha = faint ? 0.16 : 0.85;
    pen.fillRect(x + 1, y - 6, 16, 12);
    pen.globalAlpha = 1;
    if (dotted) pen.arc(x + 9, y, 1.5, 0, 2 * Math.PI);
  } else if (mark === "line") {
    const thickness = size ?? 3;
    pen.roundRect(x, y - thickness / 2, 18, thickness, 1.5);
  } else if (mark === "curve") {
    for (const side of [-4, 4]) {
      pen.moveTo(x, y + side);
      pen.bezierCurveTo(x + 6, y - side / 3, x + 12, y - side / 3, x + 18, y + side);
    }
  } else if (mark === "arrow") {
    // One half of the arrow's outline, as distances from its axis, and then its mirror image.
    const side = [
      [x, 0.3],
      [x + 11, 2],
      [x + 11, 5],
      [x + 18, 0],
    ];
    const other = side.toReversed().map(([along, out]) => [along, -out]);
    polygon(
      pen,
      [...side, ...other].map(([along, out]) => [along, y + out]),
    );
  } else if (mark) {
    const radius = clamp(size ?? MARK_RADII[mark] ?? 0, 2.4, 6.5);
    pen.arc(x + 9, y, radius, 0, 2 * Math.PI);
  }
  pen.lineWidth = 1.2;
  if (mark === "ring" || mark === "curve") pen.stroke();
  else pen.fill();
}
