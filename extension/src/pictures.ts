/** Keep a student's pictures and predictions through whatever would lose them. */

import type { Cell, CodeCell } from '@jupyterlab/cells';
import type { IOutput } from '@jupyterlab/nbformat';
import { NotebookActions, type NotebookPanel } from '@jupyterlab/notebook';

import { stampOf } from './stamps';

const WORK = ['caption', 'panels_of', 'prediction'];

/** A cell that fails, with a NameError say, has had its outputs cleared for nothing. */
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

/** A new kernel finds settings, kept pictures and predictions only in the saved file. */
export function saveWhenTheKernelGoes(panel: NotebookPanel): void {
  panel.sessionContext.statusChanged.connect((_, status) => {
    const isGoing = ['restarting', 'autorestarting', 'terminating', 'dead'].includes(status);
    if (isGoing && !panel.isDisposed && panel.context.model.dirty) {
      if (panel.content.widgets.some(cell => workIn(cell).length)) {
        panel.context.save().catch(console.warn);
      }
    }
  }, panel);
}

/** The second click of a double click would remove the next picture too. */
export function ignoreDoubleClicks(): void {
  const ignore = (event: MouseEvent) => {
    if (event.detail > 1 && event.target instanceof Element && event.target.closest('.labkit-once')) {
      event.stopImmediatePropagation();
    }
  };
  document.addEventListener('click', ignore, { capture: true });
}

function workIn(cell: Cell): IOutput[] {
  const outputs = cell.model.type === 'code' ? (cell as CodeCell).model.outputs.toJSON() : [];
  return outputs.filter(output => WORK.some(key => key in (stampOf(output.metadata) ?? {})));
}
