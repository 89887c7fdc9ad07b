import type { Translate, Values } from './fields';

/** What a node does in this mode. A mode that only the runtime knows, from the environment, gives the node's kind. */
export function summary(mode: string, t: Translate): string {
  const key = `summary.${mode || 'none'}`;
  return /^[\w-]*$/.test(mode) && t(key) !== key ? t(key) : t('palette');
}

/** The summary, with the block where the form sets one and the mode uses it. */
export function summaryAtBlock({ mode, block }: Values, blockModes: string[], t: Translate): string {
  const action = summary(mode, t);
  return block && blockModes.includes(mode) ? t('atBlock', { action, block }) : action;
}
