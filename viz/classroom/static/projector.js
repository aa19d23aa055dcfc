import { chart } from "./chart.js";
import { $, figure, make, poll, request, showRound, table, units } from "./common.js";

const LEADERS = 6;
const LINES = { cost: "At cost", supply: "Offers", demand: "Demand" };
const SPACES = { markup: " in markups", cournot: " in quantities", supply_function: " in supply functions", price_offers: " in price offers" };
const NO_LEVEL = {
  pending: "The equilibrium is still being computed.",
  approximate: "No equilibrium found: the learning agents' bids only came near to one.",
  cycling: "No equilibrium found: the learning agents' bids go round in a cycle.",
  round_limit: "No equilibrium found: the learning agents' bids did not settle.",
  time_limit: "No equilibrium found within the scenario's time limit.",
};

function showMeritOrder({ curves, market }, round) {
  const { lines, price, sold, prices, one_of_many } = curves;
  const reach = Math.max(...(lines.cost ?? lines.supply).map(([size]) => size));
  const series = Object.keys(LINES).filter((kind) => lines[kind]).map((kind) => ({ kind, name: LINES[kind], points: lines[kind] }));
  series.push({ kind: "cleared", points: [[sold, price]], dots: true });
  const xs = [0, Math.max(1.15 * sold, Math.min(1.05 * reach, 2 * sold)) || reach || 1];
  $("merit-title").textContent = `Merit order in round ${round.number}`;
  $("merit-chart").replaceChildren(...chart(series, { xs, ys: prices, xLabel: "MW" }));
  $("merit-note").textContent = `${figure(sold)} MW cleared at ${figure(price, 2)} ${units.price}${one_of_many ? ", in one of the possible outcomes" : ""}.`;
  const markets = Object.keys(round.prices);
  if ([...$("market").options].map((each) => each.value).join() !== markets.join()) {
    $("market").replaceChildren(...markets.map((value) => make("option", { value }, `Market ${value}`)));
    $("market").value = market;
  }
  $("market").hidden = markets.length < 2;
}

function showPrices(history, market, conducts) {
  const space = (conducts.length === 1 && SPACES[conducts[0]]) || " of the scenario's agents";
  const line = (kind, name, pick) => ({ kind, name, dots: true, points: history.map((each) => [each.number, pick(each)]) });
  const others = [...new Set(history.flatMap((each) => Object.keys(each.prices)))].filter((each) => Number(each) !== market);
  const series = [
    ...others.map((other, i) => line("other", i ? "" : "Other markets", (each) => each.prices[other])),
    line("competitive", "Competitive", (each) => each.competitive),
    line("equilibrium", "Equilibrium", (each) => each.equilibrium),
    line("supply", others.length ? `Market ${market}` : "The class", (each) => each.prices[market]),
  ];
  const values = series.flatMap((each) => each.points.map(([, value]) => value ?? 0));
  const ys = [1.1 * Math.min(0, ...values), 1.1 * Math.max(1, ...values)], last = history.at(-1);
  const switched = history.filter((each) => each.pricing === "pay_as_bid").map((each) => each.number);
  const xLabel = switched.length ? `Round (pay-as-bid in ${switched.length > 8 ? `${switched.length} of them` : switched.join(", ")})` : "Round";
  $("price-chart").replaceChildren(...chart(series, { xs: [0.5, last.number + 0.5], ys, xLabel, xStep: 1 }));
  $("levels").textContent = `Paid ${figure(last.prices[market], 2)}. Competitive ${figure(last.competitive, 2)}. ${NO_LEVEL[last.status] ?? `${last.status === "mixed" ? "Mean of a mixed equilibrium" : "Equilibrium"}${space} ${figure(last.equilibrium, 2)}.`}`;
}

// Equal scores share a place.
function showBoard(id, title, heading, standings, key, sign) {
  const score = (each) => sign * Math.round(each[key]);
  const rows = [...standings].sort((a, b) => score(b) - score(a)).slice(0, LEADERS).map((each) => [
    1 + standings.filter((other) => score(other) > score(each)).length,
    each.name, `${each.firm} (${each.market})`, figure(each[key])]);
  $(id).replaceChildren(make("h2", {}, title), table(["", "Player", "Firm (market)", heading], rows, 3));
}

function show(state) {
  const { last, history, standings } = state;
  showRound(state);
  document.body.classList.toggle("playing", Boolean(last));
  $("code").textContent = state.admitting ? state.code : "Closed";
  $("names").replaceChildren(...state.players.map((each) => make("bdi", {}, each.name)));
  if (!last) return;
  showMeritOrder(last, history.at(-1));
  showPrices(history, last.market, state.conducts);
  showBoard("by-profit", "Most profit above the firm's baseline", `Mean ${units.rate}`, standings, "gain", 1);
  showBoard("by-regret", "Least regret: profit missed", `Mean ${units.rate}`, standings, "missed", -1);
}

$("address").textContent = location.host;
$("local").hidden = !["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);
$("market").onchange = poll(() => request(`/api/projector?market=${$("market").value}`), show);
