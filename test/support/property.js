const fc = require('fast-check');

// Property tests are repeatable. Set SEED to explore other inputs.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 522) });

module.exports = fc;
