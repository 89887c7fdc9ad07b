import { Random } from '../random';

/** 16.1.1 */
const SIGNATURES: Record<number, string | undefined> = {
  0x91:
    '00C637D532B7575CC2D87C4DD970C77310E6D2AA5EA13E5A14AF3061C970DB2E' +
    '642272B5BD65F4EC22BCD37235CDAA411FA7F35314DE7E02D90FB55E251D2979',
  0x92:
    '00EB66BA57BF2395D0E30D3D27895CDE9D3BA700215B8982513AEB020CA50049' +
    '7C844DB3CCD21B815D4876D5716121A986968338CF9D5B6DDC15BA3E7D953B2F',
};

/** The 64 bytes of the digital self-test. Clones, and a test that was not prepared as told, give arbitrary others. */
export function selfTestResult(version: number, sound: boolean): Buffer {
  const signature = SIGNATURES[version];
  return sound && signature ? Buffer.from(signature, 'hex') : new Random(version).bytes(64);
}
