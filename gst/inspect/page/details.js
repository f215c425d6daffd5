// What one frame of a feed holds.
// A feed's `kept` are [frame, time, timecode, findings, packets, packets left out].

import { elapsedOf, indexAt, rowAt, timecodeOf } from "./labels.js";
import { element, linkToFrame } from "./nodes.js";

function packetOf(feed, [id, place, hex, text, problem]) {
  const name = feed.services.find((service) => service.id === id)?.name ?? "";
  const words = hex.match(/.../g);
  return element(
    "div",
    { class: "packet" },
    element("p", {}, element("b", {}, `${id} ${name} `), element("small", {}, place)),
    text && element("p", { class: "words" }, text),
    problem && element("p", { class: "problem" }, `Problem: ${problem}`),
    element(
      "code",
      { class: "hex" },
      element("b", { title: "DID, SDID or block number, and count" }, words.slice(0, 3).join(" ")),
      ` ${words.slice(3, -1).join(" ")} `,
      element("b", { title: "Checksum" }, words.at(-1)),
    ),
  );
}

function markOf(kind, text) {
  return element("p", { class: "words" }, element("i", { class: `key ${kind}` }), ` ${text}`);
}

// Whether the lane certainly has the frame, as a span may stand for only some of its frames.
function certainlyHas({ spans }, frame) {
  const span = rowAt(spans, frame);
  return span && (span[2] > span[1] - span[0] || frame === span[0] || frame === span[1]);
}

function notKept(feed, frame) {
  if (feed.hasAllServices && !feed.services.some(({ spans }) => rowAt(spans, frame))) {
    return [element("p", {}, "This frame has no packets.")];
  }
  const index = indexAt(feed.kept, frame);
  const links = [feed.kept[index], feed.kept[index + 1]]
    .filter((each) => each)
    .flatMap(([near], order) => [
      order ? " and " : " Nearest: ",
      linkToFrame(feed, near, `frame ${near}`),
    ]);
  return [
    element("p", {}, "This frame’s packets were left out, to keep the report small.", ...links),
  ];
}

export function detailsOf(feed, frame, differences) {
  const side = feed.side ? `${feed.side}: ` : "";
  if (frame < 0 || frame >= feed.frames) {
    return element("div", {}, element("h3", {}, `${side}No frame`), "This feed has no frame here.");
  }
  const near = feed.kept[indexAt(feed.kept, frame)];
  const kept = near?.[0] === frame ? near : undefined;
  const [, time, timecode, findings, packets, leftOut] = kept ?? [
    frame,
    elapsedOf(feed, frame),
    timecodeOf(feed, frame),
    [],
  ];
  const otherRules = feed.rules
    .filter((rule) => certainlyHas(rule, frame))
    .map((rule) => rule.name)
    .filter((name) => !findings.some((text) => text.startsWith(name)));
  const when = [timecode && `timecode ${timecode}`, time && `at\u00a0${time}`].filter(
    (text) => text,
  );
  const said = feed.tracks.map(({ id, spans }) => [id, rowAt(spans, frame)?.[3]]);
  const list = packets?.length
    ? packets.map((packet) => packetOf(feed, packet))
    : notKept(feed, frame);
  return element(
    "div",
    {},
    element("h3", {}, `${side}Frame ${frame} `, element("small", {}, when.join(" · "))),
    ...differences
      .filter((lane) => certainlyHas(lane, frame))
      .map((lane) => markOf("difference", `${lane.id} ${lane.name}`)),
    ...[...findings, ...otherRules].map((text) => markOf("finding", text)),
    ...feed.cues.filter((cue) => cue[0] === frame).map((cue) => markOf("cue", `Cue: ${cue[3]}`)),
    ...said.map(
      ([id, text]) => text && element("p", { class: "words" }, `${id}: `, element("q", {}, text)),
    ),
    element(
      "div",
      { class: "packets", tabindex: 0, role: "group", "aria-label": "Packets" },
      ...list,
    ),
    leftOut > 0 &&
      element("p", { class: "note" }, `${leftOut} more packets of this frame were left out.`),
  );
}
