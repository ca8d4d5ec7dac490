// One map: its position, what it draws, and what the planner does to it.
import { camera, creditOf, creditParts, openBasemap } from "./basemap.js";
import { drawGround } from "./ground.js";
import { drawLegendAndScale } from "./legend_and_scale.js";
import { createDeck, css, deckLayer, forTheme, strength } from "./layers.js";
import { SKELETON, fillCredit, fillKey, fillTooltip, legendRow } from "./panels.js";
import { pick } from "./picking.js";
import { savePicture } from "./picture.js";
import { Playback } from "./playback.js";
import { Sketch } from "./sketch.js";

const REPORT_AFTER_MS = 350;
const CLICK_SLOP_PIXELS = 4;
const KEY_REACH_PIXELS = 150;
const LEGEND_PIXELS = 180;
const ZOOMS = { minZoom: 1, maxZoom: 19 };
const editedTitles = new Map(); // By topic. They outlive the map, to survive a change of page.

export class RideMap {
  parts = {};
  arrived = {};
  tell = {};
  hidden = new Set();
  frames = 0;
  clicks = [];

  constructor(library, allMaps) {
    this.allMaps = allMaps;
    this.root = Object.assign(document.createElement("div"), { className: "ride-map" });
    this.root.innerHTML = SKELETON;
    this.root.ariaBusy = "true";
    this.root.map = this;
    this.playback = new Playback(this.find(".playback"), () => this.drawLayers());
    this.sketch = new Sketch(this.find(".sketch"), () => this.drawLayers(), (corners) => this.tell.overlay({ corners }));
    this.listen();
    library.then(
      () => {
        this.ready = true;
        this.refresh();
      },
      (error) => this.fail(error),
    );
  }

  find = (selector) => this.root.querySelector(selector);

  attach(parent) {
    if (this.root.parentNode !== parent) parent.append(this.root);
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
    if (this.root.getRootNode().activeElement !== this.find(".title")) {
      this.find(".title").value = editedTitles.get(overlay.topic) || (overlay.title ?? "");
    }
    if (overlay.label) this.find(".layers").ariaLabel = overlay.label;
    this.playback.use(scene.playback);
    this.sketch.use(Boolean(overlay.draws));
    this.find("[data-do=car]").hidden = !overlay.highlight;
    this.find("[data-do=fill]").hidden = !document.fullscreenEnabled || Boolean(overlay.height);
    this.chooseBasemap();
    this.note = scene.note || (overlay.hint ?? "");
    if (!this.noting) this.find(".note").textContent = this.note;
    const moved = this.aim(before, overlay);
    const picture = [backdrop.name, scene.name, overlay.name, overlay.miles, this.theme].join();
    if (picture === this.picture && !moved) return;
    this.picture = picture;
    this.fillLegend();
    this.draw();
    // Now, and not at the next frame: a graphics process can start while the page is laid out.
    if (this.deck.isInitialized) {
      this.deck.layerManager.updateLayers();
      this.deck.redraw();
    }
  }

  readTheme() {
    const style = getComputedStyle(this.root);
    [this.ink, this.paper] = [style.color, style.backgroundColor];
    this.theme = Number(this.paper.match(/\d+/)[0]) < 128 ? "dark" : "light";
  }

  // Chooses the position at first, for other trips, and when the page asks for the selection.
  // A map that nobody has moved also follows its labels, which may lie outside the first view.
  aim(before, overlay) {
    const asked = before && overlay.zoom_request !== before.zoom_request;
    const follows = before && overlay.labels && this.view === this.chosenView && `${overlay.home}` !== `${before.home}`;
    if (before && overlay.place === before.place && !asked && !follows) return false;
    if (!before && overlay.position) {
      const { hidden, ...view } = overlay.position;
      [this.view, this.hidden] = [view, new Set(hidden)];
    } else {
      this.view = this.chosenView = this.fitted(overlay.dimmed ? overlay.highlight.bounds : overlay.home);
      if (asked) this.report();
    }
    return true;
  }

  get size() {
    const { clientWidth, clientHeight } = this.find(".view");
    return { width: clientWidth, height: clientHeight };
  }

  get legendBox() {
    const { offsetWidth, offsetHeight, offsetLeft, offsetTop } = this.find(".legend");
    return [0, 0, offsetLeft + offsetWidth, offsetTop + offsetHeight];
  }

  get title() {
    return this.find(".title").value.trim();
  }

  fitted(bounds) {
    if (!bounds) return { longitude: 0, latitude: 20, zoom: 1 };
    const size = { width: Math.max(this.size.width, 320), height: Math.max(this.size.height, 200) };
    const isHome = bounds === this.parts.overlay.home;
    const edge = isHome ? 22 : 56;
    const legend = this.find(".legend").open ? Math.min(LEGEND_PIXELS, size.width / 3) : 0;
    const left = edge + (isHome ? 0.65 : 0.9) * legend;
    const options = { padding: { top: edge, bottom: edge, right: edge, left }, maxZoom: 16.5 };
    const fit = new deck.WebMercatorViewport(size).fitBounds(bounds, options);
    return { longitude: fit.longitude, latitude: fit.latitude, zoom: fit.zoom };
  }

  async chooseBasemap() {
    const address = forTheme(this.parts.backdrop.basemap?.style, this.theme);
    if (address === this.basemapAddress) return;
    this.basemap?.remove();
    [this.basemap, this.basemapAddress] = [null, address];
    await null; // Lets the position be chosen first.
    const opened = address && (await openBasemap(this.find(".basemap"), address, this.view));
    if (!opened) return;
    if (this.closed || address !== this.basemapAddress) return opened.remove();
    this.basemap = opened;
    this.draw();
  }

  state(online = Boolean(this.basemap)) {
    const { backdrop, overlay } = this.parts;
    const { view, hidden, theme, ink, paper } = this;
    const under = online ? backdrop.basemap.credit || creditOf(this.basemap) : backdrop.credit;
    const streets = under.includes("OpenStreetMap") ? "" : backdrop.data_credit;
    const credits = [online || !backdrop.basemap ? "" : "No basemap", under, streets];
    return {
      ...{ view, hidden, theme, ink, paper, online },
      miles: overlay.miles,
      density: devicePixelRatio,
      labels: overlay.highlight?.labels ?? overlay.labels ?? [],
      places: online ? [] : backdrop.places,
      credit: creditParts(credits.filter(Boolean).join(" · ")),
      ground: online ? [] : backdrop.ground,
      unknown: css(forTheme(backdrop.colour, theme)),
    };
  }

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

  // For what moves many times a second: the scale, labels and legend stay as they are.
  drawLayers() {
    this.deck?.setProps({ layers: this.layers({ ...this, online: Boolean(this.basemap), density: devicePixelRatio }) });
  }

  draw() {
    fillKey(this.find(".key"), this.drawnLegend(), this.theme);
    const [state, size] = [this.state(), this.size];
    const props = { viewState: { ...this.view, ...ZOOMS }, layers: this.layers(state) };
    props.useDevicePixels = devicePixelRatio;
    this.root.ariaBusy = "true";
    const ground = JSON.stringify([this.parts.backdrop.name, state.online, this.theme, this.view, size, state.density]);
    if (ground !== this.groundDrawn) drawGround(this.cleared(".ground", size), size, state);
    this.groundDrawn = ground;
    this.deck ??= createDeck(this.find(".layers"), {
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
        const isMoved = Object.keys(this.view).some((name) => Math.abs(viewState[name] - this.view[name]) > 1e-7);
        if (isMoved) this.moveTo(viewState);
      },
      onResize: () => this.resized(),
      onAfterRender: () => {
        this.root.dataset.frames = ++this.frames;
        this.root.ariaBusy = "false";
      },
      onError: (error) => this.fail(error),
    });
    this.deck.setProps(props);
    this.basemap?.jumpTo(camera(this.view));
    const pen = this.cleared(".legend-and-scale", size);
    fillCredit(this.find(".credit"), state.credit);
    // On a phone the credit takes several lines, and the scale and the note move up for it.
    const lift = Math.max(0, this.find(".credit").offsetHeight - 20);
    this.find(".note").style.marginBottom = `${lift}px`;
    if (size.width && size.height) drawLegendAndScale(pen, size, { ...state, lift }, [this.legendBox]);
    for (const row of this.root.querySelectorAll(".legend label")) {
      const isOn = !this.hidden.has(row.dataset.layer);
      row.classList.toggle("off", !this.isDrawn(row.dataset.layer));
      row.classList.toggle("near", isOn && this.needsZoom(row.dataset.layer));
    }
  }

  // A pen that draws in CSS pixels on one of the plain canvases.
  cleared(selector, { width, height }) {
    const canvas = this.find(selector);
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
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

  switched = (name) =>
    this.parts.scene.layers.filter((spec) => [spec.switch, spec.within].includes(name));
  isDrawn = (name) => !name || this.switched(name).some((spec) => strength(spec, this) > 0);
  needsZoom = (name) => this.switched(name).some((spec) => spec.detail && !strength(spec, this));
  legend = () => [this.parts.scene, this.parts.overlay.boundary, this.parts.overlay.highlight].flatMap((part) => part?.legend ?? []);
  drawnLegend = () => this.legend().filter((entry) => this.isDrawn(entry.switch || entry.under));

  fillLegend() {
    const onSwitch = (name, isOn) => {
      this.hidden[isOn ? "delete" : "add"](name);
      this.draw();
      this.report();
    };
    const rows = this.legend().map((entry) => legendRow(entry, this, onSwitch));
    this.find(".legend div").replaceChildren(...rows);
    this.find(".legend").hidden = !this.legend().some((entry) => entry.switch);
  }

  moveTo({ longitude, latitude, zoom }) {
    const view = { longitude, latitude, zoom: Math.min(Math.max(zoom, ZOOMS.minZoom), ZOOMS.maxZoom) };
    const { linked } = this.parts.overlay;
    for (const map of this.allMaps.values()) {
      if (map !== this && !(linked && map.parts.overlay?.linked === linked)) continue;
      map.view = view;
      map.draw();
    }
    this.find(".tooltip").hidden = true;
    this.report();
  }

  report() {
    clearTimeout(this.reporting);
    if (!this.parts.overlay.reports) return;
    const send = () => this.tell.backdrop({ ...this.view, hidden: [...this.hidden] });
    this.reporting = setTimeout(send, REPORT_AFTER_MS);
  }

  under({ offsetX, offsetY, reach }) {
    if (!this.view) return null;
    const viewport = new deck.WebMercatorViewport({ ...this.view, ...this.size });
    const specs = this.parts.scene.layers.filter((spec) => spec.describes && strength(spec, this));
    return pick(specs, this.view, viewport.unproject([offsetX, offsetY]), reach);
  }

  hover(event) {
    const found = !event.buttons && this.under(event);
    const tooltip = this.find(".tooltip");
    tooltip.hidden = !found;
    const cursor = found && this.parts.overlay.picks ? "pointer" : "";
    this.find(".view").style.cursor = this.sketch.isOn || this.parts.overlay.pins ? "crosshair" : cursor;
    if (!found) return;
    const { scene, overlay } = this.parts;
    fillTooltip(tooltip, scene.tables[found.table], overlay.facts?.[found.table] ?? [], found.index);
    const beside = (at, length, room) => (at + 14 + length < room ? at + 14 : at - 14 - length);
    tooltip.style.left = `${beside(event.offsetX, tooltip.offsetWidth, this.size.width)}px`;
    tooltip.style.top = `${beside(event.offsetY, tooltip.offsetHeight, this.size.height)}px`;
  }

  click(event) {
    const { scene, overlay } = this.parts;
    if (!overlay?.picks) return;
    if (this.sketch.isOn) {
      const viewport = new deck.WebMercatorViewport({ ...this.view, ...this.size });
      return this.sketch.add([event.offsetX, event.offsetY], viewport);
    }
    if (overlay.pins) {
      const viewport = new deck.WebMercatorViewport({ ...this.view, ...this.size });
      return this.tell.overlay({ pin: viewport.unproject([event.offsetX, event.offsetY]).slice(0, 2) });
    }
    const found = this.under(event);
    const row = (found && scene.tables[found.table].rows?.[found.index]) ?? null;
    if (row !== null && overlay.toggles) {
      this.clicks = [...this.clicks.slice(-99), [performance.timeOrigin + performance.now(), row]];
      this.tell.overlay({ clicks: this.clicks });
    } else if (row !== null || overlay.dimmed) this.tell.overlay({ row });
  }

  async save(forPrint) {
    this.playback.pause();
    const buttons = this.root.querySelectorAll("header button");
    const note = this.find(".note");
    buttons.forEach((button) => (button.disabled = true));
    note.textContent = "Drawing the picture…";
    const failed = () => "The picture could not be drawn. Try the screen size, or a smaller window.";
    note.textContent = await savePicture(this, forPrint).catch(failed);
    buttons.forEach((button) => (button.disabled = false));
    clearTimeout(this.noting);
    this.noting = setTimeout(() => ([this.noting, note.textContent] = [null, this.note]), 8000);
  }

  listen() {
    const actions = {
      in: () => this.moveTo({ ...this.view, zoom: this.view.zoom + 1 }),
      out: () => this.moveTo({ ...this.view, zoom: this.view.zoom - 1 }),
      home: () => this.moveTo(this.fitted(this.parts.overlay.home)),
      car: () => {
        const { highlight, picks, dimmed, row } = this.parts.overlay;
        this.moveTo(this.fitted(highlight.bounds));
        if (picks && !dimmed) this.tell.overlay({ row });
      },
      fill: () => (document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen()),
      screen: () => this.save(false),
      print: () => this.save(true),
    };
    for (const button of this.root.querySelectorAll("[data-do]")) {
      button.onclick = () => this.view && actions[button.dataset.do]();
    }
    const title = this.find(".title");
    title.oninput = () => editedTitles.set(this.parts.overlay?.topic, title.value);
    // Streamlit would take a typed r or c for one of its shortcuts.
    title.onkeydown = title.onkeyup = (event) => event.stopPropagation();
    const canvas = this.find(".layers");
    let pressed;
    canvas.onpointermove = (event) => this.hover(event);
    canvas.onpointerleave = () => (this.find(".tooltip").hidden = true);
    // The keyboard's click: the car at the map's centre.
    canvas.onkeydown = ({ key }) => {
      const centre = { offsetX: this.size.width / 2, offsetY: this.size.height / 2 };
      if (key === "Enter") this.click({ ...centre, reach: KEY_REACH_PIXELS });
    };
    canvas.onpointerdown = (event) => (pressed = event);
    canvas.onclick = (event) => {
      const slid = pressed ? Math.hypot(event.x - pressed.x, event.y - pressed.y) : 0;
      if (slid <= CLICK_SLOP_PIXELS) this.click(event);
    };
  }

  fail(error) {
    console.error(error);
    this.root.ariaBusy = "false";
    this.find(".note").textContent = "The map could not be drawn. It needs WebGL: switch that on, or reload.";
  }

  close() {
    this.closed = true;
    this.playback.pause();
    clearTimeout(this.reporting);
    this.basemap?.remove();
    this.deck?.finalize();
  }
}
