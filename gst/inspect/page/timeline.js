// What the timeline shows, and the pointer, keys and buttons that change it.

import { drawChart, layOut } from "./chart.js";
import { detailsOf } from "./details.js";
import { frameNamed } from "./labels.js";
import { frameAt, gapsOf, lanesOf, nextMark, placeOf, snapped } from "./lanes.js";
import { byId, element } from "./nodes.js";

const FEWEST_FRAMES = 8;
const CLOSE_FRAMES = 30;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Timeline {
  chart = byId("chart");

  constructor(views) {
    this.views = views;
    byId("view").append(
      ...views.map((view, index) => element("option", { value: index }, view.name)),
    );
    byId("view-choice").hidden = views.length < 2;
    this.open(views[0]);
    this.listenToControls();
    this.listenToKeys();
    this.listenToPointer();
  }

  open(view) {
    this.view = view;
    this.lanes = lanesOf(view);
    this.begin = Math.min(...view.parts.map((part) => placeOf(part, 0)));
    this.end = Math.max(...view.parts.map((part) => placeOf(part, part.feed.frames)));
    [this.from, this.to] = [this.begin, this.end];
    const [part] = view.parts;
    const axes = [...byId("axis").options];
    axes[0].disabled = part.feed.timecodes.length === 0;
    axes[1].disabled = !part.feed.timed;
    axes.find((option) => !option.disabled).selected = true;
    byId("view").value = this.views.indexOf(view);
    byId("difference-key").hidden = view.differences.length === 0;
    const differences = this.lanes.filter((lane) => lane.kind === "difference");
    const first = nextMark(differences.length > 0 ? differences : this.lanes, this.begin - 1, 1);
    this.select(first ?? { part, frame: part.feed.kept[0]?.[0] ?? 0 });
  }

  draw() {
    const { from, to, begin, end } = this;
    this.layout = layOut(Math.max(200, this.chart.clientWidth), this.lanes, from, to);
    this.chart.replaceChildren(
      drawChart(this.view, byId("axis").value, this.selected, this.layout),
    );
    const scroll = byId("scroll");
    Object.assign(scroll, { min: Math.floor(begin), max: Math.ceil(end - (to - from)) });
    Object.assign(scroll, { value: from, disabled: to - from >= end - begin });
    scroll.style.marginLeft = `${this.layout.left}px`;
    scroll.style.width = `${this.layout.right - this.layout.left}px`;
    byId("shown").textContent = `Frames ${Math.floor(from)} to ${Math.ceil(to) - 1}`;
  }

  show(from, width) {
    this.from = clamp(from, this.begin, this.end - width);
    this.to = this.from + width;
    this.draw();
  }

  get width() {
    return this.to - this.from;
  }

  get cursor() {
    return placeOf(this.selected.part, this.selected.frame + 0.5);
  }

  // `fixed` stays where it is on the screen. Without it, the chosen frame goes to the middle.
  zoomTo(wanted, fixed) {
    const width = clamp(wanted, FEWEST_FRAMES, this.end - this.begin);
    const share = fixed === undefined ? 0.5 : (fixed - this.from) / this.width;
    this.show((fixed ?? this.cursor) - share * width, width);
  }

  select(choice) {
    if (!choice) return;
    const { part, frame } = choice;
    this.selected = { part, frame: clamp(frame, 0, part.feed.frames - 1) };
    const { parts, differences } = this.view;
    const { cursor } = this;
    const details = parts.map((each, side) => {
      const lacksIt = gapsOf(each).some(([from, to]) => cursor >= from && cursor < to);
      const shown = each === part ? this.selected.frame : lacksIt ? -1 : frameAt(each, cursor);
      return detailsOf(
        each.feed,
        shown,
        differences.filter((lane) => lane.side === side),
      );
    });
    byId("details").replaceChildren(...details);
    const lines = byId("details").querySelectorAll(":scope > * > :is(h3, p)");
    byId("spoken").textContent = [...lines].map((line) => line.textContent).join(". ");
    if (this.cursor < this.from || this.cursor > this.to) this.zoomTo(this.width);
    else this.draw();
  }

  step(frames) {
    this.select({ part: this.selected.part, frame: this.selected.frame + frames });
  }

  stepToMark(direction) {
    this.select(nextMark(this.lanes, placeOf(this.selected.part, this.selected.frame), direction));
  }

  // For a link in a table.
  goTo(feed, frame) {
    const partOf = (view) => view.parts.find((part) => part.feed === feed);
    const view = [this.view, ...this.views].find(partOf);
    if (!view) return;
    if (view !== this.view) this.open(view);
    this.select({ part: partOf(view), frame });
    this.zoomTo(Math.min(this.width, 600));
    this.chart.focus({ preventScroll: true });
  }

  listenToControls() {
    const clicks = {
      "zoom-in": () => this.zoomTo(this.width / 3),
      "zoom-out": () => this.zoomTo(this.width * 3),
      "zoom-frames": () => this.zoomTo(CLOSE_FRAMES),
      "zoom-whole": () => this.zoomTo(Infinity),
      "previous-mark": () => this.stepToMark(-1),
      "next-mark": () => this.stepToMark(1),
      "previous-frame": () => this.step(-1),
      "next-frame": () => this.step(1),
    };
    for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
    byId("view").addEventListener("input", () => this.open(this.views[byId("view").value]));
    byId("axis").addEventListener("input", () => this.draw());
    byId("scroll").addEventListener("input", ({ target }) =>
      this.show(target.valueAsNumber, this.width),
    );
    const place = byId("place");
    place.addEventListener("input", () => place.setCustomValidity(""));
    byId("go").addEventListener("submit", (event) => {
      event.preventDefault();
      const { feed } = this.view.parts[0];
      const frame = frameNamed(feed, place.value);
      if (frame !== undefined) return this.goTo(feed, frame);
      place.setCustomValidity(
        "Give a frame, a time or a timecode of this feed: 120, 0:01:30 or 10:00:00:00",
      );
      place.reportValidity();
    });
    new ResizeObserver(() => {
      if (this.chart.clientWidth !== this.layout.width) this.draw();
    }).observe(this.chart);
  }

  listenToKeys() {
    this.chart.addEventListener("keydown", (event) => {
      const frames = event.shiftKey ? Math.ceil(this.width / 10) : 1;
      const action = {
        arrowleft: () => this.step(-frames),
        arrowright: () => this.step(frames),
        home: () => this.step(-Infinity),
        end: () => this.step(Infinity),
        p: () => this.stepToMark(-1),
        n: () => this.stepToMark(1),
        "+": () => this.zoomTo(this.width / 3),
        "=": () => this.zoomTo(this.width / 3),
        "-": () => this.zoomTo(this.width * 3),
        0: () => this.zoomTo(Infinity),
      }[event.key.toLowerCase()];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
  }

  pointOf(event) {
    const { left, top } = this.chart.getBoundingClientRect();
    const { layout } = this;
    const x = event.clientX - left;
    const place = layout.placeAt(clamp(x, layout.left, layout.right - 0.01));
    return { x, place, lane: layout.rows.findLast((row) => row.top <= event.clientY - top)?.lane };
  }

  choose({ x, place, lane }) {
    if (x < this.layout.left - 8) return;
    const part = lane?.part ?? this.view.parts[0];
    const frame = frameAt(part, place);
    const reach = 10 / (this.layout.pixels * part.scale);
    this.select({ part, frame: lane ? snapped(lane, frame, reach) : frame });
  }

  listenToPointer() {
    const { chart } = this;
    let press;
    chart.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      press = { x: event.clientX, from: this.from, dragged: false };
      chart.setPointerCapture(event.pointerId);
    });
    chart.addEventListener("pointermove", (event) => {
      if (!press || !chart.hasPointerCapture(event.pointerId)) return;
      press.dragged ||= Math.abs(event.clientX - press.x) > 4;
      if (press.dragged)
        this.show(press.from + (press.x - event.clientX) / this.layout.pixels, this.width);
    });
    chart.addEventListener("pointerup", (event) => {
      if (press && !press.dragged) this.choose(this.pointOf(event));
      press = undefined;
    });
    chart.addEventListener("dblclick", (event) =>
      this.zoomTo(this.width / 4, this.pointOf(event).place),
    );
    const onWheel = (event) => {
      if (event.ctrlKey || event.metaKey) {
        this.zoomTo(
          this.width * Math.exp(clamp(event.deltaY, -50, 50) / 100),
          this.pointOf(event).place,
        );
      } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
        this.show(this.from + event.deltaX / this.layout.pixels, this.width);
      } else {
        return;
      }
      event.preventDefault();
    };
    chart.addEventListener("wheel", onWheel, { passive: false });
  }
}
