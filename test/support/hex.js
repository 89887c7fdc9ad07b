/** Bytes as upper-case hex. */
const hex = (data) => Buffer.from(data).toString('hex').toUpperCase();

/** Hex, which may have spaces, or numbers, as a Buffer. */
const bytes = (value) =>
  typeof value === 'string' ? Buffer.from(value.replaceAll(' ', ''), 'hex') : Buffer.from([value].flat());

module.exports = { bytes, hex };
