// Line charts in SVG. The stylesheet colours each series by its kind.
import { figure, make, units } from "./common.js";

const WIDTH = 720, HEIGHT = 300, LEFT = 72, RIGHT = 700, TOP = 10, BOTTOM = 246;

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function ticks([low, high], least) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(least, power * [1, 2, 5, 10].find((each) => each * power >= rough));
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(n * step);
  return found.map((value) => [value, figure(value, step < 1 ? 2 : 0)]);
}

// A series is { kind, name, points, dots }. A point without a value breaks its line.
// `under` and `over` make further shapes from the two scales.
export function chart(series, { xs, ys, xLabel, xStep = 0, under = () => [], over = () => [] }) {
  const x = (value) => LEFT + ((value - xs[0]) / (xs[1] - xs[0])) * (RIGHT - LEFT);
  const y = (value) => BOTTOM - ((value - ys[0]) / (ys[1] - ys[0])) * (BOTTOM - TOP);
  const text = (left, top, anchor, words) => shape("text", { x: left, y: top, "text-anchor": anchor }, words);
  const area = { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP };
  const plot = shape("svg", { ...area, viewBox: Object.values(area).join(" ") }); // clips the lines
  plot.append(...under(x, y));
  for (const { kind, points, dots } of series) {
    const d = points.map(([a, b], i) => (b == null ? "" : `${points[i - 1]?.[1] == null ? "M" : "L"}${x(a)} ${y(b)}`));
    const marks = dots ? points.filter(([, b]) => b != null) : [];
    plot.append(shape("g", { class: kind }, shape("path", { d: d.join("") }),
      ...marks.map(([a, b]) => shape("circle", { cx: x(a), cy: y(b), r: 5 }))));
  }
  plot.append(...over(x, y));
  const picture = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "chart", role: "img" },
    ...ticks(ys, 0).flatMap(([value, words]) => [
      shape("line", { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) }), text(LEFT - 8, y(value) + 5, "end", words)]),
    ...ticks(xs, xStep).map(([value, words]) => text(x(value), BOTTOM + 23, "middle", words)),
    text((LEFT + RIGHT) / 2, HEIGHT - 6, "middle", xLabel),
    shape("g", { transform: "rotate(-90)" }, text(-(TOP + BOTTOM) / 2, 16, "middle", units.price)), plot);
  const keys = series.filter((each) => each.name).map((each) => make("span", { className: each.kind }, each.name));
  return [make("p", { className: "legend" }, ...keys), picture];
}
