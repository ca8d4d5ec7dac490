// Moves vehicles and walking riders along their legs. The server takes no part in it.
import { batchLayer } from "./batches.js";
import { NO_DEPTH, clamp, forTheme } from "./layers.js";

const TAIL_MINUTES = 0.4;
// A longer gap between frames, as after a visit to another tab, does not skip ahead.
const LONGEST_FRAME_MS = 500;
const MS_PER_MINUTE = 60_000;
const MINUTES_PER_DAY = 1440;
const TOLERANCE_MINUTES = 1e-6;
const SPEEDS = [10, 30, 60, 180, 600];
const USUAL_SPEED = 60;
// Marks double in size over this many levels of zoom, within two limits.
const ZOOMS_TO_DOUBLE = 2.5;
const MIN_GROWTH = 0.55;
const MAX_GROWTH = 1.8;

function speedOption(speed) {
  const selected = speed === USUAL_SPEED ? "selected" : "";
  return `<option value="${speed}" ${selected}>${speed}×</option>`;
}

function twoDigits(number) {
  return String(Math.floor(number)).padStart(2, "0");
}

export const PLAYBACK_BAR = `
  <div class="playback" role="group" aria-label="Playback" hidden>
    <button class="play">Play</button>
    <input type="range" min="0" step="any" aria-label="Time">
    <output aria-live="off"></output>
    <select aria-label="Speed">
      ${SPEEDS.map(speedOption).join("")}
    </select>
  </div>`;

export class Playback {
  // The time on show, in minutes since `legs.start`.
  minute = 0;

  constructor(bar, draw) {
    const [button, slider, output, speed] = bar.children;
    Object.assign(this, { bar, button, slider, output, speed, draw });
    button.onclick = () => (this.frame ? this.pause() : this.play());
    slider.oninput = () => this.moveTo(slider.valueAsNumber);
  }

  // `legs` is the scene's playback of render/places/playback.py, if it has one.
  use(legs) {
    if (legs === this.legs) return;
    const timeBefore = this.legs ? this.legs.start + this.minute : NaN;
    this.legs = legs;
    this.cached = null;
    this.bar.hidden = !legs;
    if (!legs) {
      this.pause();
      return;
    }
    // Stay at the same time of day, if the new legs cover it.
    const minute = timeBefore - legs.start;
    this.slider.max = legs.length;
    this.show(minute >= 0 && minute <= legs.length ? minute : legs.opening);
  }

  play() {
    if (this.minute >= this.legs.length - TOLERANCE_MINUTES) this.minute = 0;
    this.button.textContent = "Pause";
    let last;
    const step = (now) => {
      const passed = Math.min(now - (last ?? now), LONGEST_FRAME_MS);
      last = now;
      this.frame = requestAnimationFrame(step);
      const minutesPassed = (passed * this.speed.value) / MS_PER_MINUTE;
      this.moveTo(Math.min(this.minute + minutesPassed, this.legs.length));
      if (this.minute >= this.legs.length) this.pause();
    };
    this.frame = requestAnimationFrame(step);
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.button.textContent = "Play";
  }

  moveTo(minute) {
    this.show(minute);
    this.draw();
  }

  show(minute) {
    this.minute = minute;
    this.slider.value = minute;
    this.slider.ariaValueText = this.time;
    this.output.textContent = this.time;
  }

  // The time on show in words, such as "08:15" or "day 2, 08:15".
  get time() {
    if (!this.legs) return "";
    const minutes = Math.floor(this.legs.start + this.minute + TOLERANCE_MINUTES);
    if (!this.legs.clock) return `minute ${Math.max(minutes, 0)}`;
    const day = Math.floor(minutes / MINUTES_PER_DAY);
    const ofTheDay = minutes - day * MINUTES_PER_DAY;
    const clock = `${twoDigits(ofTheDay / 60)}:${twoDigits(ofTheDay % 60)}`;
    return day > 0 ? `day ${day + 1}, ${clock}` : clock;
  }

  // Returns a leg's [longitude, latitude] at a minute, between the two points that it is passing.
  // Before a leg sets off it stands at its first point, and afterwards at its last.
  place(leg, minute) {
    const { offsets, times, points, origin } = this.legs;
    // `points` are degrees from `origin`, and each has its minute in `times`.
    let at = offsets[leg];
    while (at < offsets[leg + 1] - 2 && times[at + 1] <= minute) at++;
    const duration = times[at + 1] - times[at] || 1;
    const part = clamp((minute - times[at]) / duration, 0, 1);
    const along = (axis) => points[2 * at + axis] * (1 - part) + points[2 * at + 2 + axis] * part;
    return [origin[0] + along(0), origin[1] + along(1)];
  }

  // Returns, for each kind of leg, the `dots` where those under way are now, and the `tails` from
  // where they were a moment ago.
  positions() {
    if (this.cached?.minute === this.minute) return this.cached.kinds;
    const { present, kinds, styles } = this.legs;
    const found = styles.map(() => ({ now: [], before: [] }));
    for (let leg = 0; leg < kinds.length; leg++) {
      // `present` holds the minutes at which each leg appears and disappears.
      if (this.minute < present[2 * leg] || this.minute >= present[2 * leg + 1]) continue;
      const { now, before } = found[kinds[leg]];
      now.push(...this.place(leg, this.minute));
      if (styles[kinds[leg]].vehicle) before.push(...this.place(leg, this.minute - TAIL_MINUTES));
    }
    const data = ({ now, before }) => {
      const length = now.length / 2;
      const here = { value: now };
      const there = { value: before };
      return {
        dots: { length, attributes: { getPosition: here } },
        tails: { length, attributes: { getSourcePosition: there, getTargetPosition: here } },
      };
    };
    this.cached = { minute: this.minute, kinds: found.map(data) };
    return this.cached.kinds;
  }

  layers({ theme, view }) {
    if (!this.legs) return [];
    // Marks shrink where they would crowd, and grow once they have room.
    const doublings = (view.zoom - this.legs.roomyZoom) / ZOOMS_TO_DOUBLE;
    const growth = clamp(2 ** doublings, MIN_GROWTH, MAX_GROWTH);
    const shared = { growth, parameters: { ...NO_DEPTH } };
    return this.positions().flatMap(({ dots, tails }, kind) => {
      const { colour, radius, vehicle } = this.legs.styles[kind];
      const tint = forTheme(colour, theme);
      if (!dots.length) return [];
      const tail = {
        id: `tails-${kind}`,
        data: tails,
        getColor: tint,
        getWidth: radius * 0.8,
        alpha: 0.4,
      };
      const dot = {
        id: `movers-${kind}`,
        data: dots,
        getFillColor: tint,
        getRadius: radius,
        alpha: 0.95,
      };
      const marks = vehicle ? [tail, dot] : [dot];
      return marks.map((props) => batchLayer({ ...props, ...shared }));
    });
  }
}
