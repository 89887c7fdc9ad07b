const assert = require('node:assert/strict');
const { diagnose } = require('../../dist/src/reader/doctor');
const { parseSettings } = require('../../dist/src/reader/settings');
const { createCard, Simulator } = require('../../dist/src/simulator');
const fc = require('../support/property');

async function examine({ faults = {}, card = true, settings, ...options } = {}) {
  const simulator = new Simulator({ seed: 1, ...options });
  for (const [name, value] of Object.entries(faults)) simulator.setFault(name, value);
  if (card) simulator.place(createCard({ type: 'ntag213' }));
  const checks = {};
  const parsed = parseSettings({ bus: 'simulator', ...settings });
  for await (const check of diagnose(parsed, card ? 10000 : 100, simulator)) checks[check.name] = check;
  return checks;
}

const withStatus = (checks, status) => Object.keys(checks).filter((name) => checks[name].status === status);

describe('the doctor', () => {
  it('passes a sound reader, in order', async () => {
    const checks = await examine({ settings: { resetPin: 25 } });
    assert.deepEqual(withStatus(checks, 'pass'), ['pin', 'chip', 'link', 'version', 'self-test', 'antenna', 'card']);
    assert.match(checks.card.detail, /ntag213 04183F09321B85/);
  });

  const failures = [
    [{ 'miso-low': true }, 'chip', /MISO.*RST/],
    [{ 'miso-high': true }, 'chip', /chip select/],
    [{ 'miso-noise': 0.002 }, 'link', /slower clock/],
    [{ overheat: true }, 'antenna', /hot/],
  ];
  for (const [faults, name, cure] of failures) {
    it(`stops at "${name}" for ${Object.keys(faults)}, with its cure`, async () => {
      const checks = await examine({ faults });
      assert.deepEqual(withStatus(checks, 'fail'), [name]);
      assert.match(checks[name].cure, cure);
      assert.equal(checks.card.status, 'skip');
    });
  }

  it('only warns of a clone, and of a missing card', async () => {
    const checks = await examine({ version: 0x18, card: false });
    assert.deepEqual(withStatus(checks, 'warn'), ['version', 'self-test', 'card']);
    assert.deepEqual(withStatus(checks, 'fail'), []);
  });
});

describe('reader settings', () => {
  it('have the documented defaults, also for empty fields', () => {
    const defaults = {
      name: '/dev/spidev0.0',
      bus: 'spi',
      device: '/dev/spidev0.0',
      speedHz: 4000000,
      address: 0x28,
      resetPin: '',
      gainDb: 33,
      pollMs: 25,
      lowPower: false,
    };
    assert.deepEqual(parseSettings({}), defaults);
    assert.deepEqual(parseSettings(Object.fromEntries(Object.keys(defaults).map((name) => [name, '']))), defaults);
    assert.equal(parseSettings({ bus: 'i2c' }).device, '/dev/i2c-1');
  });

  it('take numbers as text', () => {
    const { speedHz, address, gainDb, resetPin } = parseSettings({
      speedHz: '1000000',
      address: '0x2A',
      gainDb: '48',
      resetPin: 0,
    });
    assert.deepEqual([speedHz, address, gainDb, resetPin], [1e6, 42, 48, '0']);
  });

  it('give BAD_INPUT or usable settings for any value', () => {
    const name = fc.constantFrom('bus', 'device', 'speedHz', 'address', 'resetPin', 'gainDb', 'pollMs');
    fc.assert(
      fc.property(name, fc.oneof(fc.anything(), fc.integer(), fc.string()), (property, value) => {
        try {
          const settings = parseSettings({ [property]: value });
          assert.deepEqual(parseSettings(settings), settings);
        } catch (error) {
          assert.equal(error.code, 'BAD_INPUT');
        }
      }),
    );
  });
});
