import type { Translate } from '..';
import { MODULE_PINS, type Wire } from './pinout';

const WIDTH = 520;
const HEIGHT = 250;
const MODULE = { x: 120, y: 2, width: 280, height: 56, pitch: 34, pinY: 58 };
const HEADER = { x: 22, y: 182, pitch: 25, pins: 40, radius: 9 };
/** How far above the header the wires come straight down. */
const DROP = 22;

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Element | string)[]): Element {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** The class that gives a wire its colour, in the drawing and in the table. */
export const colorClass = ({ from }: Wire): string => `rc522-wire-${from.replace('.', '').toLowerCase()}`;

function moduleX(name: Wire['from']): number {
  return WIDTH / 2 + (MODULE_PINS.indexOf(name) - (MODULE_PINS.length - 1) / 2) * MODULE.pitch;
}

/** Seen from above with the header along the top edge, pin 1 is at the left of the lower row. */
function headerPoint(pin: number): { x: number; y: number } {
  return { x: HEADER.x + Math.floor((pin - 1) / 2) * HEADER.pitch, y: HEADER.y + (pin % 2) * HEADER.pitch };
}

function moduleShapes(t: Translate): Element[] {
  const { x, y, width, height, pinY } = MODULE;
  return [
    shape('rect', { class: 'rc522-module', x, y, width, height, rx: 6 }),
    shape('text', { class: 'rc522-title', x: WIDTH / 2, y: y + 17 }, t('wiring.module')),
    ...MODULE_PINS.flatMap((name) => [
      shape('text', { x: moduleX(name), y: pinY - 14 }, name),
      shape('rect', { class: 'rc522-leg', x: moduleX(name) - 4, y: pinY - 4, width: 8, height: 10 }),
    ]),
  ];
}

function boardShapes(t: Translate): Element[] {
  const top = HEADER.y - 18;
  const captionY = HEIGHT - 16;
  return [
    shape('rect', { class: 'rc522-board', x: 1, y: top, width: WIDTH - 2, height: HEIGHT - top - 1, rx: 6 }),
    shape('text', { class: 'rc522-title', x: WIDTH / 2, y: captionY }, t('wiring.pi')),
    shape('text', { x: WIDTH - 48, y: captionY }, t('wiring.usb')),
  ];
}

/** A wire to the lower row passes between two pins of the upper one. */
function wireShapes(wire: Wire, pin: number): Element[] {
  const { x, y } = headerPoint(pin);
  const [startX, startY] = [moduleX(wire.from), MODULE.pinY + 6];
  const [laneX, laneY] = [x - ((pin % 2) * HEADER.pitch) / 2, HEADER.y - DROP];
  const middleY = (startY + laneY) / 2;
  const d = `M${startX} ${startY}C${startX} ${middleY} ${laneX} ${middleY} ${laneX} ${laneY}V${y - (x - laneX)}L${x} ${y}`;
  return [shape('path', { class: 'rc522-casing', d }), shape('path', { class: colorClass(wire), d })];
}

function pinShape(pin: number, wire: Wire | undefined): Element {
  const { x, y } = headerPoint(pin);
  return shape(
    'g',
    { class: wire ? `rc522-used ${colorClass(wire)}` : 'rc522-free' },
    shape('circle', { cx: x, cy: y, r: HEADER.radius }),
    shape('text', { x, y }, String(pin)),
  );
}

/** The module above a Raspberry Pi's header, and the wires between them. */
export function drawWiring(wires: Wire[], t: Translate): JQuery<Element> {
  const pins = Array.from({ length: HEADER.pins }, (_, index) => index + 1);
  const wireAt = (pin: number): Wire | undefined => wires.find((wire) => wire.pin === pin);
  return $(
    shape(
      'svg',
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': t('wiring.picture') },
      ...moduleShapes(t),
      ...boardShapes(t),
      ...wires.flatMap((wire) => (wire.pin ? wireShapes(wire, wire.pin) : [])),
      ...pins.map((pin) => pinShape(pin, wireAt(pin))),
    ),
  );
}
