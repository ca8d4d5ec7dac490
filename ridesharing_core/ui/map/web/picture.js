// The view as a PNG. It is drawn afresh at its full size, never enlarged from the screen.
import { openBasemap } from "./basemap.js";
import { drawGround } from "./ground.js";
import { FONT, drawCredit, drawLegendAndScale, drawMark } from "./legend_and_scale.js";
import { createDeck } from "./layers.js";

// Lengths are in CSS pixels, except the print width, which is in the picture's own.
const PRINT_WIDTH = 3000;
const MARGIN = 16;
const TITLE_LINE = 24;
const LEGEND_LINE = 20;
const CAPTION_LINE = 17;
const MARK_WIDTH = 23;
const ENTRY_GAP = 13;
const TITLE_FONT = `600 19px ${FONT}`;
const LEGEND_FONT = `12.5px ${FONT}`;
const CAPTION_FONT = `11.5px ${FONT}`;
const DOWNLOAD_MS = 60_000;

// Returns an element off the screen to draw in. The caller removes it.
function stage({ width, height }) {
  const holder = document.createElement("div");
  holder.style.cssText = `position:fixed;top:0;left:-${2 * width}px;width:${width}px;height:${height}px`;
  return document.body.appendChild(holder);
}

// Resolves to a canvas with the basemap at the picture's resolution, or to null if it fails.
async function drawBasemap(address, size, scale, view) {
  const holder = stage(size);
  // Mapbox GL takes its resolution from the window alone.
  const usual = Object.getOwnPropertyDescriptor(window, "devicePixelRatio");
  Object.defineProperty(window, "devicePixelRatio", { get: () => scale, configurable: true });
  try {
    const basemap = await openBasemap(holder, address, view);
    if (!basemap) return null;
    const canvas = basemap.getCanvas();
    const copy = new OffscreenCanvas(canvas.width, canvas.height);
    copy.getContext("2d", { willReadFrequently: true }).drawImage(canvas, 0, 0);
    basemap.remove();
    return copy;
  } finally {
    Object.defineProperty(window, "devicePixelRatio", usual);
    holder.remove();
  }
}

// Draws the layers on a canvas of their own, and hands that to `paint`.
async function paintLayers(paint, layers, size, scale, viewState) {
  const holder = stage(size);
  const canvas = holder.appendChild(document.createElement("canvas"));
  let drawing;
  try {
    await new Promise((resolve, onError) => {
      // The first frames can come before the canvas has its full size.
      const onAfterRender = () => {
        if (canvas.width >= Math.floor(size.width * scale) - 1) resolve();
      };
      const props = { ...size, viewState, layers, useDevicePixels: scale, onAfterRender, onError };
      drawing = createDeck(canvas, props);
    });
    paint(canvas);
  } finally {
    drawing?.finalize();
    holder.remove();
  }
}

// Returns a text's lines. It breaks between words, and inside one that is too long for a line.
function wrap(pen, text, font, width) {
  pen.font = font;
  const fits = (line) => pen.measureText(line.trimEnd()).width <= width;
  // Split after each space, so that a word keeps the space that follows it.
  const pieces = text.split(/(?<= )/).flatMap((word) => (fits(word) ? [word] : [...word]));
  const lines = [""];
  for (const piece of pieces) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.filter(Boolean);
}

// Returns each entry of the legend with its text, its row, and its distance from the left margin.
function layOutLegend(pen, entries, width) {
  pen.font = LEGEND_FONT;
  const placed = [];
  let x = 0;
  let row = 0;
  for (const entry of entries) {
    const text = entry.mark ? entry.label : `${entry.label}:`;
    const indent = entry.mark ? MARK_WIDTH : 0;
    const length = indent + pen.measureText(text).width;
    if (x > 0 && x + length > width) {
      x = 0;
      row += 1;
    }
    placed.push({ entry, text, indent, x, row });
    x += length + ENTRY_GAP;
  }
  return placed;
}

// Returns the lines of the title, legend and caption, and where each part of the picture starts.
function layOut(pen, size, title, entries, caption) {
  const textWidth = size.width - 2 * MARGIN;
  const titleLines = wrap(pen, title, TITLE_FONT, textWidth);
  const legend = layOutLegend(pen, entries, textWidth);
  const captionLines = wrap(pen, caption, CAPTION_FONT, textWidth);
  const legendRows = (legend.at(-1)?.row ?? 0) + 1;

  const mapTop = titleLines.length ? 20 + TITLE_LINE * titleLines.length : 0;
  const legendTop = mapTop + size.height + 18;
  const captionTop = legendTop + LEGEND_LINE * legendRows + 2;
  const height = captionTop + CAPTION_LINE * captionLines.length + 4;
  return { titleLines, legend, captionLines, mapTop, legendTop, captionTop, height };
}

function captionOf(map, notice) {
  const sentences = [];
  if (map.playback.time) sentences.push(`At ${map.playback.time}.`);
  if (map.parts.overlay.caption) sentences.push(map.parts.overlay.caption);
  if (map.parts.scene.note) sentences.push(map.parts.scene.note);
  if (notice) sentences.push(notice);
  return sentences.join(" ");
}

function groundCanvas(size, scale, state) {
  const canvas = new OffscreenCanvas(
    Math.ceil(size.width * scale),
    Math.floor(size.height * scale),
  );
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(scale, scale);
  drawGround(pen, size, state);
  return canvas;
}

// Draws the labels, scale bar and credit, clipped to the map.
function drawOverMap(pen, size, mapTop, state) {
  pen.save();
  pen.translate(0, mapTop);
  pen.beginPath();
  pen.rect(0, 0, size.width, size.height);
  pen.clip();
  drawLegendAndScale(pen, size, state);
  drawCredit(pen, size, state);
  pen.restore();
}

// Draws the title above the map, and the legend and the caption below it.
function drawAroundMap(pen, layout, { theme, ink }) {
  function write(text, font, x, y) {
    Object.assign(pen, { font, fillStyle: ink, textBaseline: "middle" });
    pen.fillText(text, MARGIN + x, y);
  }

  layout.titleLines.forEach((line, index) => write(line, TITLE_FONT, 0, 23 + TITLE_LINE * index));
  for (const { entry, text, indent, x, row } of layout.legend) {
    const y = layout.legendTop + LEGEND_LINE * row;
    drawMark(pen, entry, MARGIN + x, y, theme);
    write(text, LEGEND_FONT, x + indent, y);
  }
  pen.globalAlpha = 0.75;
  layout.captionLines.forEach((line, index) => {
    write(line, CAPTION_FONT, 0, layout.captionTop + CAPTION_LINE * index);
  });
}

async function download(sheet, title) {
  const blob = await new Promise((resolve) => sheet.toBlob(resolve));
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["map"];
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = `${words.join("-")}.png`;
  link.click();
  // No event tells a page that a download has ended, so the memory is freed well afterwards.
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MS);
}

// Saves a RideMap's view with its title, legend and caption. Resolves to a sentence that says so.
export async function savePicture(map, forPrint) {
  // These are read now, since the planner may move the map while the picture is drawn.
  const { size, title } = map;
  const { view, theme, ink, paper } = map.state();
  const scale = forPrint ? Math.max(PRINT_WIDTH / size.width, devicePixelRatio) : devicePixelRatio;

  const basemap = map.basemap ? await drawBasemap(map.basemapAddress, size, scale, view) : null;
  const state = { ...map.state(Boolean(basemap)), view, density: scale };
  let notice = "";
  if (map.basemapAddress && !basemap) {
    notice = "The basemap could not be had, so the offline backdrop is shown.";
  }

  const sheet = document.createElement("canvas");
  const pen = sheet.getContext("2d", { willReadFrequently: true });
  const layout = layOut(pen, size, title, map.drawnLegend(), captionOf(map, notice));
  sheet.width = Math.ceil(size.width * scale);
  sheet.height = Math.ceil(layout.height * scale);
  pen.fillStyle = paper;
  pen.fillRect(0, 0, sheet.width, sheet.height);

  // The canvases are copied pixel for pixel. After that, the pen draws in CSS pixels.
  const paint = (canvas) => pen.drawImage(canvas, 0, Math.round(layout.mapTop * scale));
  paint(groundCanvas(size, scale, state));
  if (basemap) paint(basemap);
  await paintLayers(paint, map.layers(state), size, scale, view);
  pen.scale(scale, scale);
  drawOverMap(pen, size, layout.mapTop, state);
  drawAroundMap(pen, layout, { theme, ink });

  await download(sheet, title);
  return `Saved, ${sheet.width.toLocaleString("en-US")} pixels wide. ${notice}`;
}
