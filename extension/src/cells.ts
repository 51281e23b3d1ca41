/** Mark each cell with its role, for the style sheet, and look after its outputs. */

import type { Cell, CodeCell } from '@jupyterlab/cells';
import type { NotebookPanel } from '@jupyterlab/notebook';

import { mendOutputs } from './outputs';
import { roleOf, stampOf } from './stamps';

export async function dressCells(panel: NotebookPanel): Promise<void> {
  await panel.context.ready;
  const notebook = panel.content;
  const stamp = stampOf(notebook.model?.metadata);
  const dressed = new WeakSet<Cell>();

  const dressAll = () => {
    for (const cell of notebook.widgets.filter(cell => !dressed.has(cell))) {
      dressed.add(cell);
      if (stamp) {
        showRole(cell);
        cell.model.metadataChanged.connect(() => showRole(cell), cell);
      }
      if (cell.model.type === 'code') {
        mendOutputs(cell as CodeCell);
        showRunning(cell as CodeCell);
      }
    }
  };
  dressAll();
  notebook.model?.cells.changed.connect(dressAll, panel);

  // The first release did not collapse the code of its figures, nor name its course.
  if (stamp && !stamp.course) {
    for (const cell of notebook.widgets) {
      const isHandedOut = stampOf(cell.model.metadata)?.digest !== undefined;
      if (isHandedOut && cell.node.dataset.labkitRole === 'figure') {
        cell.inputHidden = true;
      }
    }
  }
}

/** A collapsed cell has no prompt to show `[*]` in. */
function showRunning(cell: CodeCell): void {
  cell.model.sharedModel.changed.connect(() => {
    cell.toggleClass('labkit-running', cell.model.executionState === 'running');
  }, cell);
}

function showRole(cell: Cell): void {
  cell.node.dataset.labkitRole = roleOf(cell.model) || 'other';
}
