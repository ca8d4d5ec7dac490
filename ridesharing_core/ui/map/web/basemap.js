// A vector basemap under the layers, drawn by the Mapbox GL that pydeck's bundle holds.

const PATIENCE_MS = 8000;
const stylesByAddress = new Map();
let GlMap;

// The bundle does not export the class, so borrow it from a map that is thrown away.
function mapClass() {
  if (!GlMap) {
    const jsonInput = {
      mapProvider: "carto",
      mapStyle: { version: 8, sources: {}, layers: [] },
      initialViewState: { longitude: 0, latitude: 0, zoom: 0 },
    };
    const lender = globalThis.createDeck({ container: document.createElement("div"), jsonInput });
    GlMap = lender.getMapboxMap().constructor;
    lender.finalize();
  }
  return GlMap;
}

// Resolves to a style, or to null if it cannot be fetched. Each address is requested only once.
function fetchStyle(address) {
  if (!stylesByAddress.has(address)) {
    const request = fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const style = request.then((reply) => (reply.ok ? reply.json() : null)).catch(() => null);
    stylesByAddress.set(address, style);
  }
  return stylesByAddress.get(address);
}

// Returns a deck.gl view in the form that Mapbox GL takes.
export function camera({ longitude, latitude, zoom }) {
  return { center: [longitude, latitude], zoom };
}

// On a slow machine a map can come to rest with a tile half faded in, so tiles do not fade.
function withoutFading(style) {
  const layers = style.layers.map((layer) => {
    if (layer.type !== "raster") return layer;
    return { ...layer, paint: { ...layer.paint, "raster-fade-duration": 0 } };
  });
  return { ...style, layers };
}

// Resolves to a fully drawn map, or to null if the style or its tiles cannot be fetched.
export async function openBasemap(container, address, view) {
  const style = await fetchStyle(address);
  if (!style) return null;
  let map;
  const isDrawn = await new Promise((resolve) => {
    const MapboxMap = mapClass();
    map = new MapboxMap({
      container,
      style: withoutFading(style),
      ...camera(view),
      interactive: false,
      attributionControl: false,
      preserveDrawingBuffer: true, // A saved picture copies the canvas.
      fadeDuration: 0,
    });
    map.once("idle", () => resolve(true));
    map.on("error", (event) => {
      // A missing font or icon still leaves a usable map, but missing tiles do not.
      if (event.sourceId) resolve(false);
    });
    // A tile server that never answers fires neither event, so there is also a deadline.
    setTimeout(() => resolve(false), 2 * PATIENCE_MS);
  }).catch(() => false);
  if (isDrawn) return map;
  map?.remove();
  return null;
}

// Returns the attributions of a basemap's sources, as HTML.
export function creditOf(map) {
  const sources = Object.keys(map.getStyle().sources).map((name) => map.getSource(name));
  return [...new Set(sources.map((source) => source.attribution ?? ""))].join(" ").trim();
}

// Splits a credit's HTML into pieces of text, each with its web link if it has one.
// Any other markup is dropped, since it comes from another server.
export function creditParts(markup) {
  const { body } = new DOMParser().parseFromString(markup, "text/html");
  const texts = document.createTreeWalker(body, NodeFilter.SHOW_TEXT);
  const parts = [];
  while (texts.nextNode()) {
    const link = texts.currentNode.parentElement.closest("a")?.getAttribute("href") ?? "";
    parts.push({ text: texts.currentNode.data, link: /^https?:\/\//i.test(link) ? link : "" });
  }
  return parts;
}
