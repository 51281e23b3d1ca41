/** Keep a figure's picture, or a prediction, when its cell stops before it can show it again. */

import type { Cell, CodeCell } from '@jupyterlab/cells';
import type { IOutput } from '@jupyterlab/nbformat';
import { NotebookActions } from '@jupyterlab/notebook';

import { stampOf } from './stamps';

const WORK = ['caption', 'panels_of', 'prediction'];

export function keepPictures(): void {
  const before = new WeakMap<Cell, IOutput[]>();

  NotebookActions.executionScheduled.connect((_, { cell }) => {
    // A cell that is queued twice has already been cleared the second time.
    if (workIn(cell).length) {
      before.set(cell, workIn(cell));
    }
  });

  NotebookActions.executed.connect((_, { cell, success }) => {
    if (!success && !cell.isDisposed && !workIn(cell).length) {
      before.get(cell)?.forEach(output => (cell as CodeCell).model.outputs.add(output));
    }
    before.delete(cell);
  });
}

function workIn(cell: Cell): IOutput[] {
  const outputs = cell.model.type === 'code' ? (cell as CodeCell).model.outputs.toJSON() : [];
  return outputs.filter(output => WORK.some(key => key in (stampOf(output.metadata) ?? {})));
}
