// Keeps the replay's clock. A second's decision is shown only once all of that second has gone by.

import { clockTime, drawCurve, drawOverview, drawTraces, margin } from "./drawing.js";

const SPEEDS = [0.5, 1, 2, 5, 10, 30, 100, 1000];
const LONGEST_SPAN = 15;
// In pixels: room for the word "background".
const NARROWEST_SECOND = 72;

const element = (id) => document.getElementById(id);
const [pause, speed, spacing] = ["pause", "speed", "spacing"].map(element);
const traces = new Map();
const events = [];
let replay, answers;
let [now, decided, paused] = [0, 0, false];

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("szboard watch is no longer running.");
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

function announce(text) {
  Object.assign(element("message"), { textContent: text, hidden: false });
  pause.disabled = speed.disabled = true;
}

// Screen readers speak a status whenever it is written, changed or not.
function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

const word = (answer) => (answer.seizure ? "seizure" : "background");

function noteDecisions() {
  for (; decided < Math.floor(now); decided++) {
    if (!answers[decided].seizure) continue;
    if (events.at(-1)?.stop !== decided) {
      events.push({ start: decided, item: element("detections").appendChild(document.createElement("li")) });
    }
    const event = Object.assign(events.at(-1), { stop: decided + 1 });
    event.item.textContent = `${clockTime(event.start)} to ${clockTime(event.stop)}`;
  }
}

function draw() {
  const room = element("traces").clientWidth - margin();
  const span = Math.max(2, Math.min(LONGEST_SPAN, Math.floor(room / NARROWEST_SECOND)));
  const first = Math.max(0, Math.floor(now - span));
  const view = { replay, now, span, first, traces, answers, events, spacing: Number(spacing.value) };
  drawTraces(element("traces"), view);
  drawCurve(element("curve"), view);
  drawOverview(element("overview"), view);

  const strip = element("seconds");
  strip.style.setProperty("--second", `${room / span}px`);
  strip.style.transform = `translateX(${((first - now + span) * room) / span}px)`;
  strip.replaceChildren(...answers.slice(first, decided).map((answer) =>
    Object.assign(document.createElement("li"), { className: word(answer), textContent: word(answer) })));

  write(element("clock"), `${clockTime(now)} of ${clockTime(replay.seconds)}`);
  if (decided) {
    const latest = answers[decided - 1];
    element("decision").className = word(latest);
    write(element("decision"), latest.seizure ? "Seizure" : "Background");
    write(element("probability"),
      `Probability ${latest.probability.toFixed(2)} (threshold ${replay.threshold.toFixed(2)})`);
  }
}

async function load(first, end) {
  const arrived = await ask(`seconds/${first}-${end}`);
  arrived.answers.forEach((answer, at) => {
    answers[first + at] = answer;
    traces.set(first + at, arrived.tenths[at]);
  });
}

async function play() {
  let before = performance.now();
  while (now < replay.seconds) {
    // A timer, since a hidden tab gets no animation frames.
    await new Promise((resolve) => setTimeout(resolve, 30));
    const elapsed = (performance.now() - before) / 1000;
    before = performance.now();
    if (paused) continue;
    // A model that is slower than the speed asked for holds the clock back, and no second is skipped.
    const due = Math.min(now + elapsed * speed.value, answers.length + replay.mostSeconds, replay.seconds);
    if (due > answers.length) await load(answers.length, Math.ceil(due));
    if (paused) continue;
    now = due;
    for (const second of traces.keys()) if (second < now - LONGEST_SPAN - 1) traces.delete(second);
    noteDecisions();
    draw();
  }
}

async function start() {
  replay = await ask("replay");
  answers = replay.answers;
  document.title = `${replay.recording} · szboard watch`;
  write(element("recording"), replay.recording);
  write(element("about"), replay.streams
    ? `The ${replay.detector} detector gets one second at a time, and answers before it gets the next.`
    : `This ${replay.detector} model looks ahead, so it decided beforehand. Live, its decisions would come later.`);
  for (const each of [...new Set([...SPEEDS, replay.speed])].sort((a, b) => a - b)) {
    speed.add(new Option(`${each}×`, each, false, each === replay.speed));
  }
  for (const each of replay.spacings) spacing.add(new Option(`${each} µV`, each, false, each === replay.spacing));
  // Labels longer than a pair's need a wider margin, at about 6.5 px a character.
  const widest = 12 + 6.5 * Math.max(...replay.channels.map((name) => name.length));
  document.documentElement.style.setProperty("--margin", `${Math.max(margin(), Math.min(widest, innerWidth / 3))}px`);
  now = answers.length;
  if (now) await load(Math.max(0, now - LONGEST_SPAN), now);

  pause.disabled = false;
  pause.addEventListener("click", () => write(pause, (paused = !paused) ? "Resume" : "Pause"));
  spacing.addEventListener("change", draw);
  addEventListener("resize", draw);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  noteDecisions();
  draw();
  await play();
  announce(`The recording has ended. ${(await ask("end", { method: "POST" })).message}`);
}

start().catch((error) => announce(`The replay stopped. ${error.message}`));
