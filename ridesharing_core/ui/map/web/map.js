// One map: its position, what it draws, and what the planner does to it.
//
// A map is made of three parts, which component.py sends:
// - the backdrop holds the ground, the streets and the names of places;
// - the scene holds the layers, with their legend and tooltips;
// - the overlay holds what is small and changes often.
//
// An overlay's fields are:
// - scene: the name of the scene that it belongs to.
// - height: in pixels. Without it, the map fills the window.
// - title, caption: for a saved picture. An edited title is remembered under `topic`.
// - label, hint: the description for screen readers, and a note on the map.
// - highlight, boundary, labels: what is drawn over the scene, which fades if `dimmed`.
// - row: the highlighted rider.
// - facts: more lines for the tooltips.
// - home, position: the corners of the whole, and the position to open at instead.
// - place, zoom_request: a change of either moves the view.
// - linked: a name shared by maps that move together.
// - picks, reports: whether the page listens for clicks, and for moves.
// - draws, pins, toggles: whether a click adds a corner, places a pin, or picks an area.
// - miles: whether the scale is in miles.
import { camera, creditOf, creditParts, openBasemap } from "./basemap.js";
import { drawGround } from "./ground.js";
import { PLACE_FONT, drawLegendAndScale } from "./legend_and_scale.js";
import { clamp, createDeck, css, deckLayer, forTheme, strength } from "./layers.js";
import { SKELETON, fillCredit, fillKey, fillTooltip, legendRow } from "./panels.js";
import { pick } from "./picking.js";
import { savePicture } from "./picture.js";
import { Playback } from "./playback.js";
import { Sketch } from "./sketch.js";

const REPORT_AFTER_MS = 350;
const MESSAGE_MS = 8000;
const MAX_CLICKS_SENT = 100;
const TOOLTIP_GAP_PIXELS = 14;
const CLICK_SLOP_PIXELS = 4;
const KEY_REACH_PIXELS = 150;
const LEGEND_PIXELS = 180;
const MAX_CUT_OFF_PIXELS = 100;
const ZOOMS = { minZoom: 1, maxZoom: 19 };
const MAX_FITTED_ZOOM = 16.5;
const WHOLE_WORLD = { longitude: 0, latitude: 20, zoom: 1 };
// A view is fitted as if it had at least this size, so that the padding leaves some of it.
const MIN_FITTED_SIZE = { width: 320, height: 200 };
// The padding round fitted bounds: pixels on every side, and a share of the legend on the left.
const HOME_PADDING = { edge: 22, ofLegend: 0.65 };
const SELECTION_PADDING = { edge: 56, ofLegend: 0.9 };
const CREDIT_LINE_PIXELS = 20;
// A smaller change of longitude, latitude or zoom is no move.
const VIEW_ROUNDING = 1e-7;

// The titles that the planner has typed, by topic. They are here to survive a change of page.
const editedTitles = new Map();

// Returns where a tooltip starts on one axis: after the pointer if it fits there, else before it.
function tooltipStart(pointer, length, room) {
  const after = pointer + TOOLTIP_GAP_PIXELS;
  return after + length < room ? after : pointer - TOOLTIP_GAP_PIXELS - length;
}

// Returns the elements around one, from the inside out and across shadow roots.
function ancestors(element) {
  const parent = element.parentElement ?? element.getRootNode().host;
  return parent ? [parent, ...ancestors(parent)] : [];
}

export class RideMap {
  // The backdrop, scene and overlay that are drawn, and the latest of each that has arrived.
  parts = {};
  arrived = {};
  // For each part, the function that sends an event to its listener on the server.
  tell = {};
  // The legend's switches that are off.
  hidden = new Set();
  // The view's height when it was fitted to the whole, or 0 if it was fitted to something else.
  heightOfWhole = 0;
  frames = 0;
  clicks = [];

  // `library` is a promise that deck.gl has loaded, and `allMaps` holds the page's maps by key.
  constructor(library, allMaps) {
    this.allMaps = allMaps;
    this.root = Object.assign(document.createElement("div"), { className: "ride-map" });
    this.root.innerHTML = SKELETON;
    this.root.ariaBusy = "true";
    this.root.map = this;
    this.playback = new Playback(this.find(".playback"), () => this.drawLayers());
    this.sketch = new Sketch(
      this.find(".sketch"),
      () => this.drawLayers(),
      (corners) => this.tell.overlay({ corners }),
    );
    // Changing a size inside an observer's callback is an error, so wait for the next frame.
    this.pageObserver = new ResizeObserver(() => requestAnimationFrame(() => this.fitToWindow()));
    this.listen();
    library.then(
      () => {
        this.ready = true;
        this.refresh();
      },
      (error) => this.fail(error),
    );
    // A canvas does not wait for a typeface, and the page itself may have no use for the italic.
    document.fonts.load(PLACE_FONT).then(
      () => {
        if (this.deck && !this.closed) this.drawWriting(this.state(), this.size);
      },
      () => {}, // The names then stay in the browser's own typeface.
    );
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  attach(parent) {
    if (this.root.parentNode === parent) return;
    parent.append(this.root);
    this.pageObserver.disconnect();
    for (const element of ancestors(this.root)) this.pageObserver.observe(element);
  }

  // Tells the style sheet how far down the page the main map starts, so that it ends on the screen.
  fitToWindow() {
    if (!this.arrived.overlay?.reports || !this.root.isConnected) return;
    const scrolled = ancestors(this.root).reduce((sum, element) => sum + element.scrollTop, 0);
    const top = Math.round(this.root.getBoundingClientRect().top + scrolled);
    this.root.style.setProperty("--top", `${top}px`);
    // A view of the whole that nobody has moved is fitted again, but only if much is cut off.
    const isCutOff = this.size.height < this.heightOfWhole - MAX_CUT_OFF_PIXELS;
    if (!isCutOff || this.view !== this.chosenView || this.parts.overlay.dimmed) return;
    this.frameContent(this.parts.overlay);
    this.draw();
  }

  update(part, content) {
    this.arrived[part] = content;
    this.refresh();
  }

  // Waits for a scene and the overlay that belongs to it, and draws only if the picture differs.
  refresh() {
    const { backdrop, scene, overlay } = this.arrived;
    if (this.closed || !backdrop || !overlay || !this.root.isConnected) return;
    this.root.style.height = overlay.height ? `${overlay.height}px` : "";
    this.find("header").hidden = !overlay.title;
    if (!this.ready || overlay.scene !== scene?.name) return;
    const before = this.parts.overlay;
    this.parts = { backdrop, scene, overlay };
    this.readTheme();
    this.updateControls();
    this.chooseBasemap();
    if (!before) this.fitToWindow();
    const moved = this.aim(before, overlay);
    const picture = [backdrop.name, scene.name, overlay.name, overlay.miles, this.theme].join();
    if (picture === this.picture && !moved) return;
    this.picture = picture;
    this.fillLegend();
    this.draw();
    // Draw now and not at the next frame, so that the GPU works while the page is laid out.
    if (this.deck.isInitialized) {
      this.deck.layerManager.updateLayers();
      this.deck.redraw();
    }
  }

  // Brings the title, the bars, the buttons and the note into line with the parts.
  updateControls() {
    const { scene, overlay } = this.parts;
    const title = this.find(".title");
    const isBeingEdited = this.root.getRootNode().activeElement === title;
    if (!isBeingEdited) title.value = editedTitles.get(overlay.topic) || (overlay.title ?? "");
    if (overlay.label) this.find(".layers").ariaLabel = overlay.label;
    this.playback.use(scene.playback);
    this.sketch.use(Boolean(overlay.draws));
    this.find("[data-do=car]").hidden = !overlay.highlight;
    this.find("[data-do=fill]").hidden = !document.fullscreenEnabled || Boolean(overlay.height);
    this.note = scene.note || (overlay.hint ?? "");
    if (!this.messageTimer) this.find(".note").textContent = this.note;
  }

  // Streamlit gives a component the theme's colours but not its name, so go by the background.
  readTheme() {
    const style = getComputedStyle(this.root);
    this.ink = style.color;
    this.paper = style.backgroundColor;
    const red = Number(this.paper.match(/\d+/)[0]);
    this.theme = red < 128 ? "dark" : "light";
  }

  // Chooses the position at first, for other trips, and when the page asks for the selection.
  // `before` is the last overlay, if any. Returns whether a position was chosen.
  aim(before, overlay) {
    if (!before) {
      if (overlay.position) {
        const { hidden, ...view } = overlay.position;
        this.view = view;
        this.hidden = new Set(hidden);
      } else {
        this.frameContent(overlay);
      }
      return true;
    }
    const isAsked = overlay.zoom_request !== before.zoom_request;
    // A map that nobody has moved also follows its labels, which may lie outside the first view.
    const isUnmoved = this.view === this.chosenView;
    const hasNewHome = `${overlay.home}` !== `${before.home}`; // Arrays are compared as text.
    const followsLabels = overlay.labels && isUnmoved && hasNewHome;
    if (overlay.place === before.place && !isAsked && !followsLabels) return false;
    this.frameContent(overlay);
    if (isAsked) this.report();
    return true;
  }

  // Fits the view to the selection if there is one, else to the whole.
  frameContent(overlay) {
    this.view = this.fitted(overlay.dimmed ? overlay.highlight.bounds : overlay.home);
    this.heightOfWhole = overlay.dimmed ? 0 : this.size.height;
    // Any move replaces `view`, so the two are one object for as long as nobody moves the map.
    this.chosenView = this.view;
  }

  get size() {
    const { clientWidth, clientHeight } = this.find(".view");
    return { width: clientWidth, height: clientHeight };
  }

  get viewport() {
    return new deck.WebMercatorViewport({ ...this.view, ...this.size });
  }

  get legendBox() {
    const { offsetWidth, offsetHeight, offsetLeft, offsetTop } = this.find(".legend");
    return [0, 0, offsetLeft + offsetWidth, offsetTop + offsetHeight];
  }

  get title() {
    return this.find(".title").value.trim();
  }

  // Returns the view that holds some bounds, with room on the left for an open legend.
  fitted(bounds) {
    if (!bounds) return { ...WHOLE_WORLD };
    const size = {
      width: Math.max(this.size.width, MIN_FITTED_SIZE.width),
      height: Math.max(this.size.height, MIN_FITTED_SIZE.height),
    };
    const isHome = bounds === this.parts.overlay.home;
    const { edge, ofLegend } = isHome ? HOME_PADDING : SELECTION_PADDING;
    const legend = this.find(".legend").open ? Math.min(LEGEND_PIXELS, size.width / 3) : 0;
    const left = edge + ofLegend * legend;
    const options = {
      padding: { top: edge, bottom: edge, right: edge, left },
      maxZoom: MAX_FITTED_ZOOM,
    };
    const fit = new deck.WebMercatorViewport(size).fitBounds(bounds, options);
    return { longitude: fit.longitude, latitude: fit.latitude, zoom: fit.zoom };
  }

  // Opens the theme's basemap, if there is one. Until it is drawn, the offline backdrop shows.
  async chooseBasemap() {
    const address = forTheme(this.parts.backdrop.basemap?.style, this.theme);
    if (address === this.basemapAddress) return;
    this.basemap?.remove();
    this.basemap = null;
    this.basemapAddress = address;
    if (!address) return;
    await null; // Lets `refresh` choose the position first.
    const opened = await openBasemap(this.find(".basemap"), address, this.view);
    if (!opened) return;
    // The map may have closed, or the theme changed, during the wait.
    if (this.closed || address !== this.basemapAddress) {
      opened.remove();
      return;
    }
    this.basemap = opened;
    opened.resize(); // The page's layout may have changed while the tiles were on their way.
    this.draw();
  }

  // Returns the credits for what lies under the layers, as HTML.
  credits(online) {
    const { backdrop } = this.parts;
    const forGround = online ? backdrop.basemap.credit || creditOf(this.basemap) : backdrop.credit;
    const credits = [];
    if (backdrop.basemap && !online) credits.push("No basemap");
    if (forGround) credits.push(forGround);
    if (backdrop.data_credit && !forGround.includes("OpenStreetMap")) {
      credits.push(backdrop.data_credit);
    }
    return credits.join(" · ");
  }

  // Returns all that the drawing functions need, over the basemap (`online`) or the backdrop.
  state(online = Boolean(this.basemap)) {
    const { backdrop, overlay } = this.parts;
    const { view, hidden, theme, ink, paper } = this;
    return {
      view,
      hidden,
      theme,
      ink,
      paper,
      online,
      miles: overlay.miles,
      density: devicePixelRatio,
      labels: overlay.highlight?.labels ?? overlay.labels ?? [],
      places: online ? [] : backdrop.places,
      credit: creditParts(this.credits(online)),
      ground: online ? [] : backdrop.ground,
      unknown: css(forTheme(backdrop.colour, theme)),
    };
  }

  // Returns deck.gl's layers, from the bottom up.
  layers(state) {
    const { backdrop, scene, overlay } = this.parts;
    return [
      ...(state.online ? [] : backdrop.layers).map((spec) => deckLayer(spec, state)),
      ...scene.layers.map((spec) => deckLayer(spec, state, overlay.dimmed)),
      ...(overlay.boundary?.layers ?? []).map((spec) => deckLayer(spec, state)),
      ...(overlay.highlight?.layers ?? []).map((spec) => deckLayer(spec, state)),
      ...this.playback.layers(state),
      ...this.sketch.layers(),
    ];
  }

  // Draws only the layers, for what moves many times a second.
  drawLayers() {
    const { view, hidden, theme } = this;
    const state = { view, hidden, theme, online: Boolean(this.basemap), density: devicePixelRatio };
    this.deck?.setProps({ layers: this.layers(state) });
  }

  draw() {
    // The key goes first, since its height decides the size of the view.
    fillKey(this.find(".key"), this.drawnLegend(), this.theme);
    const state = this.state();
    const size = this.size;
    const props = {
      viewState: { ...this.view, ...ZOOMS },
      layers: this.layers(state),
      useDevicePixels: devicePixelRatio,
    };
    this.root.ariaBusy = "true";
    this.drawGroundIfChanged(state, size);
    this.deck ??= this.newDeck(props);
    this.deck.setProps(props);
    this.basemap?.jumpTo(camera(this.view));
    this.drawWriting(state, size);
    this.markLegendRows();
  }

  drawGroundIfChanged(state, size) {
    const { online, theme, view, density } = state;
    const ground = JSON.stringify([this.parts.backdrop.name, online, theme, view, size, density]);
    if (ground !== this.groundDrawn) drawGround(this.cleared(".ground", size), size, state);
    this.groundDrawn = ground;
  }

  newDeck(props) {
    return createDeck(this.find(".layers"), {
      ...props,
      controller: {
        dragRotate: false,
        touchRotate: false,
        doubleClickZoom: false,
        keyboard: { rotateSpeedX: 0, rotateSpeedY: 0 },
        scrollZoom: !this.parts.overlay.height, // A small map leaves the wheel to the page.
      },
      getCursor: ({ isDragging }) => (isDragging ? "grabbing" : "inherit"),
      onViewStateChange: ({ viewState }) => {
        // deck.gl also reports a change of size, which is no reason to rewrite the address.
        const differs = (name) => Math.abs(viewState[name] - this.view[name]) > VIEW_ROUNDING;
        if (Object.keys(this.view).some(differs)) this.moveTo(viewState);
      },
      onResize: () => this.resized(),
      onAfterRender: () => {
        this.frames += 1;
        this.root.dataset.frames = this.frames;
        this.root.ariaBusy = "false";
      },
      onError: (error) => this.fail(error),
    });
  }

  // Draws the credit, the labels and the scale.
  drawWriting(state, size) {
    const pen = this.cleared(".legend-and-scale", size);
    fillCredit(this.find(".credit"), state.credit);
    // On a phone the credit takes several lines, and the scale and the note move up for it.
    const lift = Math.max(0, this.find(".credit").offsetHeight - CREDIT_LINE_PIXELS);
    this.find(".note").style.marginBottom = `${lift}px`;
    if (size.width && size.height) {
      drawLegendAndScale(pen, size, { ...state, lift }, [this.legendBox]);
    }
  }

  // Fades the rows of layers that are not drawn, and marks those that zooming in would show.
  markLegendRows() {
    for (const row of this.root.querySelectorAll(".legend label")) {
      const isOn = !this.hidden.has(row.dataset.layer);
      row.classList.toggle("off", !this.isDrawn(row.dataset.layer));
      row.classList.toggle("near", isOn && this.needsZoom(row.dataset.layer));
    }
  }

  // Clears one of the plain canvases, and returns a pen that draws on it in CSS pixels.
  cleared(selector, { width, height }) {
    const canvas = this.find(selector);
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  resized() {
    const size = JSON.stringify(this.size);
    const isNew = this.lastSize && size !== this.lastSize;
    this.lastSize = size;
    if (!isNew) return;
    this.basemap?.resize();
    this.draw();
  }

  // Returns the scene's layers that one of the legend's switches controls.
  switched(name) {
    return this.parts.scene.layers.filter((spec) => spec.switch === name || spec.within === name);
  }

  isDrawn(name) {
    return !name || this.switched(name).some((spec) => strength(spec, this) > 0);
  }

  needsZoom(name) {
    return this.switched(name).some((spec) => spec.detail && !strength(spec, this));
  }

  legend() {
    const { scene, overlay } = this.parts;
    return [scene, overlay.boundary, overlay.highlight].flatMap((part) => part?.legend ?? []);
  }

  drawnLegend() {
    return this.legend().filter((entry) => this.isDrawn(entry.switch || entry.under));
  }

  fillLegend() {
    const onSwitch = (name, isOn) => {
      if (isOn) this.hidden.delete(name);
      else this.hidden.add(name);
      this.draw();
      this.report();
    };
    const rows = this.legend().map((entry) => legendRow(entry, this, onSwitch));
    this.find(".legend div").replaceChildren(...rows);
    this.find(".legend").hidden = !this.legend().some((entry) => entry.switch);
  }

  // Moves this map and any that are linked to it.
  moveTo({ longitude, latitude, zoom }) {
    const view = { longitude, latitude, zoom: clamp(zoom, ZOOMS.minZoom, ZOOMS.maxZoom) };
    const { linked } = this.parts.overlay;
    for (const map of this.allMaps.values()) {
      const isLinked = linked && map.parts.overlay?.linked === linked;
      if (map !== this && !isLinked) continue;
      map.view = view;
      map.draw();
    }
    this.find(".tooltip").hidden = true;
    this.report();
  }

  // Tells the server the position, once the map has come to rest.
  report() {
    clearTimeout(this.reportTimer);
    if (!this.parts.overlay.reports) return;
    const send = () => this.tell.backdrop({ ...this.view, hidden: [...this.hidden] });
    // No event marks the end of a run of wheel turns or key presses, so each move restarts a timer.
    this.reportTimer = setTimeout(send, REPORT_AFTER_MS);
  }

  // Returns the object under a pointer's event, as `pick` does.
  under({ offsetX, offsetY, reach }) {
    if (!this.view) return null;
    const specs = this.parts.scene.layers.filter((spec) => spec.describes && strength(spec, this));
    return pick(specs, this.view, this.viewport.unproject([offsetX, offsetY]), reach);
  }

  hover(event) {
    const isDragging = event.buttons !== 0;
    const found = isDragging ? null : this.under(event);
    const tooltip = this.find(".tooltip");
    tooltip.hidden = !found;
    this.find(".view").style.cursor = this.cursorOver(found);
    if (!found) return;
    const { scene, overlay } = this.parts;
    const moreFacts = overlay.facts?.[found.table] ?? [];
    fillTooltip(tooltip, scene.tables[found.table], moreFacts, found.index);
    tooltip.style.left = `${tooltipStart(event.offsetX, tooltip.offsetWidth, this.size.width)}px`;
    tooltip.style.top = `${tooltipStart(event.offsetY, tooltip.offsetHeight, this.size.height)}px`;
  }

  cursorOver(found) {
    // The pointer can arrive before the first overlay has.
    const { overlay } = this.parts;
    if (this.sketch.isOn || overlay?.pins) return "crosshair";
    return found && overlay.picks ? "pointer" : "";
  }

  click(event) {
    const { overlay } = this.parts;
    if (!overlay?.picks) return;
    const pixel = [event.offsetX, event.offsetY];
    if (this.sketch.isOn) {
      this.sketch.add(pixel, this.viewport);
    } else if (overlay.pins) {
      this.tell.overlay({ pin: this.viewport.unproject(pixel).slice(0, 2) });
    } else {
      this.select(this.under(event));
    }
  }

  // Tells the server which rider or area was clicked. A click on nothing clears a selection.
  select(found) {
    const { scene, overlay } = this.parts;
    let row = null;
    if (found) row = scene.tables[found.table].rows?.[found.index] ?? null;
    if (row !== null && overlay.toggles) {
      // Earlier clicks go along, since of several made during one run only the last arrives.
      const now = performance.timeOrigin + performance.now();
      this.clicks = [...this.clicks, [now, row]].slice(-MAX_CLICKS_SENT);
      this.tell.overlay({ clicks: this.clicks });
    } else if (row !== null || overlay.dimmed) {
      this.tell.overlay({ row });
    }
  }

  // Saves the view as a PNG, and says in the note how that went.
  async save(forPrint) {
    this.playback.pause();
    const buttons = this.root.querySelectorAll("header button");
    const note = this.find(".note");
    for (const button of buttons) button.disabled = true;
    note.textContent = "Drawing the picture…";
    try {
      note.textContent = await savePicture(this, forPrint);
    } catch {
      note.textContent =
        "The picture could not be drawn. Try the screen size, or a smaller window.";
    }
    for (const button of buttons) button.disabled = false;

    // This timer waits for no event. It is the time that the planner has to read the message.
    clearTimeout(this.messageTimer);
    this.messageTimer = setTimeout(() => {
      this.messageTimer = null;
      note.textContent = this.note;
    }, MESSAGE_MS);
  }

  listen() {
    this.listenToButtons();
    this.listenToTitle();
    this.listenToCanvas();
  }

  listenToButtons() {
    const actions = {
      in: () => this.moveTo({ ...this.view, zoom: this.view.zoom + 1 }),
      out: () => this.moveTo({ ...this.view, zoom: this.view.zoom - 1 }),
      home: () => this.moveTo(this.fitted(this.parts.overlay.home)),
      car: () => {
        const { highlight, picks, dimmed, row } = this.parts.overlay;
        this.moveTo(this.fitted(highlight.bounds));
        if (picks && !dimmed) this.tell.overlay({ row });
      },
      fill: () =>
        document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen(),
      screen: () => this.save(false),
      print: () => this.save(true),
    };
    for (const button of this.root.querySelectorAll("[data-do]")) {
      button.onclick = () => {
        if (this.view) actions[button.dataset.do]();
      };
    }
  }

  listenToTitle() {
    const title = this.find(".title");
    title.oninput = () => editedTitles.set(this.parts.overlay?.topic, title.value);
    // Streamlit would take a typed r or c for one of its shortcuts.
    title.onkeydown = (event) => event.stopPropagation();
    title.onkeyup = (event) => event.stopPropagation();
  }

  listenToCanvas() {
    const canvas = this.find(".layers");
    let pressed;
    canvas.onpointermove = (event) => this.hover(event);
    canvas.onpointerleave = () => {
      this.find(".tooltip").hidden = true;
    };
    // Enter is the keyboard's click, on whatever is nearest the centre.
    canvas.onkeydown = ({ key }) => {
      const centre = { offsetX: this.size.width / 2, offsetY: this.size.height / 2 };
      if (key === "Enter") this.click({ ...centre, reach: KEY_REACH_PIXELS });
    };
    canvas.onpointerdown = (event) => {
      pressed = event;
    };
    canvas.onclick = (event) => {
      // The browser also fires a click at the end of a drag.
      const slid = pressed ? Math.hypot(event.x - pressed.x, event.y - pressed.y) : 0;
      if (slid <= CLICK_SLOP_PIXELS) this.click(event);
    };
  }

  fail(error) {
    console.error(error);
    this.root.ariaBusy = "false";
    this.find(".note").textContent =
      "The map could not be drawn. It needs WebGL: switch that on, or reload.";
  }

  close() {
    this.closed = true;
    this.pageObserver.disconnect();
    this.playback.pause();
    clearTimeout(this.reportTimer);
    this.basemap?.remove();
    this.deck?.finalize();
  }
}
