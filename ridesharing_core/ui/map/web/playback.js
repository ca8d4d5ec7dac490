// Moves vehicles and walking riders along their legs. The server takes no part in it.
import { batchLayer } from "./batches.js";
import { forTheme } from "./layers.js";

const TAIL_MINUTES = 0.4;
const LONGEST_FRAME_MS = 500;

export const PLAYBACK_BAR = `
  <div class="playback" role="group" aria-label="Playback" hidden>
    <button class="play">Play</button>
    <input type="range" min="0" step="any" aria-label="Time">
    <output aria-live="off"></output>
    <select aria-label="Speed">
      ${[10, 30, 60, 180, 600].map((n) => `<option value="${n}" ${n === 60 ? "selected" : ""}>${n}×</option>`).join("")}
    </select>
  </div>`;

export class Playback {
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
    const before = this.legs ? this.legs.start + this.minute : NaN;
    [this.legs, this.made, this.bar.hidden] = [legs, null, !legs];
    if (!legs) return this.pause();
    const kept = before - legs.start;
    this.slider.max = legs.length;
    this.show(kept >= 0 && kept <= legs.length ? kept : legs.opening);
  }

  play() {
    if (this.minute >= this.legs.length - 1e-6) this.minute = 0;
    this.button.textContent = "Pause";
    let last;
    const step = (now) => {
      const passed = Math.min(now - (last ?? now), LONGEST_FRAME_MS);
      last = now;
      this.frame = requestAnimationFrame(step);
      this.moveTo(Math.min(this.minute + (passed * this.speed.value) / 60_000, this.legs.length));
      if (this.minute >= this.legs.length) this.pause();
    };
    this.frame = requestAnimationFrame(step);
  }

  pause() {
    cancelAnimationFrame(this.frame);
    [this.frame, this.button.textContent] = [null, "Play"];
  }

  moveTo(minute) {
    this.show(minute);
    this.draw();
  }

  show(minute) {
    this.minute = this.slider.value = minute;
    this.output.textContent = this.slider.ariaValueText = this.time;
  }

  get time() {
    if (!this.legs) return "";
    const whole = Math.floor(this.legs.start + this.minute + 1e-6);
    if (!this.legs.clock) return `minute ${Math.max(whole, 0)}`;
    const [day, rest] = [Math.floor(whole / 1440), ((whole % 1440) + 1440) % 1440];
    const two = (number) => String(Math.floor(number)).padStart(2, "0");
    return `${day > 0 ? `day ${day + 1}, ` : ""}${two(rest / 60)}:${two(rest % 60)}`;
  }

  // Before a leg sets off it stands at its first point, and afterwards at its last.
  place(leg, minute) {
    const { offsets, times, points, origin } = this.legs;
    let at = offsets[leg];
    while (at < offsets[leg + 1] - 2 && times[at + 1] <= minute) at++;
    const part = Math.max(0, Math.min(1, (minute - times[at]) / (times[at + 1] - times[at] || 1)));
    const along = (axis) => points[2 * at + axis] * (1 - part) + points[2 * at + 2 + axis] * part;
    return [origin[0] + along(0), origin[1] + along(1)];
  }

  // For each kind of leg, where those under way are now, and where they were a moment ago.
  positions() {
    if (this.made?.minute === this.minute) return this.made.kinds;
    const { present, kinds, styles } = this.legs;
    const found = styles.map(() => ({ now: [], before: [] }));
    for (let leg = 0; leg < kinds.length; leg++) {
      if (this.minute < present[2 * leg] || this.minute >= present[2 * leg + 1]) continue;
      const { now, before } = found[kinds[leg]];
      now.push(...this.place(leg, this.minute));
      if (styles[kinds[leg]].vehicle) before.push(...this.place(leg, this.minute - TAIL_MINUTES));
    }
    const data = ({ now, before }) => {
      const [length, here, there] = [now.length / 2, { value: now }, { value: before }];
      return {
        dots: { length, attributes: { getPosition: here } },
        tails: { length, attributes: { getSourcePosition: there, getTargetPosition: here } },
      };
    };
    this.made = { minute: this.minute, kinds: found.map(data) };
    return this.made.kinds;
  }

  layers({ theme, view }) {
    if (!this.legs) return [];
    // Marks shrink where they would crowd, and grow once they have room.
    const growth = Math.min(1.8, Math.max(0.55, 2 ** ((view.zoom - this.legs.roomyZoom) / 2.5)));
    const shared = { growth, parameters: { depthCompare: "always", depthWriteEnabled: false } };
    return this.positions().flatMap(({ dots, tails }, kind) => {
      const { colour, radius, vehicle } = this.legs.styles[kind];
      const tint = forTheme(colour, theme);
      if (!dots.length) return [];
      const tail = { id: `tails-${kind}`, data: tails, getColor: tint, getWidth: radius * 0.8, alpha: 0.4 };
      const dot = { id: `movers-${kind}`, data: dots, getFillColor: tint, getRadius: radius, alpha: 0.95 };
      return [vehicle && tail, dot].filter(Boolean).map((props) => batchLayer({ ...props, ...shared }));
    });
  }
}
