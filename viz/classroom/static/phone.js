import { $, complain, figure, make, poll, request, send, showRound, table, units } from "./common.js";

const KEY = "wattbid-player";
const MARKETS = { day_ahead: "Day-ahead", intermediate: "Intermediate", real_time: "Real-time" };
const RULES = {
  uniform: "All that sells is paid the clearing price.",
  pay_as_bid: "What sells is paid its own offer.",
};
let secret = localStorage.getItem(KEY), state, formRound;

const cents = (value) => Math.round(value * 100) / 100;
const inputs = () => [...$("fields").querySelectorAll("input")];
const unit = (field) => (field.plant ? units.price : "MW");

function label(field, fields) {
  if (!field.plant) return `${MARKETS[field.market]} quantity`;
  const several = fields.some((each) => each.market !== field.market);
  return several ? `${field.plant}, ${MARKETS[field.market].toLowerCase()}` : field.plant;
}

function entry(field, value) {
  const size = field.capacity == null ? "" : `${figure(field.capacity)} MW, `;
  const hint = field.plant ? `${size}cost ${figure(field.cost, 2)}` : `truthful: ${figure(field.default, 2)}`;
  const limits = { min: cents(field.low), max: cents(field.high), value: cents(value) };
  return make("label", { className: "field" },
    make("span", {}, make("b", {}, label(field, state.fields)), make("small", {}, hint)),
    make("input", { type: "number", step: "any", required: true, ...limits }),
    make("small", {}, unit(field)));
}

function showReceipt() {
  const { bid, fields } = state;
  const same = bid && inputs().every((input, i) => Math.abs(input.valueAsNumber - bid[i]) < 0.011);
  const fallback = fields.every((each) => each.plant) ? "every plant is offered at cost" : "you bid the truthful values";
  $("receipt").className = same ? "accepted" : "hint";
  $("receipt").textContent = same ? "Bid accepted. You can change it until the round closes."
    : bid ? "Your changes are not submitted. Your earlier bid stands."
    : `No bid yet. Without one, ${fallback}.`;
}

function showResult(last) {
  const tile = (name, value) => make("p", {}, make("small", {}, name), make("b", {}, figure(value)), ` ${units.rate}`);
  const isBest = last.missed < 0.5;
  const rows = last.fields.map((field, i) => [
    `${label(field, last.fields)}${field.plant ? "" : " (MW)"}`,
    figure(last.bid[i], 2), figure((isBest ? last.bid : last.best)[i], 2)]);
  const paid = last.pricing === "pay_as_bid" ? ` The mean price paid was ${figure(last.price, 2)}.` : "";
  $("result").replaceChildren(
    make("h2", {}, `Your result in round ${last.round}`),
    make("div", { className: "tiles" }, tile("Profit made", last.profit), tile("Profit missed", last.missed)),
    make("p", {}, `The market cleared at ${figure(last.marginal_price, 2)} ${units.price}.${paid} Your energy: ${figure(last.energy)} MW.`),
    table(["", last.defaulted ? "Default bid" : "Your bid", "Best bid"], rows, 1),
    make("p", { className: "hint" }, isBest ? "No other bid would have earned more."
      : "The best bid would have earned the missed profit too, given what the others bid."));
}

function show(next) {
  state = next;
  const { round, fields, bid, last } = state;
  showRound(state);
  $("firm").textContent = `${state.name}, you run ${state.firm} in market ${state.market}`;
  $("join").hidden = true;
  $("seat").hidden = false;
  $("bidding").hidden = !fields;
  $("result").hidden = !last;
  if (last) showResult(last);
  if (!fields) return;
  if (formRound !== round.number) { // otherwise keep what is being typed
    formRound = round.number;
    complain("");
    $("rule").textContent = RULES[round.pricing];
    $("fields").replaceChildren(...fields.map((field, i) => entry(field, bid?.[i] ?? field.default)));
  }
  showReceipt();
}

function showJoin() {
  secret = formRound = null;
  for (const id of ["seat", "bidding", "result"]) $(id).hidden = true;
  $("join").hidden = false;
}

$("code").value = location.hash.slice(1, 9);
if (!secret) showJoin();
const refresh = poll(() => secret && request("/api/player", secret) || undefined, show, showJoin);

$("join").onsubmit = async (event) => {
  event.preventDefault();
  const button = $("join").querySelector("button");
  button.disabled = true;
  const answer = await send("/api/join", null, { code: $("code").value, name: $("name").value });
  button.disabled = false;
  if (!answer) return;
  localStorage.setItem(KEY, (secret = (await answer.json()).secret));
  refresh();
};
$("bidding").oninput = showReceipt;
$("bidding").onsubmit = async (event) => {
  event.preventDefault();
  await send("/api/bid", secret, { round: formRound, bid: inputs().map((input) => input.valueAsNumber) });
  refresh();
};
