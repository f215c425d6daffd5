// From a frame's number to its time and timecode, and back.
// A feed's `times` are [first, last, milliseconds, period], and its `timecodes` are
// [first, last, number in the day, labels a second, labels dropped a minute].

// The index of the last row that starts at or before `frame`, or -1.
export function indexAt(rows, frame) {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= frame) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function rowAt(rows, frame) {
  const row = rows[indexAt(rows, frame)];
  return row && frame <= row[1] ? row : undefined;
}

const padded = (value, digits = 2) => String(value).padStart(digits, "0");

function timeRun(feed, frame) {
  return feed.times[Math.max(0, indexAt(feed.times, frame))] ?? [0, 0, 0, 40];
}

function timeOf(feed, frame) {
  const [first, , start, period] = timeRun(feed, frame);
  return start + (frame - first) * period;
}

function frameAtTime(feed, time) {
  const [first, , start, period] = feed.times.findLast((run) => run[2] <= time) ?? timeRun(feed, 0);
  return first + (time - start) / period;
}

function clockText(time, withFraction) {
  const ms = Math.round(Math.abs(time));
  const seconds = Math.floor(ms / 1000);
  const whole = `${Math.floor(seconds / 3600)}:${padded(Math.floor(seconds / 60) % 60)}:${padded(seconds % 60)}`;
  return `${time < 0 ? "-" : ""}${whole}${withFraction ? `.${padded(ms % 1000, 3)}` : ""}`;
}

export function elapsedOf(feed, frame) {
  return feed.timed ? clockText(timeOf(feed, frame), true) : "";
}

// ST 12-1. A "count" is a label's place in a day that drops none.
function countOf([first, , start, perSecond, dropped], frame) {
  const minute = 60 * perSecond - dropped;
  const tenMinutes = 10 * minute + dropped;
  const number = (start + frame - first) % (144 * tenMinutes);
  const shortMinutes =
    9 * Math.floor(number / tenMinutes) + Math.trunc(((number % tenMinutes) - dropped) / minute);
  return number + dropped * shortMinutes;
}

// The first frame at or after a count, if the run went on for ever.
function frameAtCount(run, count, from) {
  const [, , , perSecond, dropped] = run;
  const numberOf = (each) => {
    const minutes = Math.floor(each / (60 * perSecond));
    const least = minutes * 60 * perSecond + (minutes % 10 === 0 ? 0 : dropped);
    return Math.max(each, least) - dropped * (minutes - Math.floor(minutes / 10));
  };
  return from + numberOf(count) - numberOf(countOf(run, from));
}

export function timecodeOf(feed, frame) {
  const run = rowAt(feed.timecodes, frame);
  if (!run) return "";
  const count = countOf(run, frame);
  const seconds = Math.floor(count / run[3]);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return `${parts.map((part) => padded(part)).join(":")}${run[4] ? ";" : ":"}${padded(count % run[3])}`;
}

// "1234", "10:00:00:00" or "0:01:02.5". Undefined if the feed has no such frame.
export function frameNamed(feed, text) {
  const parts = text.trim().split(/[:;]/);
  if (!parts.every((part) => /^\d+(\.\d+)?$/.test(part))) return undefined;
  const secondsOf = (some) => some.reduce((sum, part) => sum * 60 + Number(part), 0);
  let frames = [Number(parts[0])];
  if (parts.length === 4) {
    frames = feed.timecodes.flatMap((run) => {
      const count = secondsOf(parts.slice(0, 3)) * run[3] + Number(parts[3]);
      return [count, count + 86400 * run[3]]
        .map((each) => frameAtCount(run, each, run[0]))
        .filter((frame) => frame >= run[0] && frame <= run[1]);
    });
  } else if (parts.length > 1) {
    frames = [Math.round(frameAtTime(feed, 1000 * secondsOf(parts)))];
  }
  return frames.find((frame) => Number.isInteger(frame) && frame < feed.frames);
}

const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];

function roundCount(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function roundSeconds(least) {
  return ROUND_SECONDS.find((seconds) => seconds >= least) ?? 43200 * Math.ceil(least / 43200);
}

function timecodeTicks(feed, from, to, apart) {
  const ticks = [];
  for (let frame = from; frame < to; ) {
    const run = rowAt(feed.timecodes, frame);
    if (!run) {
      frame = feed.timecodes[indexAt(feed.timecodes, frame) + 1]?.[0] ?? to;
      continue;
    }
    const step = apart <= 10 ? roundCount(apart) : run[3] * roundSeconds(apart / run[3]);
    const round = frameAtCount(run, step * Math.ceil(countOf(run, frame) / step), frame);
    if (round <= run[1]) ticks.push([round, timecodeOf(feed, round)]);
    frame = round <= run[1] ? round + Math.ceil(apart * 0.9) : run[1] + 1;
  }
  return ticks;
}

// Round places as [frame, text], at least `apart` frames from each other.
export function ticksOf(feed, axis, from, to, apart) {
  const ticks = axis === "timecode" ? timecodeTicks(feed, Math.ceil(from), to, apart) : [];
  if (ticks.length > 0) return ticks;
  const seconds = (apart * timeRun(feed, from)[3]) / 1000;
  if (axis === "elapsed" && seconds > 0.4) {
    const step = 1000 * roundSeconds(seconds);
    const end = timeOf(feed, to);
    for (let time = step * Math.ceil(timeOf(feed, from) / step); time < end; time += step) {
      ticks.push([frameAtTime(feed, time), clockText(time, false)]);
    }
    return ticks;
  }
  const textOf = { timecode: timecodeOf, elapsed: elapsedOf }[axis];
  const step = roundCount(apart);
  for (let frame = step * Math.ceil(from / step); frame < to; frame += step) {
    ticks.push([frame, textOf?.(feed, frame) || `frame ${frame}`]);
  }
  return ticks;
}
