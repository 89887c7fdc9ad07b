import type { Translate } from '../../editor';
import { MODULE_PINS, type Wire } from './pinout';

const WIDTH = 520;
const HEIGHT = 250;
/** The module's pins lie between the places where wires reach the header, so that no two wires run on one line. */
const MODULE = { centre: 272, y: 2, width: 312, height: 56, pitch: 37.5, pinY: 58 };
const HEADER = { x: 22, y: 182, pitch: 25, pins: 40, radius: 9 };
/** Each wire runs across at a height of its own. */
const LANES = { y: 78, pitch: 12 };

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Element | string)[]): Element {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** The class that gives a wire its colour, in the drawing and in the table. */
export const colorClass = ({ from }: Wire): string => `rc522-wire-${from.replace('.', '').toLowerCase()}`;

function moduleX(name: Wire['from']): number {
  return MODULE.centre + (MODULE_PINS.indexOf(name) - (MODULE_PINS.length - 1) / 2) * MODULE.pitch;
}

/** Seen from above with the header along the top edge, pin 1 is at the left of the lower row. */
function headerPoint(pin: number): { x: number; y: number } {
  return { x: HEADER.x + Math.floor((pin - 1) / 2) * HEADER.pitch, y: HEADER.y + (pin % 2) * HEADER.pitch };
}

function moduleShapes(t: Translate): Element[] {
  const { centre, y, width, height, pinY } = MODULE;
  return [
    shape('rect', { class: 'rc522-module', x: centre - width / 2, y, width, height, rx: 6 }),
    shape('text', { class: 'rc522-title', x: centre, y: y + 17 }, t('wiring.module')),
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
function wireShapes(wire: Wire, pin: number, lane: number): Element[] {
  const { x, y } = headerPoint(pin);
  const dropX = x - ((pin % 2) * HEADER.pitch) / 2;
  const laneY = LANES.y + lane * LANES.pitch;
  const d = `M${moduleX(wire.from)} ${MODULE.pinY + 6}V${laneY}H${dropX}V${y - (x - dropX)}L${x} ${y}`;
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
      ...wires.flatMap((wire, lane) => (wire.pin ? wireShapes(wire, wire.pin, lane) : [])),
      ...pins.map((pin) => pinShape(pin, wireAt(pin))),
    ),
  );
}
