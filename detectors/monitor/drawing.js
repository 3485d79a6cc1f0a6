// The three canvases. A view says what to show: the replay, the time `now`, and the `span` of seconds before it.

const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const margin = () => parseFloat(style("margin"));

export function clockTime(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

// A cleared canvas in CSS pixels, and where a time falls on it.
function prepare(canvas, { now, span }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", fillStyle: style("quiet") });
  const left = margin();
  return { pen, width, height, left, x: (time) => width - ((now - time) * (width - left)) / span };
}

function clipToPlot({ pen, left, width, height }) {
  pen.beginPath();
  pen.rect(left, 0, width, height);
  pen.clip();
}

function stroke(pen, colour, lineWidth, points) {
  Object.assign(pen, { strokeStyle: style(colour), lineWidth });
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

export function drawTraces(canvas, view) {
  const sheet = prepare(canvas, view);
  const { pen, height, left, x } = sheet;
  const { replay, now, first, traces, answers, spacing } = view;
  const row = (height - 24) / (replay.channels.length + 1);
  replay.channels.forEach((name, at) => pen.fillText(name, 6, row * (at + 1)));
  pen.fillText(`${spacing} µV`, 6, height - 10);
  stroke(pen, "ink", 2, [[left - 6, height - 4], [left - 6, height - 4 - row]]);
  clipToPlot(sheet);
  for (let second = first; second < now; second++) {
    if (second + 1 <= now && answers[second].seizure) {
      pen.fillStyle = `${style("seizure")}22`;
      pen.fillRect(x(second), 0, x(1) - x(0), height);
    }
    stroke(pen, "line", 1, [[x(second), 0], [x(second), height]]);
    pen.fillStyle = style("quiet");
    pen.fillText(clockTime(second), x(second) + 4, height - 10);
  }
  replay.channels.forEach((_, at) => {
    const points = [];
    const scale = replay.ownSpacings[at] ?? spacing;
    for (let second = first; second < now; second++) {
      traces.get(second)?.[at].forEach((tenths, sample) => {
        points.push([x(second + sample / replay.rate), row * (at + 1 + tenths / 10 / scale)]);
      });
    }
    stroke(pen, "ink", 0.8, points);
  });
}

export function drawCurve(canvas, view) {
  const sheet = prepare(canvas, view);
  const { pen, width, height, left, x } = sheet;
  const { replay, now, first, answers } = view;
  const y = (probability) => 8 + (1 - probability) * (height - 16);
  pen.fillText("Probability", 6, y(0.5));
  for (const end of [0, 1]) pen.fillText(end, left - 12, y(end));
  clipToPlot(sheet);
  pen.setLineDash([4, 4]);
  stroke(pen, "quiet", 1, [left, width].map((end) => [end, y(replay.threshold)]));
  pen.setLineDash([]);
  const steps = answers.slice(first, Math.floor(now)).flatMap(({ probability }, at) =>
    [first + at, first + at + 1].map((time) => [x(time), y(probability)]));
  stroke(pen, "curve", 2, steps);
}

export function drawOverview(canvas, view) {
  const { pen, width, height, left } = prepare(canvas, view);
  const { replay, now, events } = view;
  pen.fillText("Recording", 6, height / 2);
  const bar = (colour, start, stop) => {
    const scale = (width - left) / replay.seconds;
    pen.fillStyle = style(colour);
    pen.fillRect(left + start * scale, 9, Math.max(1, (stop - start) * scale), height - 18);
  };
  bar("page", 0, replay.seconds);
  bar("background", 0, Math.floor(now));
  for (const { start, stop } of events) bar("seizure", start, stop);
}
