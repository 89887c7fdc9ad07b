const fs = require('node:fs');
const path = require('node:path');

/** Real card files, captures and vectors. They have licences of their own, and live beside the checkout. */
const root = path.resolve(__dirname, '../../../shared/data');

const dataFile = (name) => fs.readFileSync(path.join(root, name));
const dataJson = (name) => JSON.parse(dataFile(name));

/** Like `describe`, for tests that read the shared data. */
function describeWithData(title, body) {
  if (fs.existsSync(root)) return describe(title, body);
  return describe(title, () => it('skipped: the folder ../shared/data is absent'));
}

module.exports = { dataFile, dataJson, describeWithData };
