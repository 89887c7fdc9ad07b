const assert = require('node:assert/strict');
const { once } = require('node:events');
const { openReader, simulateCard } = require('../..');

describe('simulateCard', () => {
  let reader;
  afterEach(() => reader.close());

  it('gives a card that comes and goes, and keeps its content', async () => {
    reader = openReader({ bus: 'simulator' });
    const card = simulateCard(reader, 'ntag213', '04:11:22:33:44:55:66');
    card.place();
    card.place();
    await reader.write({ mode: 'text', payload: 'kept' });
    card.remove();
    assert.equal((await once(reader, 'removed'))[0].uid, '04112233445566');
    card.remove();
    card.place();
    assert.equal((await reader.read({ mode: 'text' })).payload, 'kept');
  });

  it('refuses a real reader', () => {
    reader = openReader({ device: '/dev/spidev9.9' });
    assert.throws(() => simulateCard(reader), { code: 'BAD_INPUT', message: /simulator/ });
  });
});
