/** labkit's own metadata on a notebook, a cell or an output. */

import type { ICellModel } from '@jupyterlab/cells';

export const WIDGET = 'application/vnd.jupyter.widget-view+json';
const ROLES = ['lesson', 'task', 'exercise', 'figure', 'answer'];

export type Stamp = Record<string, unknown>;

export function stampOf(metadata: unknown): Stamp | undefined {
  return (metadata as { labkit?: Stamp } | undefined)?.labkit;
}

/** Where an output belongs, if the kernel may update it. */
export function slotOf(metadata: unknown): { cell: string; name: string } | undefined {
  const slot = stampOf(metadata)?.slot;
  return Array.isArray(slot) ? { cell: String(slot[0]), name: String(slot[1]) } : undefined;
}

export function roleOf(cell: ICellModel): string {
  const tags: unknown = cell.getMetadata('tags');
  return (Array.isArray(tags) ? tags.map(String) : []).find(tag => ROLES.includes(tag)) ?? '';
}
