// Draws the lanes. However long the feed, it draws no more shapes than there are pixels.

import { indexAt, ticksOf } from "./labels.js";
import { frameAt, gapsOf, placeOf } from "./lanes.js";
import { shape } from "./nodes.js";

const BAR = 16;
const AXIS = 22;
const MARGIN = 7;
// As in timeline.css.
const FONTS = { name: "13px", small: "11.5px", heading: "bold 13px" };
const MARKS = {
  finding: (x) => `M${x} 2l6 12h-12z`,
  cue: (x) => `M${x} 1l6 7l-6 7l-6 -7z`,
  difference: (x) => `M${x} 14l6 -12h-12z`,
};

const box = (x, y, width, height) => `M${x} ${y}h${width}v${height}h${-width}z`;

const ruler = document.createElement("canvas").getContext("2d");
const { fontFamily } = getComputedStyle(document.body);

function widthOf(text, font) {
  ruler.font = `${font} ${fontFamily}`;
  return ruler.measureText(text).width;
}

function fitted(text, pixels, font) {
  if (widthOf(text, font) <= pixels) return text;
  const letters = [...text].slice(0, pixels / 3);
  while (letters.length > 0 && widthOf(`${letters.join("")}…`, font) > pixels) letters.pop();
  return `${letters.join("")}…`;
}

// Where things lie. On a narrow screen each lane's name is above it.
export function layOut(width, lanes, from, to) {
  const names = lanes
    .filter((lane) => lane.kind !== "heading")
    .map((lane) => widthOf(`${lane.id ?? ""} ${lane.name}`, FONTS.name));
  const left =
    width < 640
      ? MARGIN
      : Math.min(Math.round(width * 0.36), 16 + Math.ceil(Math.max(100, ...names)));
  let bottom = AXIS;
  const rows = lanes.map((lane) => {
    const top = bottom;
    bottom += lane.kind === "heading" ? 28 : left === MARGIN ? 39 : 24;
    return { lane, top, bottom };
  });
  const pixels = (width - MARGIN - left) / (to - from);
  const xOf = (place) => left + (place - from) * pixels;
  const placeAt = (x) => from + (x - left) / pixels;
  return { width, left, right: width - MARGIN, bottom, rows, from, to, pixels, xOf, placeAt };
}

function visibleSpans({ spans, part }, layout) {
  const first = frameAt(part, layout.from);
  return spans
    .slice(Math.max(0, indexAt(spans, first)), indexAt(spans, frameAt(part, layout.to)) + 1)
    .filter((span) => span[1] >= first);
}

function edgesOf(part, first, last, layout) {
  const x = (frame) =>
    Math.min(layout.right, Math.max(layout.left, layout.xOf(placeOf(part, frame))));
  return [x(first), x(last + 1)];
}

// A cell is full height if each of its frames counts, and low if only some do.
function presence(lane, layout) {
  const { part } = lane;
  const frameWidth = layout.pixels * part.scale;
  const size = Math.ceil(2 / frameWidth);
  const firstCell = Math.floor(frameAt(part, layout.from) / size);
  const lastCell = Math.floor(frameAt(part, layout.to) / size);
  const filled = new Float64Array(lastCell - firstCell + 1);
  for (const [first, last, count] of visibleSpans(lane, layout)) {
    const end = Math.min(lastCell, Math.floor(last / size));
    for (let cell = Math.max(firstCell, Math.floor(first / size)); cell <= end; cell++) {
      const frames = Math.min(last + 1, (cell + 1) * size) - Math.max(first, cell * size);
      filled[cell - firstCell] += (frames * count) / (last - first + 1);
    }
  }
  const heights = filled.map((frames, index) => {
    const whole = Math.min(size, part.feed.frames - (firstCell + index) * size);
    return frames === 0 ? 0 : frames >= whole ? BAR : 6;
  });
  const gap = frameWidth >= 6 ? 1 : 0;
  let path = "";
  for (let start = 0, end = 1; start < heights.length; start = end++) {
    while (!gap && heights[end] === heights[start]) end++;
    const last = Math.min(part.feed.frames, (firstCell + end) * size) - 1;
    const [x, right] = edgesOf(part, (firstCell + start) * size, last, layout);
    if (heights[start] && right - x > gap) {
      path += box(x, BAR - heights[start], right - x - gap, heights[start]);
    }
  }
  return [shape("path", { class: "service", d: path })];
}

function speech(lane, layout) {
  const boxes = [];
  for (const [first, last, , text] of visibleSpans(lane, layout)) {
    const [x, right] = edgesOf(lane.part, first, last, layout);
    const before = boxes.at(-1);
    if (before && x - before.right < 2 && right - x < 8) before.right = right;
    else boxes.push({ x, right, text, room: right - x - 8 });
  }
  const path = boxes.map(({ x, right }) => box(x, 0.5, Math.max(1, right - x - 1), BAR - 1));
  const words = boxes
    .filter(({ room }) => room > 30)
    .map(({ x, text, room }) =>
      shape("text", { class: "speech", x: x + 4, y: 12 }, fitted(text, room, FONTS.small)),
    );
  return [shape("path", { class: "speech", d: path.join("") }), ...words];
}

// A mark where each span starts, and a line for as long as it lasts.
function marks(lane, layout) {
  let signs = "";
  let lines = "";
  let lastSign = -Infinity;
  let lastLine = -Infinity;
  for (const [first, last] of visibleSpans(lane, layout)) {
    const [x, right] = edgesOf(lane.part, first, last, layout);
    const middle = Math.min(layout.right, Math.max(x, layout.xOf(placeOf(lane.part, first + 0.5))));
    if (middle - lastSign >= 5) {
      signs += MARKS[lane.kind](middle);
      lastSign = middle;
    }
    if (last > first && right - lastLine >= 1) {
      lines += box(middle, 6, Math.max(1, right - middle), 4);
      lastLine = right;
    }
  }
  return [lines, signs].map((d) => shape("path", { class: lane.kind, d }));
}

function drawRow({ lane, bottom }, layout) {
  if (lane.kind === "heading") {
    return shape(
      "text",
      { class: "heading", y: bottom - 7 },
      fitted(lane.name, layout.width, FONTS.heading),
    );
  }
  const above = layout.left === MARGIN;
  const id = lane.id ? `${lane.id} ` : "";
  const room = (above ? layout.width : layout.left - 10) - widthOf(id, FONTS.name);
  const name = shape(
    "text",
    { x: above ? MARGIN + 5 : 0, y: above ? -5 : 12.5 },
    shape("tspan", { class: "id" }, id),
    fitted(lane.name, room, FONTS.name),
    shape("title", {}, id + lane.name),
  );
  const [x, right] = edgesOf(lane.part, 0, lane.part.feed.frames - 1, layout);
  const gaps = gapsOf(lane.part)
    .map((gap) => gap.map((place) => Math.min(right, Math.max(x, layout.xOf(place)))))
    .map(([from, to]) => box(from, 0, to - from, BAR));
  return shape(
    "g",
    { transform: `translate(0 ${bottom - BAR - 4})`, "data-lane": id + lane.name },
    name,
    shape("rect", { class: "band", x, width: right - x, height: BAR }),
    lane.kind === "service" && shape("path", { class: "none", d: `M${x} ${BAR / 2}H${right}` }),
    ...({ service: presence, speech }[lane.kind] ?? marks)(lane, layout),
    lane.kind === "service" && shape("path", { class: "band", d: gaps.join("") }),
  );
}

function drawAxis(feed, axis, layout) {
  const { from, to, pixels, left, right, bottom } = layout;
  return ticksOf(feed, axis, from, to, 88 / pixels).flatMap(([frame, text]) => {
    const x = layout.xOf(frame);
    if (x > right) return [];
    return [
      shape("path", { class: "grid", d: `M${x} 2V${left === MARGIN ? AXIS : bottom}` }),
      x + widthOf(text, FONTS.small) + 4 <= layout.width &&
        shape("text", { class: "tick", x: x + 4, y: 13 }, text),
    ];
  });
}

function drawColumn(name, from, to, layout) {
  const x = Math.max(layout.left, layout.xOf(from));
  const width = Math.min(layout.right, layout.xOf(to)) - x;
  const height = layout.bottom - AXIS + 2;
  return (
    width > 0 && shape("rect", { class: name, x, y: AXIS - 3, width: Math.max(width, 0.5), height })
  );
}

export function drawChart(view, axis, { part, frame }, layout) {
  const [begin, end] = view.compared ?? [layout.from, layout.to];
  return shape(
    "svg",
    { viewBox: `0 0 ${layout.width} ${layout.bottom}`, "aria-hidden": true },
    ...drawAxis(view.parts[0].feed, axis, layout),
    ...layout.rows.map((row) => drawRow(row, layout)),
    drawColumn("outside", layout.from, begin, layout),
    drawColumn("outside", end, layout.to, layout),
    drawColumn("cursor", placeOf(part, frame), placeOf(part, frame + 1), layout),
  );
}
