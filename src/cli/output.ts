import { toHex } from '../core/bytes';

/** Text from a card must not steer the terminal. */
const visible = (text: string): string =>
  text.replace(/(?![\n\t])\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** JSON in which bytes are hex. */
export function toJson(value: unknown, indent?: number): string {
  function replacer(this: Record<string, unknown>, key: string, converted: unknown): unknown {
    const original = this[key];
    return original instanceof Uint8Array ? toHex(original) : converted;
  }
  return JSON.stringify(value, replacer, indent);
}

/** Results go to standard output, and everything else to standard error. */
export class Output {
  private isMidLine = false;

  constructor(private readonly json: boolean) {}

  result(data: object, text: string): void {
    console.log(visible(this.json ? toJson(data) : text));
  }

  note(text: string): void {
    console.error(`${this.isMidLine ? '\n' : ''}${visible(text)}`);
    this.isMidLine = false;
  }

  error(code: string, message: string, details?: object): void {
    if (this.json) this.result({ error: { code, message, ...details } }, '');
    else this.note(`${code}: ${message}`);
  }

  /** One line that counts up on a terminal; elsewhere a line for each quarter. */
  progress(): (done: number, total: number) => void {
    let quarters = 0;
    return (done, total) => {
      if (this.json) return;
      const line = `${done} of ${total} blocks`;
      if (process.stderr.isTTY) {
        this.isMidLine = done < total;
        process.stderr.write(`\r${line}${this.isMidLine ? '' : '\n'}`);
      } else if (Math.floor((4 * done) / total) > quarters) {
        quarters = Math.floor((4 * done) / total);
        this.note(line);
      }
    };
  }
}
