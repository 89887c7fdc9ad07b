const assert = require('node:assert/strict');
const fs = require('node:fs');

describe('the public surface', function () {
  this.timeout(120000);

  it('is as recorded', async () => {
    const { describeSurface, RECORD } = require('./surface');
    const recorded = fs.readFileSync(RECORD, 'utf8').replaceAll('\r\n', '\n');
    const advice = 'The build (actual) differs from the record (expected). If that is meant, run "npm run surface".';
    const actual = await describeSurface();
    // Mocha shows the lines that differ. An assertion would print both texts in full as well.
    if (actual !== recorded) throw Object.assign(new Error(advice), { actual, expected: recorded });
  });

  it('has no admin route without a permission', () => {
    const routes = require('./surface/nodes').routeLines();
    assert.ok(routes.length > 0);
    for (const route of routes) assert.match(route, / GET needs \S+\.(read|write)$| needs \S+\.write$/);
  });
});
