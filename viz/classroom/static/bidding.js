// A phone's bid: a number for each plant or quantity, in each hour.
import { $, complain, figure, make, units } from "./common.js";

const RULES = {
  uniform: "All that sells is paid the clearing price.",
  pay_as_bid: "What sells is paid its own offer, so an offer at cost earns nothing.",
};
let state, formRound, hour = 0, filledWith;

const inputs = () => [...$("fields").querySelectorAll("input")];
const differs = (bid) => inputs().some((input, i) => !(Math.abs(input.valueAsNumber - bid[i]) < 0.0011));
const fill = (bid) => inputs().forEach((input, i) => { input.value = Number((filledWith = bid)[i].toFixed(3)); });

function entry(field, label) {
  const size = field.capacity == null ? "" : `${figure(field.capacity)} MW, `;
  const hint = field.plant ? `${size}cost ${figure(field.cost, 2)}` : `truthful: ${figure(field.default, 2)}`;
  return make("label", { className: "field" },
    make("span", {}, make("b", {}, label), make("small", {}, hint)),
    make("input", { type: "number", step: "any" }),
    make("small", {}, field.plant ? units.price : "MW"));
}

// A button for each of several hours.
export function hourButtons(count, chosen, choose) {
  return count < 2 ? [] : Array.from({ length: count }, (_, n) => make("button",
    { type: "button", className: n === chosen ? "main" : "", ariaLabel: `Hour ${n + 1}`, ariaPressed: String(n === chosen), onclick: () => choose(n) }, String(n + 1)));
}

function showHour(chosen) {
  const { round, briefing, labels } = state, several = round.times.length > 1;
  const { demand, notes } = briefing.hours[(hour = chosen)];
  const doubt = round.forecast_error ? ` That is a forecast, typically wrong by ${round.forecast_error}%.` : "";
  $("hours").replaceChildren(...hourButtons(round.times.length, hour, showHour));
  $("facts").replaceChildren(...[`${several ? `Hour ${hour + 1}. ` : ""}${demand}${doubt}`, ...notes].filter(Boolean).map((text) => make("p", {}, text)));
  [...$("fields").children].forEach((field, i) => { field.hidden = Math.floor(i / labels.length) !== hour; });
  $("hours").hidden = $("copy").hidden = $("files").hidden = !several;
}

export function showReceipt() {
  const { bid, fields } = state, same = bid && !differs(bid);
  const fallback = fields.every((each) => each.plant) ? "every plant is offered at cost" : "you bid the truthful values";
  $("receipt").className = same ? "accepted" : "hint";
  $("receipt").textContent = same ? "Bid accepted. You can change it until the round closes."
    : bid ? "Your changes are not submitted. The last accepted bid stands."
    : `No bid yet. Without one, ${fallback}.`;
}

export function showBidding(next) {
  const { round, fields, labels, bid } = (state = next);
  $("bidding").hidden = !fields;
  if (!fields) return void (formRound = null);
  if (formRound !== round.number) {
    formRound = round.number;
    complain("");
    $("rule").textContent = RULES[round.pricing];
    $("fields").replaceChildren(...fields.map((field, i) => entry(field, labels[i % labels.length])));
    fill(bid ?? state.first_bid);
    showHour(0);
  } else if (bid && (!filledWith || !differs(filledWith) || !differs(bid))) {
    fill(bid); // a teammate's or an uploaded one, unless something is being typed
  }
  showReceipt();
}

// The next accepted bid replaces whatever has been typed.
export const forgetTyping = () => { filledWith = null; };

export function typedBid() {
  const bid = inputs().map((input) => input.valueAsNumber), blank = bid.findIndex(Number.isNaN);
  if (blank < 0) return bid;
  showHour(Math.floor(blank / state.labels.length));
  complain(`${state.labels[blank % state.labels.length]} needs a number.`);
}

$("bidding").oninput = showReceipt;
$("copy").onclick = () => {
  const all = inputs(), count = state.labels.length;
  all.forEach((input, i) => { input.value = all[hour * count + (i % count)].value; });
  showReceipt();
};
