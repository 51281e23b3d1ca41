/**
 * Keep outputs in step with the kernel, in a page that did not run their cells.
 *
 * JupyterLab forgets an output's display id when it loads a notebook. So the kernel stamps each
 * output that it will update with a `slot`: the id of its cell, and a name within that.
 */

import type { ICellModel, ICodeCellModel } from '@jupyterlab/cells';
import type { IDisplayData } from '@jupyterlab/nbformat';
import type { NotebookPanel } from '@jupyterlab/notebook';
import { JSONExt, type JSONObject } from '@lumino/coreutils';

import { hold } from './choices';
import { slotOf, stampOf, WIDGET } from './stamps';

const CATCH_UP = "'labkit' in get_ipython().meta and get_ipython().meta['labkit'].catch_up()";
const MILLISECONDS_TO_SETTLE = 50;
const GONE = ['restarting', 'autorestarting', 'terminating', 'dead'];

export async function followKernel(panel: NotebookPanel): Promise<void> {
  await panel.context.ready;
  const { sessionContext } = panel;
  const cells = () => [...(panel.model?.cells ?? [])].filter(isCode);
  const watched = new WeakSet<ICellModel>();
  let timer = 0;

  // The file may be older than what the kernel last showed.
  const catchUp = async () => {
    await sessionContext.ready;
    const told = cells().map(cell => [
      cell.id,
      { source: cell.sharedModel.getSource(), metadata: cell.metadata }
    ]);
    const request = { code: CATCH_UP, silent: true, store_history: false, stop_on_error: false };
    sessionContext.session?.kernel?.requestExecute(request, true, {
      cells: Object.fromEntries(told) as JSONObject
    });
  };

  const adopt = (cell: ICodeCellModel, metadata: unknown) => {
    hold(cell, stampOf(metadata));
    if (slotOf(metadata) && cell.executionState !== 'running') {
      window.clearTimeout(timer);
      timer = window.setTimeout(() => void catchUp(), MILLISECONDS_TO_SETTLE);
    }
  };

  const watchAll = () => {
    for (const cell of cells().filter(cell => !watched.has(cell))) {
      watched.add(cell);
      outputsOf(cell).forEach(output => adopt(cell, output.metadata));
      cell.outputs.changed.connect((_, change) => {
        if (change.type === 'add') {
          change.newValues.forEach(output => adopt(cell, output.metadata));
        }
      }, panel);
    }
  };
  watchAll();
  panel.model?.cells.changed.connect(watchAll, panel);

  sessionContext.iopubMessage.connect((_, message) => {
    const { data, metadata } = message.content as IDisplayData;
    const slot = message.header.msg_type.endsWith('display_data') && slotOf(metadata);
    const cell = slot && cells().find(each => each.id === slot.cell);
    if (cell) {
      hold(cell, stampOf(metadata));
      update(cell, { output_type: 'display_data', data, metadata });
    }
  }, panel);

  // ipywidgets marks its controls only after a restart that was asked for.
  const markControls = () => {
    for (const cell of panel.content.widgets) {
      for (const controls of cell.node.querySelectorAll('.labkit-controls')) {
        controls.classList.add('jupyter-widgets-disconnected');
      }
    }
  };
  sessionContext.statusChanged.connect((_, status) => GONE.includes(status) && markControls(), panel);
  sessionContext.kernelChanged.connect((_, { oldValue }) => oldValue && markControls(), panel);
}

/** JupyterLab has done this already if it knows the display id. */
function update(cell: ICodeCellModel, output: IDisplayData): void {
  const name = slotOf(output.metadata)?.name;
  outputsOf(cell).forEach((old, index) => {
    if (slotOf(old.metadata)?.name === name) {
      const isSame =
        JSONExt.deepEqual(old.metadata, output.metadata) && JSONExt.deepEqual(old.data, output.data);
      if (!isSame) {
        if (WIDGET in output.data) {
          // Change renderers, or the old one's search for the old widget would undo the new.
          cell.outputs.set(index, { ...output, data: { 'text/plain': '' } });
        }
        cell.outputs.set(index, output);
      }
    }
  });
}

function outputsOf({ outputs }: ICodeCellModel) {
  return Array.from({ length: outputs.length }, (_, index) => outputs.get(index));
}

function isCode(cell: ICellModel): cell is ICodeCellModel {
  return cell.type === 'code';
}
