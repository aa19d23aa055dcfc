// The merit order on the projector: plants as blocks in their firms' colours.
import { chart, shape } from "./chart.js";
import { figure, make, units } from "./common.js";

const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933", "#882255", "#44AA99"];

const hatching = () => shape("pattern", { id: "hatching", width: 8, height: 8, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
  shape("rect", { width: 4, height: 8, fill: "#fff" }));

function key(name, ...fills) {
  const patches = fills.map(([fill, opacity = 1]) => shape("rect", { width: 16, height: 16, fill, opacity }));
  return make("span", { className: "patch" }, shape("svg", { viewBox: "0 0 16 16" }, ...patches), name);
}

export function meritOrder({ blocks, sections, demand, reach, prices: ys }, firms) {
  const by = firms.length > COLOURS.length && blocks.some((each) => each.technology !== each.firm) ? "technology" : "agent";
  const names = [...new Set([...(by === "agent" ? firms : []), ...blocks.map((each) => each[by]).sort()])];
  const colour = (name) => COLOURS[names.indexOf(name) % COLOURS.length];
  const under = (x, y) => [hatching(), ...blocks.flatMap((block) => {
    const left = x(block.start), right = x(block.start + block.size), fill = colour(block[by]);
    const area = ([first, last], look) => shape("polygon",
      { points: `${left},${y(ys[0])} ${left},${y(first)} ${right},${y(last)} ${right},${y(ys[0])}`, ...look });
    return [
      ...(block.offer ? [area(block.offer.map((each) => Math.min(each, 2 * ys[1])), { fill, opacity: 0.16 })] : []),
      area(block.cost, { fill, opacity: block.state === "idle" ? 0.3 : 1 }),
      ...(block.state === "withheld" ? [area(block.cost, { fill: "url(#hatching)" })] : [])];
  })];
  const over = (x, y) => sections.map(({ name, start, price }) =>
    shape("text", { x: x(start) + 8, y: Math.max(y(price) - 9, 30), class: "level" }, `${name} ${figure(price, 2)}`));
  const offers = blocks.flatMap(({ start, size, offer }, i) => [
    ...(offer?.[0] < blocks[i - 1]?.offer?.[1] - 0.001 ? [[start, null]] : []), [start, offer?.[0]], [start + size, offer?.[1]]]);
  const setters = blocks.filter((each) => each.sets_price).map((each) => [each.start + each.size, each.offer[1]]);
  const [legend, picture] = chart([
    ...sections.map(({ start, end, price }) => ({ kind: "price", points: [[start, price], [end, price]] })),
    { kind: "offer", name: offers.some(([, price]) => price != null) && "Offer", points: offers },
    { kind: "demand", name: demand.length && "Demand", points: demand },
    ...setters.map((point) => ({ kind: "cleared", points: [point], dots: true })),
  ], { xs: [0, reach], ys, xLabel: "MW. A block is as high as its cost", under, over });
  legend.prepend(...names.slice(0, COLOURS.length).map((name) => key(name, [colour(name)])));
  if (blocks.some((each) => each.state === "withheld")) legend.append(key("Withheld", ["#4d5c69"], ["url(#hatching)"]));
  return [legend, picture];
}

export function verdict({ blocks, sold, sections, set_by: names }) {
  const withheld = blocks.filter((each) => each.state === "withheld");
  const who = names.length > 2 ? `${names[0]} and ${names.length - 1} more` : names.join(" and ") || "demand";
  const at = sections.length === 1 ? ` at ${figure(sections[0].price, 2)} ${units.price}` : "";
  const held = withheld.length && withheld.every((each) => each.has_limit) ? ` ${figure(withheld.reduce((sum, each) => sum + each.size, 0))} MW withheld.` : "";
  return `${figure(sold)} MW cleared${at}. Price set by ${who}.${held}`;
}
