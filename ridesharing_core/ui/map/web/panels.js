// The map's HTML. Users' text only ever goes in as text nodes.
import { drawMark } from "./legend_and_scale.js";
import { factText } from "./picking.js";
import { PLAYBACK_BAR } from "./playback.js";
import { SKETCH_BAR } from "./sketch.js";

export const SKELETON = `
  <header hidden>
    <input class="title" aria-label="The picture's title" title="Click to edit the picture's title" maxlength="140">
    <button data-do="screen" title="The view as it stands, at the size of the screen">Save PNG</button>
    <button data-do="print" title="The view as it stands, 3,000 pixels wide">Print-size PNG</button>
  </header>
  ${PLAYBACK_BAR}
  ${SKETCH_BAR}
  <div class="view">
    <canvas class="ground"></canvas>
    <div class="basemap"></div>
    <canvas class="layers" tabindex="0" role="img" aria-label="Map. Arrow keys pan; plus and minus zoom; Enter selects the ride nearest the centre."></canvas>
    <canvas class="legend-and-scale"></canvas>
    <details class="legend"><summary>Layers</summary><div></div></details>
    <nav>
      <button data-do="in" aria-label="Zoom in" title="Zoom in">+</button>
      <button data-do="out" aria-label="Zoom out" title="Zoom out">−</button>
      <button data-do="home" aria-label="Show all" title="Show all">
        <svg viewBox="0 0 16 16"><path d="M1 8.5 8 2l7 6.5M3.5 7v7h9V7"/></svg>
      </button>
      <button data-do="car" aria-label="Zoom to the ride" title="Zoom to the ride">
        <svg viewBox="0 0 16 16"><circle cx="8" cy="8" r="4"/><path d="M8 0v4M8 12v4M0 8h4M12 8h4"/></svg>
      </button>
      <button data-do="fill" aria-label="Full screen" title="Full screen">
        <svg viewBox="0 0 16 16"><path d="M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4"/></svg>
      </button>
    </nav>
    <p class="note" role="status"></p>
    <p class="credit"></p>
    <div class="tooltip" hidden></div>
  </div>
  <p class="key"></p>`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Returns a small canvas with a legend entry's mark, at twice the resolution to keep it sharp.
function markOf(entry, theme) {
  const mark = element("canvas", { width: 36, height: 28, hidden: !entry.mark });
  const pen = mark.getContext("2d", { willReadFrequently: true });
  pen.scale(2, 2);
  drawMark(pen, entry, 0, 7, theme);
  return mark;
}

// Lists what is drawn now in the key under the map. An entry without a mark is a heading.
export function fillKey(key, entries, theme) {
  const shown = JSON.stringify([entries, theme]);
  if (key.shown === shown) return;
  key.shown = shown;
  const item = (entry) => element(entry.mark ? "span" : "b", {}, markOf(entry, theme), entry.label);
  key.replaceChildren(...entries.map(item));
}

// Returns a row of the legend, with a checkbox if its layer can be switched off.
export function legendRow(entry, { theme, hidden }, onSwitch) {
  const mark = markOf(entry, theme);
  const box = entry.switch
    ? element("input", { type: "checkbox", checked: !hidden.has(entry.switch) })
    : element("i", {});
  box.onchange = () => onSwitch(entry.switch, box.checked);
  const row = element("label", {}, box, mark, entry.label);
  row.dataset.layer = entry.switch || entry.under || "";
  return row;
}

// Shows the parts that `creditParts` gives. They are left alone if unchanged, as during a pan.
export function fillCredit(credit, parts) {
  const shown = JSON.stringify(parts);
  if (credit.shown === shown) return;
  credit.shown = shown;
  const node = ({ text, link }) =>
    link ? element("a", { href: link, target: "_blank", rel: "noopener noreferrer" }, text) : text;
  credit.replaceChildren(...parts.map(node));
}

// Shows the name and the facts of the object at `index` in a table of tooltips.
export function fillTooltip(tooltip, table, moreFacts, index) {
  const name = table.names?.[index] ?? "";
  const lines = [...table.facts, ...moreFacts].flatMap((fact) => [
    element("span", {}, fact.label),
    element("span", {}, factText(fact, index)),
  ]);
  tooltip.replaceChildren(element("strong", {}, `${table.noun} ${name}`), ...lines);
}
