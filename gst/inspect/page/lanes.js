// The rows of a timeline. A lane's `spans` are [first, last, frames that count, text], in order.
// A view has one or two `parts`. Each is a feed in `pieces` of [first, last, shift], whose frame f
// lies at shift + f * scale on the axis. There is a gap between two where the feed lacks frames.

import { indexAt } from "./labels.js";

export function placeOf({ pieces, scale }, frame) {
  return pieces[Math.max(0, indexAt(pieces, frame))][2] + frame * scale;
}

// With its fraction. In a gap, it is the end of the frame before.
function exactFrameAt({ pieces, scale }, place) {
  const piece = pieces.findLast(([first, , shift]) => shift + first * scale <= place) ?? pieces[0];
  const frame = (place - piece[2]) / scale;
  return piece === pieces.at(-1) ? frame : Math.min(frame, piece[1] + 0.99);
}

export const frameAt = (part, place) => Math.floor(exactFrameAt(part, place));

// As [from, to] on the axis.
export function gapsOf(part) {
  return part.pieces
    .slice(1)
    .map(([first]) => [placeOf(part, first - 1) + part.scale, placeOf(part, first)])
    .filter(([from, to]) => from < to);
}

function lanesOfPart(part) {
  const { feed } = part;
  const lane = (kind) => (each) => ({ ...each, kind, part });
  return [
    ...(feed.side ? [{ kind: "heading", name: feed.name, part, spans: [] }] : []),
    ...feed.services.map(lane("service")),
    ...feed.tracks.map(lane("speech")),
    ...(feed.cues.length > 0 ? [{ kind: "cue", name: "Cues", part, spans: feed.cues }] : []),
    ...feed.rules.map(lane("finding")),
  ];
}

export function lanesOf(view) {
  const [part] = view.parts;
  const heading = { kind: "heading", name: "Differences", part, spans: [] };
  const differences = view.differences.map((each) => ({
    ...each,
    kind: "difference",
    part: view.parts[each.side],
  }));
  return [
    ...(differences.length > 0 ? [heading] : []),
    ...differences,
    ...view.parts.flatMap(lanesOfPart),
  ];
}

export const hasMarks = (lane) => ["cue", "finding", "difference"].includes(lane.kind);

// The start of the nearest span after or before a place on the axis, as {part, frame}.
export function nextMark(lanes, place, direction) {
  let best;
  for (const { part, spans } of lanes.filter(hasMarks)) {
    const here = exactFrameAt(part, place);
    const span = spans[indexAt(spans, here + direction * 0.001) + (direction > 0 ? 1 : 0)];
    if (!span) continue;
    const distance = Math.abs(placeOf(part, span[0]) - place);
    if (!best || distance < best.distance) best = { part, frame: span[0], distance };
  }
  return best;
}

// What a click on `frame` means in a lane of marks: a mark within `reach` frames, or else itself.
export function snapped(lane, frame, reach) {
  if (!hasMarks(lane)) return frame;
  const index = indexAt(lane.spans, frame);
  const near = [lane.spans[index], lane.spans[index + 1]]
    .filter((span) => span && Math.abs(span[0] - frame) <= reach)
    .sort((one, other) => Math.abs(one[0] - frame) - Math.abs(other[0] - frame));
  return near[0]?.[0] ?? frame;
}
