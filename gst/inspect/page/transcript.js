// Searches the captions. The table comes with its first rows, and this draws it from all of them.

import { elapsedOf, timecodeOf } from "./labels.js";
import { byId, element, linkToFrame } from "./nodes.js";

const PAGE_ROWS = 200;

function patternOf(query) {
  const words = query
    .trim()
    .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
    .replace(/['’]/g, "['’]");
  return words && new RegExp(`(${words.replace(/\s+/g, "\\s+")})`, "i");
}

// A phrase may run on into the next caption.
function matches(pattern, spans, index) {
  const text = spans[index][3];
  const found = `${text} ${spans[index + 1]?.[3] ?? ""}`.search(pattern);
  return found >= 0 && found < text.length;
}

function rowOf({ feed, track, span: [frame, , , text] }, pattern, hasTimecode) {
  const pieces = pattern ? text.split(pattern) : [text];
  return element(
    "tr",
    {},
    element(
      "td",
      { class: "tight" },
      linkToFrame(feed, frame, elapsedOf(feed, frame) || `frame ${frame}`),
    ),
    hasTimecode && element("td", { class: "tight" }, timecodeOf(feed, frame)),
    element("td", { class: "tight" }, track.label),
    element(
      "td",
      { class: "words", dir: "auto" },
      ...pieces.map((piece, index) => (index % 2 ? element("mark", {}, piece) : piece)),
    ),
  );
}

export function setUpTranscript(feeds) {
  const table = byId("captions");
  if (!table) return;
  const hasTimecode = table.tHead.rows[0].cells.length === 4;
  const tracks = feeds.flatMap((feed) => feed.tracks.map((track) => ({ feed, track })));
  const choice = byId("track");
  choice.append(
    ...tracks.map(({ track }, index) => element("option", { value: index }, track.label)),
  );
  choice.parentElement.hidden = tracks.length < 2;

  let limit = PAGE_ROWS;
  const show = () => {
    const pattern = patternOf(byId("search").value);
    const found = (choice.value ? [tracks[choice.value]] : tracks).flatMap(({ feed, track }) =>
      track.spans
        .filter((_, index) => !pattern || matches(pattern, track.spans, index))
        .map((span) => ({ feed, track, span })),
    );
    const rows = found.slice(0, limit).map((each) => rowOf(each, pattern, hasTimecode));
    table.tBodies[0].replaceChildren(...rows);
    const count = `${found.length} caption${found.length === 1 ? "" : "s"}${pattern ? " found" : ""}`;
    byId("found").textContent = found.length > limit ? `The first ${limit} of ${count}` : count;
    byId("more").hidden = found.length <= limit;
  };
  for (const control of [byId("search"), choice]) {
    control.addEventListener("input", () => {
      limit = PAGE_ROWS;
      show();
    });
  }
  byId("more").addEventListener("click", () => {
    limit *= 4;
    show();
  });
  show();
}
