// Makes elements. Whatever is passed in becomes text, never markup: names come from strangers.

const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

// A control character could hide part of a name, or turn the text around it backwards.
export function printable(name) {
  return name.replace(UNSEEN, (each) => `\\u${each.codePointAt(0).toString(16).padStart(4, "0")}`);
}

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.flat().filter(Boolean));
  return made;
}

export function button(text, onClick, className = "") {
  const made = element("button", className, text);
  made.addEventListener("click", onClick);
  return made;
}

export const byId = (id) => document.getElementById(id);

// Leaves a list alone while its data is the same, so that focus and open details stay.
const shown = new WeakMap();
export function fill(list, data, make, whenEmpty = "") {
  const text = JSON.stringify(data);
  if (shown.get(list) === text) return;
  shown.set(list, text);
  list.replaceChildren(...(data.length ? data.map(make) : [element("li", "faint", whenEmpty)]));
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

// The service gives times in UTC, without a zone.
export const dateOf = (time) => new Date(`${time.slice(0, 19).replace(" ", "T")}Z`);

export function localTime(date) {
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], isToday ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}

export function duration(seconds) {
  for (const [name, size] of [["days", 86400], ["hours", 3600], ["minutes", 60]]) {
    if (seconds >= 2 * size) return `${Math.round(seconds / size)} ${name}`;
  }
  return `${Math.max(Math.round(seconds), 0)} s`;
}
