// Draws the network. States differ in shape as well as in colour.

import { printable } from "./elements.js";
import { Viewport } from "./viewport.js";

const STATES = ["cut_off", "weak", "ok"];
const CROSS = [[-1, -.5], [-.5, -1], [0, -.5], [.5, -1], [1, -.5], [.5, 0], [1, .5], [.5, 1], [0, .5], [-.5, 1], [-1, .5], [-.5, 0]];
const OUTLINES = { cut_off: CROSS, weak: [[0, -1.25], [1.2, .9], [-1.2, .9]] };
const LONGEST_NAME = 24;
const PIXELS_A_NAME = 9000;
const SCALE_FOR_ALL_NAMES = 22;
const SCALE_TO_SHOW = 30;

function circle(pen, [x, y], radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function distanceToLine([x, y], [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay));
}

function nearest(items, distanceOf, most) {
  let best;
  for (const item of items) {
    const distance = distanceOf(item);
    if (distance <= most) [best, most] = [item, distance];
  }
  return best;
}

export class NetworkMap {
  nodes = new Map(); // By name.
  links = [];
  #trouble = { nodes: [], links: [] };
  #choice = { ends: [], nodes: [] };
  #isDue = false;

  // `onPick` gets the names of a node, of a link's ends, or none.
  constructor(canvas, onPick) {
    this.canvas = canvas;
    this.view = new Viewport(canvas, () => this.#redraw(), (...tap) => onPick(this.#pick(...tap)));
    new ResizeObserver(() => (this.view.isMoved ? this.#redraw() : this.showAll())).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  setNetwork({ labels, points, states, gateways, links }) {
    const nodes = labels.map((name, at) => ({
      name, point: points.slice(2 * at, 2 * at + 2), state: STATES[states[at]], degree: 0, isGateway: false,
    }));
    for (const at of gateways) nodes[at].isGateway = true;
    for (const at of links) nodes[at].degree += 1;
    this.links = Array.from({ length: links.length / 2 }, (_, at) => [nodes[links[2 * at]], nodes[links[2 * at + 1]]]);
    nodes.sort((a, b) => b.isGateway - a.isGateway || b.degree - a.degree); // Who is named first.
    this.nodes = new Map(nodes.map((node) => [node.name, node]));
    if (this.view.isMoved) this.#redraw();
    else this.showAll();
  }

  setTrouble(nodes, links) {
    this.#trouble = { nodes, links };
    this.#redraw();
  }

  setChoice(ends, nodes) {
    this.#choice = { ends, nodes };
    this.#redraw();
  }

  showAll() {
    this.view.isMoved = false;
    this.view.fit([...this.nodes.values()].map((node) => node.point));
  }

  show(names) {
    this.view.isMoved = true;
    this.view.fit(this.#drawn(names).map((node) => node.point), Math.max(this.view.scale, SCALE_TO_SHOW));
  }

  #drawn(names) {
    return names.map((name) => this.nodes.get(name)).filter(Boolean);
  }

  #pick(x, y, isFinger) {
    const reach = isFinger ? 16 : 8;
    const node = nearest(this.nodes.values(), ({ spot }) => Math.hypot(spot[0] - x, spot[1] - y), reach + this.#radius() / 2);
    const ends = node ? [node] : nearest(this.links, ([u, v]) => distanceToLine([x, y], u.spot, v.spot), reach);
    return (ends ?? []).map((end) => end.name);
  }

  #radius() {
    return Math.min(Math.max(0.42 * this.view.scale, 1.6), 8);
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
    });
  }

  #draw() {
    const { canvas } = this;
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(`--${name}`);
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const node of this.nodes.values()) node.spot = this.view.toScreen(node.point);

    const radius = this.#radius();
    const [harmed, chosen, costs] = [this.#trouble.nodes, this.#choice.ends, this.#choice.nodes].map((names) => this.#drawn(names));
    const fallen = this.#trouble.links.map((ends) => this.#drawn(ends)).filter((ends) => ends.length === 2);
    const own = this.links.filter((ends) => chosen.length && chosen.every((end) => ends.includes(end)));
    // In a crowd, what is as usual steps back behind what is not.
    const faded = chosen.length || costs.length || (harmed.length && this.nodes.size > 200) ? 0.45 : 1;
    pen.globalAlpha = faded * (this.links.length > 1000 ? 0.45 : 0.8);
    this.#lines(pen, this.links, colour("link"), 1);
    pen.globalAlpha = faded;
    this.#shapes(pen, [...this.nodes.values()], radius, colour);
    pen.globalAlpha = 1;
    this.#lines(pen, fallen, colour("cut_off"), 2, [6, 4]);
    this.#lines(pen, own, colour("chosen"), chosen.length === 2 ? 4 : 1.5);
    const large = Math.max(radius, 4);
    this.#rings(pen, harmed, large + 4, colour("cut_off"), colour("paper"), 1.5);
    this.#rings(pen, costs, large + 4, colour("chosen"), colour("paper"), 1.5);
    this.#rings(pen, chosen, large + 6, colour("chosen"), colour("paper"), 3.5);
    this.#shapes(pen, [...harmed, ...costs, ...chosen], large, colour);
    this.#names(pen, [...chosen, ...costs, ...fallen.flat(), ...harmed], large, colour);
  }

  #lines(pen, links, colour, width, dashes = []) {
    pen.beginPath();
    for (const [u, v] of links) {
      pen.moveTo(...u.spot);
      pen.lineTo(...v.spot);
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  #rings(pen, nodes, radius, colour, inside, width) {
    pen.beginPath();
    for (const node of nodes) circle(pen, node.spot, radius);
    Object.assign(pen, { strokeStyle: colour, fillStyle: inside, lineWidth: 2 * width });
    pen.stroke();
    pen.fill();
  }

  #shapes(pen, nodes, radius, colour) {
    const gateways = nodes.filter((node) => node.isGateway);
    const large = Math.max(radius, 3.5);
    this.#states(pen, nodes, radius, colour);
    pen.beginPath();
    for (const { spot: [x, y] } of gateways) pen.rect(x - 1.5 * large, y - 1.5 * large, 3 * large, 3 * large);
    Object.assign(pen, { strokeStyle: colour("ink"), fillStyle: colour("paper"), lineWidth: 1.5 });
    pen.fill();
    pen.stroke();
    this.#states(pen, gateways, large, colour);
  }

  #states(pen, nodes, radius, colour) {
    for (const state of STATES) {
      pen.beginPath();
      for (const { spot } of nodes.filter((node) => node.state === state)) {
        if (!OUTLINES[state]) circle(pen, spot, 0.9 * radius);
        OUTLINES[state]?.forEach(([x, y], at) => pen[at ? "lineTo" : "moveTo"](spot[0] + x * radius, spot[1] + y * radius));
      }
      pen.fillStyle = colour(state);
      pen.fill();
    }
  }

  // As many as have room, the foremost first.
  #names(pen, foremost, radius, colour) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const isInView = ({ spot: [x, y] }) => x > 0 && y > 0 && x < width && y < height;
    const all = [...this.nodes.values()];
    const others = this.view.scale > SCALE_FOR_ALL_NAMES ? all : all.filter((node) => node.isGateway || node.degree > 2);
    const most = (width * height) / PIXELS_A_NAME / (this.view.scale > SCALE_FOR_ALL_NAMES ? 0.3 : 3);
    const boxes = [];
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round", lineWidth: 3 });
    Object.assign(pen, { strokeStyle: colour("paper"), fillStyle: colour("ink") });
    for (const node of new Set([...foremost, ...others].filter(isInView))) {
      if (boxes.length >= most) break;
      const name = printable(node.name);
      const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
      const half = pen.measureText(text).width / 2 + 3;
      const box = { x: Math.min(Math.max(node.spot[0], half), width - half), y: node.spot[1] + radius + 17, half };
      if (boxes.some(({ x, y, half }) => Math.abs(x - box.x) < half + box.half && Math.abs(y - box.y) < 15)) continue;
      boxes.push(box);
      pen.strokeText(text, box.x, box.y);
      pen.fillText(text, box.x, box.y);
    }
  }
}
