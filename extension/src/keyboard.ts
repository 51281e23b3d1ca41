/** Let the keyboard reach every cell and control, and leave it again. */

import type { JupyterFrontEnd } from '@jupyterlab/application';
import { type INotebookTracker, type Notebook, NotebookActions } from '@jupyterlab/notebook';

const CONTROLS = '.labkit-controls :is(button, [role=slider]), .labkit-output :is(summary, a)';
const KEYS = /^(Enter| |Arrow.*|Home|End|Page.*)$/;
// More specific than the notebook's own selector for these keys, so it wins.
const FOCUSED_CELL = '.jp-Notebook.jp-mod-commandMode:not(.jp-mod-readWrite) .jp-Cell:focus';
const MOVES = [
  { direction: 'up', step: -1, keys: ['ArrowUp', 'K'] },
  { direction: 'down', step: 1, keys: ['ArrowDown', 'J'] }
];
const CELL_FRAGMENT = '#cell-id=';

export function mendKeyboard(app: JupyterFrontEnd, notebooks: INotebookTracker): void {
  window.addEventListener('keydown', claimKey, { capture: true });
  window.addEventListener('keydown', leaveOutput, { capture: true });
  stopAtCollapsedCells(app, notebooks);
  focusLinkedCells(app, notebooks);
}

/** Let Enter and the arrow keys work a control, where the notebook would take them for itself. */
function claimKey(event: KeyboardEvent): void {
  if (event.target instanceof HTMLElement && event.target.matches(CONTROLS)) {
    // Shift+Enter and Ctrl+S must still reach the notebook.
    const isModified = event.shiftKey || event.ctrlKey || event.metaKey || event.altKey;
    const isOurs = KEYS.test(event.key) && !isModified;
    event.target.toggleAttribute('data-lm-suppress-shortcuts', isOurs);
  }
}

/** Esc goes from a hint or a control back to its cell, as it does from an editor. */
function leaveOutput({ key, target }: KeyboardEvent): void {
  if (key === 'Escape' && target instanceof Element) {
    const output = target.closest('.labkit-output, .labkit-controls');
    output?.closest<HTMLElement>('.jp-Cell')?.focus({ preventScroll: true });
  }
}

/** The notebook's own arrows pass over a cell whose code is collapsed, as every figure's is. */
function stopAtCollapsedCells({ commands }: JupyterFrontEnd, notebooks: INotebookTracker): void {
  for (const { direction, step, keys } of MOVES) {
    const command = `labkit:move-cursor-${direction}`;
    commands.addCommand(command, {
      execute: () => {
        const notebook = notebooks.currentWidget?.content;
        if (!notebook) {
          return;
        }
        let index = notebook.activeCellIndex + step;
        // These are under a folded heading.
        while (notebook.widgets[index]?.isHidden) {
          index += step;
        }
        return notebook.widgets[index]?.inputHidden
          ? goTo(notebook, index)
          : commands.execute(`notebook:move-cursor-${direction}`);
      }
    });
    keys.forEach(key => commands.addKeyBinding({ command, keys: [key], selector: FOCUSED_CELL }));
  }
}

/** JupyterLab scrolls to the cell that a link names, but leaves the focus behind. */
function focusLinkedCells({ commands }: JupyterFrontEnd, notebooks: INotebookTracker): void {
  const follow = async (path: unknown, cellId: string, opened: Promise<unknown>) => {
    await opened;
    const panel = notebooks.find(each => each.context.path === path);
    await panel?.revealed;
    const index = panel?.content.widgets.findIndex(cell => cell.model.id === cellId) ?? -1;
    if (panel && index >= 0) {
      await goTo(panel.content, index, 'start');
    }
  };
  commands.commandExecuted.connect((_, { id, args, result }) => {
    const fragment = typeof args.id === 'string' ? args.id : '';
    if (id === 'rendermime:handle-local-link' && fragment.startsWith(CELL_FRAGMENT)) {
      follow(args.path, fragment.slice(CELL_FRAGMENT.length), result).catch(console.warn);
    }
  });
}

async function goTo(
  notebook: Notebook,
  index: number,
  align: 'auto' | 'start' = 'auto'
): Promise<void> {
  notebook.activeCellIndex = index;
  notebook.deselectAll();
  // A cell that is off the screen may not be in the page, and then cannot take the focus.
  // The scroll is rejected if a later one overtakes it.
  await notebook.scrollToItem(index, align).catch(() => undefined);
  await NotebookActions.focusActiveCell(notebook, { waitUntilReady: true, preventScroll: true });
}
