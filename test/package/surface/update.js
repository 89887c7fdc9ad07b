const fs = require('node:fs');
const { describeSurface, RECORD } = require('.');

describeSurface().then((text) => fs.writeFileSync(RECORD, text));
