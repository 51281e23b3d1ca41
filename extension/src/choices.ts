/** Hold a student's choices in their cell's metadata, by the rule of labkit/kernel/choices.py. */

import type { ICellModel } from '@jupyterlab/cells';

import { type Stamp, stampOf } from './stamps';

const KINDS = ['caption', 'panels_of', 'prediction'];
const LONG_AGO = 1;

/** Copy the choice that an output shows, if it shows one, unless the cell holds a later one. */
export function hold(cell: ICellModel, stamp: Stamp | undefined): void {
  const kind = KINDS.find(each => stamp?.[each] !== undefined);
  if (!stamp || !kind) {
    return;
  }
  const chosen = only(stamp, 'settings', 'seed', 'was', 'guess');
  if (Array.isArray(stamp.panels)) {
    chosen.panels = (stamp.panels as Stamp[]).map(panel => only(panel, 'settings', 'seed'));
  }
  const repeat = stamp.repeat ? ` ${Number(stamp.repeat)}` : '';
  const key = `${kind}${repeat}: ${String(stamp[kind])}`;
  const own = stampOf(cell.metadata);
  const held = (own?.choices ?? {}) as Record<string, Stamp | undefined>;
  const time = timeOf(stamp);
  if (Object.keys(chosen).length && (!held[key] || time >= timeOf(held[key]))) {
    cell.setMetadata('labkit', { ...own, choices: { ...held, [key]: { ...chosen, time } } });
  }
}

function timeOf(choice: Stamp): number {
  return typeof choice.time === 'number' ? choice.time : LONG_AGO;
}

function only(stamp: Stamp | null, ...fields: string[]): Stamp {
  return Object.fromEntries(Object.entries(stamp ?? {}).filter(([key]) => fields.includes(key)));
}
