const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const example = require('../../examples/Issue and check a card.json');
const { helper, inbox, loadFlow } = require('../support/flow');

/** Loads the example as it is, but for its Debug nodes, whose messages the test collects. */
function load(credentials) {
  const nodes = example.map((node) => (node.type === 'debug' ? { ...node, type: 'helper' } : node));
  return loadFlow(nodes, credentials, ['common/20-inject.js', 'common/90-comment.js']);
}

const idOf = (name) => example.find((node) => node.name === name).id;

/** Clicks an Inject node, and gives the message that reaches a Debug node. */
function click(button, debug) {
  const { next } = inbox(idOf(debug));
  helper.getNode(idOf(button)).receive();
  return next();
}

describe('the example "Issue and check a card"', () => {
  afterEach(() => helper.unload());

  it('refuses a new card, issues it, accepts it and returns it', async () => {
    await load({ [idOf('Site keys')]: { key0: randomBytes(16).toString('hex') } });
    helper.getNode(idOf('Place a card')).receive();
    assert.equal((await click('Check the card', 'Refused')).auth.ok, false);
    const { card } = await click('Issue the card', 'Issued');
    const { auth } = await click('Check the card', 'Passed');
    assert.deepEqual(auth, { ok: true, uid: card.uid, method: 'aes', strength: 'strong', keyName: 'site' });
    await click('Return the card', 'Returned');
    assert.equal((await click('Check the card', 'Refused')).auth.ok, false);
  });

  it('asks for the site key when it is used as imported', async () => {
    await load({});
    assert.match((await click('Issue the card', 'What went wrong')).error.message, /"site" has no value/);
  });
});
