const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { withRig } = require('../support/rig');

/**
 * Calls `body(rig, card, tear)` with a new card for each frame of an operation. `tear(action)` pulls the card away at
 * that frame, puts it back, and gives the outcome. `delayMs` moves the tear past the frame, into an EEPROM write.
 */
function tornAtEveryFrame(type, body, delayMs = 0) {
  return withRig({}, async (rig) => {
    let frame = 0;
    for (let reached = true; reached;) {
      const card = await rig.place(createCard({ type }));
      const remove = () => rig.simulator.remove();
      const pull = () => void (delayMs ? rig.clock.after(delayMs, remove) : remove());
      await body(rig, card, async (action) => {
        const outcome = await rig.interfereAt(++frame, pull, action);
        reached = outcome.reached;
        if (outcome.error)
          assert.match(String(outcome.error.code), /^(CARD_GONE|NO_CARD)$/, `frame ${frame}: ${outcome.error.stack}`);
        await rig.wait(delayMs);
        await rig.removeAll();
        await rig.place(card);
        return outcome;
      });
      await rig.removeAll();
    }
    assert.ok(frame > 10);
  });
}

/** Gives the frames of an operation. */
async function record(rig, action) {
  const frames = [];
  rig.simulator.onFrame = (frame) => frames.push(frame);
  await action();
  rig.simulator.onFrame = undefined;
  return frames;
}

module.exports = { record, tornAtEveryFrame };
