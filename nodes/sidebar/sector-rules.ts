import {
  type Access,
  DATA_GROUPS,
  DATA_RIGHTS,
  decodeAccess,
  isKeyBReadable,
  whoMay,
  whoMayChange,
} from '../../src/cards/classic/access-bits';
import type { CardImage } from '../../src/core/card-image';
import { BLOCK_BYTES, sectorsWithin, trailerOf, TrailerPart } from '../../src/formats/classic-layout';
import type { SectorRules } from './api';

/** Gathers the items that have the same key, in order of first appearance. */
function alike(items: number[], keyOf: (item: number) => string | undefined): number[][] {
  return [...new Set(items.map(keyOf))].map((key) => items.filter((item) => keyOf(item) === key));
}

function rulesOf(access: Access): SectorRules['rules'] {
  return {
    data: alike(DATA_GROUPS, (group) => access[group]).map((groups) => ({
      groups,
      rights: Object.fromEntries(DATA_RIGHTS.map((right) => [right, whoMay(access, groups[0], right)])),
    })),
    trailer: { keys: whoMayChange(access, 'keys'), access: whoMayChange(access, 'access') },
    keyBReadable: isKeyBReadable(access),
  };
}

/** The access conditions in a Classic dump. An unread trailer is zeros, which are no valid conditions. */
export function sectorRules({ memory }: CardImage): SectorRules[] {
  const conditions = sectorsWithin(memory.length).map((_, sector) =>
    decodeAccess(memory.subarray(trailerOf(sector) * BLOCK_BYTES).subarray(...TrailerPart.Access)),
  );
  return alike([...conditions.keys()], (sector) => conditions[sector]?.join()).map((sectors) => {
    const access = conditions[sectors[0]];
    return { sectors, rules: access && rulesOf(access) };
  });
}
