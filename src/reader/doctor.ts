import { once } from 'node:events';
import { access, constants } from 'node:fs/promises';
import { loadAddon, offline, openFailure } from '../bus/addon';
import type { Bus } from '../bus/bus';
import { otherUserOf } from '../bus/devices';
import { SpiBus } from '../bus/spi';
import { chipName, passesSelfTest, testLink } from '../chip/self-test';
import { checkAntenna, resetChip } from '../chip/setup';
import { range, toHex } from '../core/bytes';
import type { Card } from '../core/card';
import { systemClock } from '../core/clock';
import { hasCode, messageOf } from '../core/errors';
import type { Simulator } from '../simulator';
import { chipOf, openBus, openPin } from './ports';
import { Reader } from './reader';
import { ResetPin } from './reset-pin';
import type { ReaderSettings } from './settings';

export interface Check {
  name: string;
  /** `skip`: it does not apply, or an earlier check failed. */
  status: 'pass' | 'warn' | 'fail' | 'skip';
  detail: string;
  cure?: string;
}

type Finding = Omit<Check, 'name'>;

interface Patient {
  settings: ReaderSettings;
  simulator?: Simulator;
  cardWaitMs: number;
  pin?: ResetPin;
}

const SLOWER_CLOCKS_HZ = [1_000_000, 250_000, 50_000];

const pass = (detail: string): Finding => ({ status: 'pass', detail });
const warn = (detail: string, cure: string): Finding => ({ status: 'warn', detail, cure });
const SIMULATED: Finding = { status: 'skip', detail: 'The reader is simulated.' };

/** Each check starts from a chip that has just been reset. */
async function withChip<T>(
  { settings, simulator }: Patient,
  work: (bus: Bus, version: number) => Promise<T>,
): Promise<T> {
  const bus = await openBus(settings, simulator);
  try {
    return await work(bus, await resetChip(bus, systemClock, settings.gainDb));
  } finally {
    await bus.close();
  }
}

/** Undefined if no slower clock gives a clean link. */
async function slowerClockCure(patient: Patient): Promise<string | undefined> {
  const { settings } = patient;
  for (const speedHz of SLOWER_CLOCKS_HZ.filter((hz) => settings.bus !== 'i2c' && hz < settings.speedHz)) {
    const result = await withChip({ ...patient, settings: { ...settings, speedHz } }, testLink).catch(() => undefined);
    if (result?.damaged === 0) return `Set the clock to ${speedHz}, at which the link is clean, or use shorter wires.`;
  }
  return undefined;
}

async function checkAccess({ device, bus }: ReaderSettings, mode: number): Promise<void> {
  await access(device, mode).catch((error: unknown) => {
    throw openFailure(error, device, bus === 'i2c' ? 'I2C' : 'SPI');
  });
}

/** In the order in which one depends on the other. A check fails by throwing. */
const CHECKS: Record<string, (patient: Patient) => Promise<Finding> | Finding> = {
  addon({ settings, simulator }) {
    if (simulator) return SIMULATED;
    const addon = settings.bus === 'i2c' ? 'i2c-bus' : 'spi-device';
    loadAddon(addon);
    return pass(`${addon} is built.`);
  },
  async device({ settings, simulator }) {
    if (simulator) return SIMULATED;
    await checkAccess(settings, constants.F_OK);
    return pass(`${settings.device} exists.`);
  },
  async permissions({ settings, simulator }) {
    if (simulator) return SIMULATED;
    await checkAccess(settings, constants.R_OK | constants.W_OK);
    // An I2C bus is shared by many devices, so another user of it means nothing.
    const other = settings.bus === 'spi' ? await otherUserOf(settings.device) : undefined;
    if (other)
      throw offline(`${other} has ${settings.device} open.`, 'Stop it first. Two programs cannot share a reader.');
    return pass(`This user may open ${settings.device}.`);
  },
  async pin(patient) {
    const { settings, simulator } = patient;
    if (!settings.resetPin) return { status: 'skip', detail: 'No reset pin is set. RST must then be high, at 3.3 V.' };
    try {
      const { id, line } = await openPin(settings, simulator);
      patient.pin = new ResetPin(id, line, systemClock, () => true);
      await patient.pin.pulse();
      return pass(`Pin ${settings.resetPin} is ${id}.`);
    } catch (error) {
      return warn(
        `Pin ${settings.resetPin} cannot be used (${messageOf(error)}).`,
        'Check its name, and that this user is in the group gpio. Or wire RST to 3.3 V and set no pin.',
      );
    }
  },
  async chip(patient) {
    try {
      return await withChip(patient, () => Promise.resolve(pass(`A chip answers on ${chipOf(patient.settings)}.`)));
    } catch (error) {
      const cure = await slowerClockCure(patient);
      throw cure ? offline('The chip does not work at this clock.', cure) : error;
    }
  },
  async link(patient) {
    const { sent, damaged } = await withChip(patient, testLink);
    if (damaged === 0) return pass(`${sent} bytes went to the chip and back unharmed.`);
    const cure =
      (await slowerClockCure(patient)) ?? 'Check the data wires and GND, shorten them, and try a slower clock.';
    throw offline(`${damaged} of ${sent} bytes came back damaged.`, cure);
  },
  async version(patient) {
    const version = await withChip(patient, (_, found) => Promise.resolve(found));
    const name = chipName(version);
    if (name) return pass(`Version ${toHex([version])}: ${name}.`);
    return warn(`Version ${toHex([version])} is an unknown clone.`, 'Nothing, if it reads cards.');
  },
  async 'self-test'(patient) {
    if (await withChip(patient, passesSelfTest)) return pass('The chip passes its self-test.');
    return warn('The chip fails its self-test, as many working clones do.', 'Nothing, if it reads cards.');
  },
  async antenna(patient) {
    await withChip(patient, checkAntenna);
    return pass('The antenna driver switches on, and stays on.');
  },
  async card({ settings, simulator, cardWaitMs }) {
    const reader = new Reader({ ...settings, resetPin: '' }, { simulator });
    try {
      const [card] = (await once(reader, 'arrived', { signal: AbortSignal.timeout(cardWaitMs) })) as [Card];
      return pass(`Found ${card.type} ${card.uid}.`);
    } catch {
      return warn(
        `No card came within ${cardWaitMs / 1000} s.`,
        'Lay a 13.56 MHz card flat on the antenna, away from metal. 125 kHz fobs look the same and cannot be read.',
      );
    } finally {
      await reader.close();
    }
  },
};

function failureOf(error: unknown): Finding {
  const { cause, cure } = (hasCode(error, 'READER_OFFLINE') && error.details) || {};
  return {
    status: 'fail',
    detail: typeof cause === 'string' ? cause : messageOf(error),
    cure: cure as string | undefined,
  };
}

/** Checks a reader from the software to the card, and stops at the first failure. Nothing else may be using it. */
export async function* diagnose(
  settings: ReaderSettings,
  cardWaitMs: number,
  simulator?: Simulator,
): AsyncGenerator<Check> {
  const patient: Patient = { settings, simulator, cardWaitMs };
  let hasFailed = false;
  try {
    for (const [name, check] of Object.entries(CHECKS)) {
      let finding: Finding = { status: 'skip', detail: 'Not checked.' };
      try {
        if (!hasFailed) finding = await check(patient);
      } catch (error) {
        finding = failureOf(error);
        hasFailed = true;
      }
      yield { name, ...finding };
    }
  } finally {
    await patient.pin?.close();
  }
}

/** Tests the board's SPI with no reader: a wire joins MOSI to MISO, so that whatever is sent comes back. */
export async function checkLoopback({ device, speedHz }: ReaderSettings): Promise<Check> {
  const name = 'loopback';
  try {
    const bus = await SpiBus.open(device, speedHz);
    const sent = Buffer.from(range(0, 128).map((n) => n * 167));
    const received = await bus.echo(sent).finally(() => bus.close());
    if (received.equals(sent))
      return { name, ...pass(`SPI on ${device} works. Any fault is in the module or its wires.`) };
    throw offline(
      'What was sent on MOSI did not come back on MISO.',
      'Unplug the reader and join MOSI to MISO (pins 19 and 21 of a Raspberry Pi). If they are joined, SPI is not on these pins.',
    );
  } catch (error) {
    return { name, ...failureOf(error) };
  }
}
