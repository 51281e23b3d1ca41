/** Send what a student types into the cell that they have opened, at the place for an answer. */

import type { Cell, MarkdownCell } from '@jupyterlab/cells';
import type { NotebookPanel } from '@jupyterlab/notebook';

import { roleOf } from './stamps';

// As in labkit/notebook/cell.py.
const PLACEHOLDER = '*Double-click here and write your answer.*';

export function openForTyping(panel: NotebookPanel): void {
  const notebook = panel.content;

  // JupyterLab shows the source but stays in command mode, where X cuts the cell.
  const edit = ({ target }: MouseEvent) => {
    const cell = notebook.activeCell;
    const isOpened = cell?.model.type === 'markdown' && !(cell as MarkdownCell).rendered;
    if (isOpened && !cell.editor?.hasFocus() && !panel.toolbar.node.contains(target as Node)) {
      notebook.mode = 'edit';
    }
  };
  // The event reaches the panel after the notebook has opened the cell.
  panel.node.addEventListener('dblclick', edit);

  notebook.stateChanged.connect((_, { name, newValue }) => {
    const cell = notebook.activeCell;
    if (name === 'mode' && newValue === 'edit' && cell && roleOf(cell.model) === 'answer') {
      placeCursor(cell);
    }
  });
}

/** Select the placeholder, so that typing replaces it. Never start in front of the label. */
function placeCursor({ editor, model }: Cell): void {
  if (!editor) {
    return;
  }
  const select = (from: number, to: number) =>
    editor.setSelection({ start: editor.getPositionAt(from)!, end: editor.getPositionAt(to)! });
  const source = model.sharedModel.getSource();
  const placeholder = source.indexOf(PLACEHOLDER);
  if (placeholder >= 0) {
    select(placeholder, placeholder + PLACEHOLDER.length);
  } else if (editor.getOffsetAt(editor.getCursorPosition()) === 0) {
    select(source.length, source.length);
  }
}
