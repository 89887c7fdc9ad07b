// Adds cards and decides until it is killed, and prints each thing that was acknowledged.
const { writeSync } = require('node:fs');
const { AccessList } = require('../../../dist/src/access/access-list');
const { uidNumber } = require('./lists');

const [directory, first] = process.argv.slice(2);
const list = new AccessList({ directory });

async function keepWriting(start) {
  for (let n = start; ; n += 2) {
    const uid = uidNumber(n);
    await list.add({ uid });
    writeSync(1, `added ${uid}\n`);
    if ((await list.decide({ uid })).granted) writeSync(1, `granted ${uid}\n`);
  }
}

keepWriting(Number(first));
keepWriting(Number(first) + 1);
