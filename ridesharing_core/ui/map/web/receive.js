// Takes Streamlit's messages, unpacks them and hands each to its map.
import { RideMap } from "./map.js";

const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  int32: Int32Array,
  uint8: Uint8Array,
};
// The bytes before a message's header. The first four hold the header's length.
const PREFIX_BYTES = 8;
const NEWLINE = 10;
const REMOUNT_MS = 300;

const maps = new Map();

// Returns an array with each of the values so many times in a row.
function repeated(values, times) {
  const all = new values.constructor(values.length * times);
  for (let at = 0; at < all.length; at++) all[at] = values[Math.floor(at / times)];
  return all;
}

// Returns where each straight piece of some curves starts (`end` is 0) or ends (`end` is 1).
// `points` holds `pieces + 1` points for each curve.
function pieceEnds(points, pieces, end) {
  const count = points.length / (2 * (pieces + 1));
  const ends = new Float32Array(2 * pieces * count);
  for (let curve = 0; curve < count; curve++) {
    const first = 2 * (curve * (pieces + 1) + end);
    ends.set(points.subarray(first, first + 2 * pieces), 2 * pieces * curve);
  }
  return ends;
}

// Reverses `pack` of render/map/deck_layers.py. A message is the length of a JSON header, the
// header, and the bytes of the arrays to which the header refers.
function unpack(bytes) {
  // The copy starts at offset 0, so that typed arrays over it are aligned.
  const { buffer } = new Uint8Array(bytes);
  const length = new DataView(buffer).getUint32(0, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, PREFIX_BYTES, length));
  const revive = (value) => {
    if (value === null || typeof value !== "object") return value;
    if (value["@@array"]) {
      const [type, start, size] = value["@@array"];
      return new ARRAYS[type](buffer, PREFIX_BYTES + length + start, size);
    }
    if (value["@@repeat"]) return repeated(...revive(value["@@repeat"]));
    if (value["@@pieces"]) return pieceEnds(...revive(value["@@pieces"]));
    if (Array.isArray(value)) {
      // A list of thousands of riders' names holds nothing to revive, and need not be copied.
      const holdsObjects = value.some((item) => typeof item === "object");
      return holdsObjects ? value.map(revive) : value;
    }
    for (const name of Object.keys(value)) value[name] = revive(value[name]);
    return value;
  };
  return revive(JSON.parse(header));
}

// Closes a map whose element Streamlit has unmounted, unless the element comes back.
function closeUnlessRemounted(key, map) {
  // Streamlit unmounts an element that it is only moving in the same way as one that it removes,
  // and no event says that none will take its place. So this waits and looks.
  setTimeout(() => {
    if (map.root.isConnected || maps.get(key) !== map) return;
    maps.delete(key);
    map.close();
  }, REMOUNT_MS);
}

// Takes one message of component.py. Its first line names the part ("backdrop", "overlay" or
// "scene"), the content and the map. Returns what Streamlit should call on unmounting, if anything.
export function receive({ data, parentElement, setTriggerValue }, library) {
  const lineEnd = data.indexOf(NEWLINE);
  const firstLine = new TextDecoder().decode(data.subarray(0, lineEnd));
  const [part, name, ...wordsOfKey] = firstLine.split(" ");
  const key = wordsOfKey.join(" ");
  if (!maps.has(key)) maps.set(key, new RideMap(library, maps));
  const map = maps.get(key);
  // The map lives in the backdrop's element. The other two are hidden.
  if (part === "backdrop") map.attach(parentElement);
  map.tell[part] = (value) => setTriggerValue("event", value);

  // An overlay's name covers only what it draws, so it may bring news under the same one.
  if (part !== "overlay" && map.arrived[part]?.name === name) {
    map.refresh();
  } else {
    map.update(part, { ...unpack(data.subarray(lineEnd + 1)), name });
  }
  return part === "backdrop" ? () => closeUnlessRemounted(key, map) : undefined;
}
