import { chart } from "./chart.js";
import { $, againstForecast, comparison, figure, make, poll, request, showRound, table, units } from "./common.js";
import { meritOrder, verdict } from "./merit.js";

const LEADERS = 5;
const LINES = { cost: "At cost", supply: "Offers", demand: "Demand" };
const SPACES = { markup: " in markups", cournot: " in quantities", supply_function: " in supply functions", price_offers: " in price offers" };
const NO_LEVEL = {
  pending: "The equilibrium is still being computed.",
  cycling: "No equilibrium: the learning agents' bids go round in a cycle.",
  time_limit: "No equilibrium was found in time.",
};
let chosenHour = ""; // for one round; by default the server picks the dearest
let shownRound;

function choose(id, values, label, chosen) {
  if ([...$(id).options].map((each) => each.value).join() !== values.join()) {
    $(id).replaceChildren(...values.map((value) => make("option", { value }, label(value))));
  }
  $(id).value = chosen;
  $(id).hidden = values.length < 2;
}

// For a market without plants, and a round stored without them.
function curves({ lines, price, sold, prices }) {
  const reach = Math.max(...(lines.cost ?? lines.supply).map(([size]) => size));
  const series = Object.keys(LINES).filter((kind) => lines[kind]).map((kind) => ({ kind, name: LINES[kind], points: lines[kind] }));
  series.push({ kind: "cleared", points: [[sold, price]], dots: true });
  const xs = [0, Math.max(1.15 * sold, Math.min(1.05 * reach, 2 * sold)) || reach || 1];
  return chart(series, { xs, ys: prices, xLabel: "MW" });
}

function showMeritOrder(last, round, firms) {
  const { merit, realised, curves: { sold, price, one_of_many } } = last;
  if (shownRound !== round.number) [shownRound, chosenHour] = [round.number, ""];
  $("merit-title").textContent = `${merit ? "Merit order" : "Supply and demand"} in round ${round.number}`;
  $("merit-chart").replaceChildren(...(merit ? meritOrder(merit, firms) : curves(last.curves)));
  $("merit-note").textContent = [
    merit ? verdict(merit) : `${figure(sold)} MW cleared at ${figure(price, 2)} ${units.price}${last.hours > 1 ? " in the first hour" : ""}.`,
    realised && `Demand was ${againstForecast(realised)}.`, one_of_many && "This is one of the possible outcomes."].filter(Boolean).join(" ");
  choose("market", Object.keys(round.prices), (value) => `Market ${value}`, last.market);
  choose("hour", [...Array(merit ? last.hours : 1).keys()], (value) => `Hour ${value + 1}`, last.hour);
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
  const level = `${last.status === "mixed" ? "Mean of a mixed equilibrium" : "Equilibrium"}${last.pricing === "uniform" ? space : ""} ${figure(last.equilibrium, 2)}.`;
  $("levels").textContent = `Paid ${figure(last.prices[market], 2)}. Competitive ${figure(last.competitive, 2)}. ${last.equilibrium == null ? NO_LEVEL[last.status] ?? "The learning agents found no equilibrium." : level}`;
}

// Whoever has missed half the rounds comes after the rest, with no place.
function showBoard(id, title, standings, key, rank) {
  const balances = key === "score" && standings.some((each) => "balance" in each);
  const rows = [...standings].sort((a, b) => a[rank] - b[rank]).slice(0, LEADERS).map((each) => [
    each.is_ranked ? each[rank] : "–", each.name, `${each.firm} (${each.market})`, figure(each[key]), ...(balances ? [figure(each.balance)] : [])]);
  $(id).replaceChildren(make("h2", {}, title), table(["", "Player", "Firm (market)", units.rate, ...(balances ? ["Balance"] : [])], rows, 3));
}

function showDebrief(debrief) {
  const most = Math.max(1, ...debrief.teams.map((each) => each.regret));
  const teams = debrief.teams.map((each) => make("p", {},
    make("bdi", {}, each.name), make("meter", { max: most, value: each.regret }), make("span", { className: "number" }, figure(each.regret))));
  $("debrief").replaceChildren(make("h2", {}, `Each team's regret: profit missed (${units.rate})`),
    make("div", { className: `teams ${teams.length > 40 ? "crowd" : teams.length > 18 ? "many" : ""}` }, ...teams));
  $("levels").textContent = comparison(debrief);
}

function show(state) {
  const { last, history, standings, debrief } = state;
  showRound(state);
  document.body.classList.toggle("playing", Boolean(last));
  document.body.classList.toggle("ended", Boolean(last && debrief));
  $("debrief").hidden = !(last && debrief);
  $("code").textContent = state.admitting ? state.code : "Closed";
  $("names").replaceChildren(...state.players.map((each) => make("bdi", {}, each.name)));
  if (!last) return;
  showMeritOrder(last, history.at(-1), state.firms);
  showPrices(history, last.market, state.conducts);
  showBoard("by-profit", "Most profit above the firm's baseline", standings, "score", "rank");
  showBoard("by-regret", "Least regret: profit missed", standings, "regret", "regret_rank");
  if (debrief) showDebrief(debrief);
}

$("address").textContent = location.host;
$("local").hidden = !["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);
const refresh = poll(() => request(`/api/projector?market=${$("market").value}&hour=${chosenHour}`), show);
$("market").onchange = refresh;
$("hour").onchange = () => {
  chosenHour = $("hour").value;
  refresh();
};
