// Building the page. Text only ever becomes text nodes, so nothing a user typed is read as markup.

export const $ = (selector) => document.querySelector(selector);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Terms and values for a <dl>. Those with no value are left out. */
export function facts(pairs) {
  return Object.entries(pairs)
    .filter(([, value]) => value)
    .flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]);
}

/** A screen reader repeats a live region whenever it is written to, even with the same words. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Show an element with these words, or hide it if there are none. */
export function announce(element, text) {
  say(element, text || "");
  element.hidden = !text;
}

export function remarks(lines) {
  const given = lines.filter(Boolean);
  return given.length > 0 && html("ul", { class: "remarks" }, given.map((line) => html("li", {}, line)));
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
}

export const counted = (n, one, many = `${one}s`) => `${n} ${n === 1 ? one : many}`;

/** Disable a button while its work goes on, and put a refusal in ``problem``. */
export async function busy(button, problem, work) {
  button.disabled = true;
  problem.textContent = "";
  try {
    await work();
  } catch (error) {
    problem.textContent = error.message;
  } finally {
    button.disabled = false;
  }
}
