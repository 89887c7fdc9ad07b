import { parsePinName } from '../../../src/bus/pin-name';

/** The pins of the common blue module, in their order. */
export const MODULE_PINS = ['SDA', 'SCK', 'MOSI', 'MISO', 'IRQ', 'GND', 'RST', '3.3V'] as const;

export interface Wire {
  from: (typeof MODULE_PINS)[number];
  /** What the board calls the other end. */
  signal: string;
  /** The position on a Raspberry Pi's header, if it has one. */
  pin?: number;
  /** Which GPIO that is, where the signal's name does not say. */
  gpio?: number;
}

/** The header position of each GPIO of a Raspberry Pi, from GPIO0 to GPIO27. */
const HEADER_PINS = [
  27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13,
];
const POWER_PINS = [17, 1];
const GROUND_PIN = 20;

/** The GPIO numbers of the Raspberry Pi's SPI0 and SPI1, and of its I2C1. */
const SPI_BUSES = [
  { sclk: 11, mosi: 10, miso: 9, selects: [8, 7] },
  { sclk: 21, mosi: 20, miso: 19, selects: [18, 17, 16] },
];
const I2C_BUS = { device: 'i2c-1', sda: 2, scl: 3 };

function wire(from: Wire['from'], signal: string, gpio: number | undefined): Wire {
  return gpio === undefined ? { from, signal } : { from, signal, gpio, pin: HEADER_PINS[gpio] };
}

function spiWires(device: string): Wire[] {
  const [, bus, select = ''] = /spidev(\d+)\.(\d+)$/.exec(device) ?? [];
  const gpios = SPI_BUSES[Number(bus)] as (typeof SPI_BUSES)[number] | undefined;
  return [
    wire('SDA', `CE${select}`, gpios?.selects[Number(select)]),
    wire('SCK', 'SCLK', gpios?.sclk),
    wire('MOSI', 'MOSI', gpios?.mosi),
    wire('MISO', 'MISO', gpios?.miso),
  ];
}

/** On I2C the chip takes its clock on the pin that is MISO on SPI (MFRC522 data sheet, table 5). */
function i2cWires(device: string): Wire[] {
  const gpios = device.endsWith(I2C_BUS.device) ? I2C_BUS : undefined;
  return [wire('SDA', 'SDA', gpios?.sda), wire('MISO', 'SCL', gpios?.scl)];
}

/** With no reset pin, RST is tied high so that the chip stays awake. A name that is no pin gives no wire. */
export function resetWire(name: string): Wire | undefined {
  if (/^\s*(none)?\s*$/i.test(name)) return { from: 'RST', signal: '3.3 V', pin: POWER_PINS[1] };
  try {
    const { kind, line } = parsePinName(name);
    const pin = kind === 'number' ? HEADER_PINS[line] : undefined;
    return { from: 'RST', signal: pin ? `GPIO${line}` : name, pin };
  } catch {
    return undefined;
  }
}

export function wiresFor(bus: string, device: string, resetPin: string): Wire[] {
  const wires: (Wire | undefined)[] = [
    ...(bus === 'i2c' ? i2cWires(device) : spiWires(device)),
    { from: 'GND', signal: 'GND', pin: GROUND_PIN },
    resetWire(resetPin),
    { from: '3.3V', signal: '3.3 V', pin: POWER_PINS[0] },
  ];
  return wires.filter((each) => each !== undefined);
}
