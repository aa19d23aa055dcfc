// The teacher's options for a course.
import { $, make } from "./common.js";

const NULLABLE = ["carbon_price", "line_limit"];
const UNSAVED = "Not saved yet.";
const named = () => [...$("options").querySelectorAll("input[name]")];
const byFirm = (id) => [...$(id).querySelectorAll("input:not([name])")];
let shown;

export function showOptions({ options, generators, emits }) {
  if (shown === JSON.stringify(options)) return; // and keep what is being typed
  if (!shown) {
    for (const firm of generators) {
      $("contracts").append(make("label", {}, `${firm} sells `, make("input", { type: "number", placeholder: "0", firm })));
      $("north").append(make("label", {}, make("input", { type: "checkbox", firm }), ` ${firm} is in the North`));
    }
  }
  shown = JSON.stringify(options);
  for (const input of named()) {
    const value = options[input.name];
    if (input.type === "checkbox") input.checked = value;
    else input.value = value === null || (value === 0 && input.placeholder && !NULLABLE.includes(input.name)) ? "" : value;
  }
  for (const input of byFirm("contracts")) input.value = Object.hasOwn(options.contracts, input.firm) ? options.contracts[input.firm] : "";
  for (const input of byFirm("north")) input.checked = options.north.includes(input.firm);
  $("options").elements.carbon_price.disabled = !emits;
  $("no-carbon").hidden = emits;
}

// Nothing, if a box holds something that is no number.
export function typedOptions() {
  if ([...$("options").querySelectorAll("input")].some((input) => input.validity.badInput)) return;
  const number = (input) => (input.value ? input.valueAsNumber : NULLABLE.includes(input.name) ? null : 0);
  return {
    ...Object.fromEntries(named().map((input) => [input.name, input.type === "checkbox" ? input.checked : number(input)])),
    contracts: Object.fromEntries(byFirm("contracts").filter(number).map((input) => [input.firm, number(input)])),
    north: byFirm("north").filter((input) => input.checked).map((input) => input.firm),
  };
}

$("options").oninput = () => { $("saved").textContent = UNSAVED; };
