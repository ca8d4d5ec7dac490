// From the pydeck layers of render/map/deck_layers.py to deck.gl's, for one theme and zoom.
import { batchLayer } from "./batches.js";

const DIMMED_OPACITY = 0.28;
const MIN_OPACITY = 0.1;
// A mark grows with this power of the room that it has, up to a limit.
const GROWTH_EXPONENT = 0.45;
const MAX_GROWTH = 2;
const EQUATOR_METRES = 40075017;
// deck.gl takes this root of a layer's opacity.
const DECK_GAMMA = 2.2;
// The map is flat, so each layer simply covers the ones before it.
export const NO_DEPTH = { depthCompare: "always", depthWriteEnabled: false };

const cachedProperties = new WeakMap();

// Returns a value's variant for a theme if it has the form { light, dark }, else the value.
export function forTheme(value, theme) {
  return value?.light === undefined ? value : value[theme];
}

export function css([red, green, blue]) {
  return `rgb(${red} ${green} ${blue})`;
}

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// At zoom 0 the world is 2 ** 9 pixels wide.
export function metresPerPixel({ latitude, zoom }) {
  return (EQUATOR_METRES * Math.cos((latitude * Math.PI) / 180)) / 2 ** (zoom + 9);
}

// Turns an index into a short list of colours into the colour of each object.
function colours({ index, lookup }, theme) {
  const bytes = new Uint8Array(lookup.flatMap((colour) => forTheme(colour, theme)));
  // A colour's four bytes are copied as one number.
  const palette = new Uint32Array(bytes.buffer);
  const value = new Uint32Array(index.length);
  for (let place = 0; place < index.length; place++) {
    value[place] = palette[index[place]];
  }
  return { value: new Uint8Array(value.buffer), size: 4, normalized: true };
}

// Returns the polygons of `shaded_areas` in the form that deck.gl takes for ones with holes.
// `polygons` holds offsets into `rings`, which holds offsets into `points`.
function shaded({ length, outlines }, theme) {
  const { points, rings, polygons, shades, fills } = outlines;
  const data = Array.from({ length }, (_, at) => {
    const [first, ...holeStarts] = rings.subarray(polygons[at], polygons[at + 1]);
    const end = rings[polygons[at + 1]];
    const positions = points.subarray(2 * first, 2 * end);
    const holeIndices = holeStarts.map((start) => 2 * (start - first));
    return {
      polygon: holeIndices.length ? { positions, holeIndices } : positions,
      fill: forTheme(fills[shades[at]], theme),
    };
  });
  return { data, positionFormat: "XY", getFillColor: (row) => row.fill };
}

// Returns a layer's props for a theme. They are cached, since deck.gl uploads the data again
// whenever it is handed a new object.
function properties(spec, theme) {
  const cached = cachedProperties.get(spec);
  if (cached && cached.theme === theme) return cached.props;

  const props = {};
  for (const [name, value] of Object.entries(spec)) {
    props[name] = forTheme(value, theme);
  }
  if (spec.data.outlines) Object.assign(props, shaded(spec.data, theme));
  if (spec.data.attributes) {
    const attributes = {};
    for (const [name, column] of Object.entries(spec.data.attributes)) {
      attributes[name] = column.lookup ? colours(column, theme) : column;
    }
    props.data = { length: spec.data.length, attributes };
  }
  cachedProperties.set(spec, { theme, props });
  return props;
}

// Returns a layer's opacity, or 0 if it is not drawn. Crowded layers fade, so that their density
// shows. `hidden` holds the legend's switches that are off. A spec's `farOnly`, `nearOnly` and
// `clearAt` are in metres per pixel, and its `detail` is the least opacity at which it is drawn.
// A comparison with a field that a spec lacks is false.
export function strength(spec, { view, hidden }) {
  const scale = metresPerPixel(view);
  if (hidden.has(spec.switch) || hidden.has(spec.within)) return 0;
  if (scale < spec.farOnly) return 0;
  // From afar, bundles stand in for this layer, unless they are switched off.
  if (scale >= spec.nearOnly && !hidden.has("bundles")) return 0;
  const clearness = Math.min(1, (spec.clearAt ?? Infinity) / scale);
  // Details wait until they have room, unless the rides that would crowd them are switched off.
  if (clearness < spec.detail && !hidden.has("rides")) return 0;
  return Math.max(MIN_OPACITY, clearness);
}

// Returns the deck.gl layer for a spec, or null if there is nothing to draw.
export function deckLayer(spec, state, dimmed = false) {
  let alpha = strength(spec, state);
  if (dimmed) alpha *= DIMMED_OPACITY;
  if (!alpha || !spec.data.length) return null;

  // Marks grow a little once they have room.
  let growth = 1;
  if (spec.clearAt) {
    const room = spec.clearAt / metresPerPixel(state.view);
    growth = clamp(room ** GROWTH_EXPONENT, 1, MAX_GROWTH);
  }
  const props = { ...properties(spec, state.theme), parameters: { ...NO_DEPTH } };
  const isSizedInPixels = spec["@@type"] === "LineLayer" || spec.radiusUnits === "pixels";
  if (isSizedInPixels) return batchLayer({ ...props, alpha, growth, density: state.density });
  const Layer = deck[spec["@@type"]];
  return new Layer({ ...props, opacity: alpha ** DECK_GAMMA });
}

// Multisampling is off, because lines and dots smooth their own edges at a fraction of the cost.
export function createDeck(canvas, props) {
  return new deck.Deck({
    canvas,
    deviceProps: { webgl: { antialias: false, preserveDrawingBuffer: true } },
    _pickable: false,
    ...props,
  });
}
