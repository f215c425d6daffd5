import { byId } from "./nodes.js";
import { Timeline } from "./timeline.js";
import { setUpTranscript } from "./transcript.js";

const { feeds, views } = JSON.parse(byId("data").textContent);
for (const [index, feed] of feeds.entries()) {
  feed.index = index;
  feed.cues.sort((one, other) => one[0] - other[0]);
}
for (const part of views.flatMap((view) => view.parts)) part.feed = feeds[part.feed];

if (feeds.some((feed) => feed.services.length + feed.rules.length + feed.cues.length > 0)) {
  document.documentElement.classList.add("script");
  const timeline = new Timeline(views);
  setUpTranscript(feeds);
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-frame]");
    if (!link) return;
    event.preventDefault();
    timeline.goTo(feeds[link.dataset.feed], Number(link.dataset.frame));
    byId("timeline").scrollIntoView();
  });
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
