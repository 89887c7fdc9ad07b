const assert = require('node:assert/strict');
const fs = require('node:fs');

describe('the public surface', function () {
  this.timeout(120000);

  it('is as recorded', async () => {
    const { describeSurface, RECORD } = require('./surface');
    const recorded = fs.readFileSync(RECORD, 'utf8').replaceAll('\r\n', '\n');
    const advice = 'The build (actual) differs from the record (expected). If that is meant, run "npm run surface".';
    assert.equal(await describeSurface(), recorded, advice);
  });

  it('has no admin route without a permission', () => {
    const routes = require('./surface/nodes').routeLines();
    assert.ok(routes.length > 0);
    for (const route of routes) assert.match(route, / GET needs \S+\.(read|write)$| needs \S+\.write$/);
  });
});
